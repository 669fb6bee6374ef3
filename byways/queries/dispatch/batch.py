"""From squads and meeting points to a `Batch`: the ways to pass each visit, and the legs."""

from typing import NamedTuple

import numpy as np

from byways.api.methods import Task
from byways.engines.abilities import Engine, times_between, times_by_target
from byways.engines.chains import list_hops
from byways.graph.arrays import MARGIN
from byways.graph.stops import stop_candidates
from byways.queries.dispatch.arrays import LINK, NONE, SLOT, STEP, Batch
from byways.queries.dispatch.fleet import Fleet
from byways.queries.dispatch.links import lay_out_plans
from byways.queries.dispatch.meetings import Meetings
from byways.queries.dispatch.scene import Scene, Squad
from byways.runtime.jit import Array, Held, hold


class MeasuredFleet(NamedTuple):
    """Some of a squad's plans, with the legs along them."""

    fleet: Fleet
    first: Array
    """Where each visit's slots begin."""
    slots: Array
    sources: Array
    """The snaps of the slots that a leg can leave, and of those that it can reach."""
    targets: Array
    legs: Array
    """A row of costs, and one of times."""


class Part(NamedTuple):
    """One squad's share of a batch."""

    leg_finder: "LegFinder"
    plans: MeasuredFleet
    meetings: Meetings


class LegFinder:
    """Measures the legs of one squad."""

    def __init__(self, scene: Scene, squad: Squad) -> None:
        fleet = squad.fleet
        meetings = squad.meetings
        self._scene = scene
        self._road_graph = scene.data.layer.road_graph
        self._weights = squad.weight_set.weights
        self._goes_straight = not scene.request["turn_round"]
        searches = 2 * len(meetings.snaps) + len(fleet.snaps) - len(fleet.drivers)
        self.engine: Engine = scene.data.engines.choose(
            Task.TABLES, scene.request["method"], squad.weight_set, searches, "drivers"
        )
        self._limit_rides(meetings)

    def _pair_legs(self, snaps: Array) -> Array:
        """A row of costs and one of times, for snaps that are taken two by two."""
        legs = self.engine.pair_times(self._weights, snaps)
        return legs[[0, 0]] if self._scene.clock.follows_cost else legs

    def _limit_rides(self, meetings: Meetings) -> None:
        """Set each drop-off's `max_cost`. A standstill costs as much as the direct ride does."""
        scene = self._scene
        rider_points = meetings.rider_points
        visits = meetings.visits
        has_points = rider_points["first"] < rider_points["last"]
        limited = np.flatnonzero(has_points & (scene.terms["extra"] < np.inf))
        if not len(limited):
            return
        own = np.column_stack([rider_points["first"], rider_points["middle"]])[limited].ravel()
        cost, time = self._pair_legs(meetings.snaps.take(own))
        terms = scene.terms[limited]
        max_cost = np.full(len(rider_points), np.inf)
        # With no direct ride to measure it by, no ride is within a detour's limit.
        allowed = ((1 + terms["ratio"]) * cost + terms["extra"]) * MARGIN
        max_cost[limited] = np.where(cost < np.inf, allowed, -1)
        rate = np.ones(len(rider_points))
        has_rate = (np.minimum(cost, time) > 0) & (cost < np.inf)
        rate[limited[has_rate]] = cost[has_rate] / time[has_rate]
        is_dropoff = visits["is_dropoff"]
        visits["max_cost"][is_dropoff] = max_cost[visits["rider"][is_dropoff]]
        visits["rate"] = rate[visits["rider"]]

    def measure(self, fleet: Fleet) -> MeasuredFleet:
        ends = fleet.ends()
        snaps, first = stop_candidates(
            self._road_graph, self._weights, fleet.snaps, self._goes_straight, ends
        )
        is_target = np.ones(len(snaps), bool)
        is_target[first[fleet.drivers["first"]]] = False
        is_source = np.ones(len(snaps), bool)
        destinations = ends[len(fleet.drivers) :]
        is_source[first[destinations]] = False
        hops = list_hops(first)
        hops = hops[is_target[hops[:, 1]]]
        tails, heads = hops.T
        slots = np.zeros(len(snaps), SLOT)
        slots["inward"] = NONE
        slots["source"] = is_source.cumsum() - 1
        slots["target"] = is_target.cumsum() - 1
        # The hops from one slot are in a row, and so each gives the same start of that row.
        slots["outward"][tails] = np.arange(len(hops)) - slots["target"][heads]
        legs = self._pair_legs(snaps.take(hops.ravel()))
        return MeasuredFleet(
            fleet, first, slots, snaps.compress(is_source), snaps.compress(is_target), legs
        )

    def candidates(self, meetings: Meetings) -> tuple[Array, Array]:
        return stop_candidates(self._road_graph, self._weights, meetings.snaps, self._goes_straight)

    def tables(self, plans: MeasuredFleet, snaps: Array) -> list[list[Array]]:
        """The legs along the plans, into some new snaps, and out of those.

        Each of the three has a table of costs, and one of times unless those are the same.
        """
        measures = 1 if self._scene.clock.follows_cost else 2
        along = list(plans.legs[:measures])
        if not (len(snaps) and len(plans.sources)):
            return [along]
        network = self.engine, self._road_graph, self._weights
        goals = np.concatenate([plans.targets, snaps], dtype=snaps.dtype)
        outward = list(times_between(*network, snaps, goals)[:measures])
        from_plans = times_by_target(*network, plans.sources, snaps)
        inward = [
            np.hstack([old, new[:, len(plans.targets) :].T])
            for old, new in zip(from_plans, outward, strict=False)
        ]
        return [along, inward, outward]


def make_batch(
    scene: Scene, parts: list[Part], verdicts: Array, most_stops: int | None = None
) -> Held[Batch]:
    """Each part's old visits are followed by its new ones. No plan may grow past `most_stops`."""
    visits: list[Array] = []
    loads: list[Array] = []
    slots: list[Array] = []
    drivers: list[Array] = []
    rider_points: list[Array] = []
    tables: list[list[Array]] = []
    for squad, (leg_finder, plans, meetings) in enumerate(parts):
        snaps, first = leg_finder.candidates(meetings)
        cells = sum(table[0].size for table in tables)
        first_slot = sum(map(len, slots)) + np.append(plans.first[:-1], first + plans.first[-1])
        first_visit = sum(map(len, visits))
        drivers.append(_shifted(plans.fleet.drivers, first_visit, "first", "last"))
        drivers[-1]["squad"] = squad
        visits.append(_joined([plans.fleet.visits, meetings.visits]))
        visits[-1]["first"] = first_slot[:-1]
        visits[-1]["last"] = first_slot[1:]
        first_meeting = first_visit + len(plans.fleet.visits)
        rider_points.append(
            _shifted(meetings.rider_points, first_meeting, "first", "middle", "last")
        )
        loads += plans.fleet.loads, meetings.loads
        slots += _shifted(plans.slots, cells, "outward"), _new_slots(plans, len(snaps), cells)
        tables += leg_finder.tables(plans, snaps)

    legs = [np.concatenate([table.ravel() for table in each]) for each in zip(*tables, strict=True)]
    all_drivers = _joined(drivers)
    all_loads = np.concatenate(loads)
    longest = (all_drivers["last"] - all_drivers["first"]).max(initial=1)
    batch = Batch(
        visits=_joined(visits),
        loads=all_loads,
        slots=_joined(slots),
        cost=legs[0],
        time=legs[-1],
        drivers=all_drivers,
        room=np.concatenate([part.plans.fleet.room for part in parts]),
        breaks=scene.breaks.copy(),
        rider_points=np.stack(rider_points),
        verdicts=np.ascontiguousarray(verdicts),
        wait_cost=float(scene.wait_cost),
        links=np.zeros(len(all_loads), LINK),
        free=np.empty_like(all_loads),
        steps=np.zeros(longest + 2 * len(verdicts), STEP),
        most_stops=len(all_loads) if most_stops is None else most_stops,
        work=np.zeros(1, np.int64),
    )
    held = hold(batch)
    lay_out_plans(held, scene.request["late"] == "refuse")
    return held


def _new_slots(plans: MeasuredFleet, count: int, cells: int) -> Array:
    """Slots for meeting points. Their rows follow the plans' own legs, which begin at `cells`."""
    slots = np.zeros(count, SLOT)
    number = np.arange(count)
    inward = cells + plans.legs.shape[1]
    outward = inward + count * (len(plans.sources) + count)
    slots["inward"] = inward + number * (len(plans.sources) + count)
    slots["source"] = len(plans.sources) + number
    slots["outward"] = outward + number * (len(plans.targets) + count)
    slots["target"] = len(plans.targets) + number
    return slots


def _shifted(records: Array, shift: int, *fields: str) -> Array:
    """A copy, with `shift` added to some fields."""
    records = _joined([records])
    for field in fields:
        records[field] += shift
    return records


def _joined(parts: list[Array]) -> Array:
    """A new array. Joining bytes spares NumPy its slow copy of records, field by field."""
    return np.frombuffer(bytearray().join(part.data for part in parts), parts[0].dtype)
