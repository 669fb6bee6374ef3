"""The costs of separate pairs of locations."""

from typing import Any

from byways.errors import RequestError
from byways.oracle.engine import LookUp
from byways.replies import DistanceAnswer
from byways.request.locations import FEW, describe, locate
from byways.request.preferences import Preferences
from byways.request.values import items, number, shown
from byways.roadmap import Roadmap


def distance(
    data: Roadmap, pairs: Any, epsilon: Any, method: Any, preferences: Preferences
) -> DistanceAnswer:
    pairs = items(pairs, "pairs", "pairs of locations", 1)
    data.limits.check("locations", len(pairs), "pairs", "split the request")
    epsilon = number(epsilon, "epsilon")
    engine = data.router(method, preferences, epsilon)
    data.check_searches(engine, len(pairs), "pairs")
    locations: list[Any] = []
    for pair in pairs:
        if type(pair) is not list or len(pair) != 2:
            pair = _read_pair(pair, f"pairs[{len(locations) // 2}]")
        locations += pair
    places = locate(data.layer, preferences, locations, _naming)
    answer = DistanceAnswer(method=engine.name, index=data.name)
    if epsilon and isinstance(engine, LookUp):
        rows = engine.pair_bounds(preferences.weights, places, epsilon)
        answer["lower"], answer["upper"], answer["costs"] = preferences.reported(rows)
    else:
        answer["costs"] = preferences.reported(engine.pair_costs(preferences.weights, places))
    if len(places) <= FEW:
        answer["locations"] = describe(data.layer, places)
    return answer


def _read_pair(pair: Any, field: str) -> list[Any]:
    if len(items(pair, field, "two locations")) != 2:
        raise RequestError(f"must be two locations, not {shown(pair)}", field=field)
    return list(pair)


def _naming(number: int) -> str:
    return f"pairs[{number // 2}][{number % 2}]"
