"""Three ways to give riders to drivers. Each returns the new stops, by the ids of the drivers."""

from collections.abc import Callable
from typing import Any

from examples.dispatch.server import Server

Objects = list[dict[str, Any]]
Policy = Callable[[Server, Objects, Objects, dict[str, Any]], dict[int, Objects]]
_ROUNDS = 2000


def greedy(
    server: Server, riders: Objects, drivers: Objects, terms: dict[str, Any]
) -> dict[int, Objects]:
    """Each rider in turn goes where that adds the least."""
    changed: dict[int, Objects] = {}
    for rider in riders:
        fleet = [each | {"stops": changed.get(each["id"], each["stops"])} for each in drivers]
        reply = server.dispatch("/roam/match", [rider], fleet, terms | {"top": 1})
        changed |= {match["driver"]: match["stops"] for match in reply["riders"][0]["matches"]}
    return changed


def assign(
    server: Server, riders: Objects, drivers: Objects, terms: dict[str, Any]
) -> dict[int, Objects]:
    """At most one rider to each driver."""
    reply = server.dispatch("/roam/match", riders, drivers, terms | {"top": 0, "assign": True})
    return {match["driver"]: match["stops"] for match in reply["assignment"]}


def plan(
    server: Server, riders: Objects, drivers: Objects, terms: dict[str, Any]
) -> dict[int, Objects]:
    """All the riders at once."""
    reply = server.dispatch("/roam/plan", riders, drivers, terms | {"rounds": _ROUNDS})
    return {each["driver"]: each["stops"] for each in reply["plans"]}


POLICIES: dict[str, Policy] = {"greedy": greedy, "assign": assign, "plan": plan}
