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
    """Of each visit's slots."""
    slots: Array
    sources: Array
    """The snaps of the slots that a leg can leave, and of those that it can reach."""
    targets: Array
    legs: Array
    """A row of costs, and one of times."""


class Part(NamedTuple):
    """One squad's share of a batch."""

    surveyor: "Surveyor"
    plans: MeasuredFleet
    meetings: Meetings


class Surveyor:
    """Measures the legs of one squad."""

    def __init__(self, scene: Scene, squad: Squad) -> None:
        _, fleet, meetings = squad
        self._scene = scene
        self._road_graph = scene.data.layer.road_graph
        self._weights = squad.weight_set.weights
        self._goes_straight = not scene.request["turn_round"]
        searches = 2 * len(meetings.places) + len(fleet.places) - len(fleet.drivers)
        self.engine: Engine = scene.data.engines.choose(
            Task.TABLES, scene.request["method"], squad.weight_set, searches, "drivers"
        )
        self._limit_rides(meetings)

    def _pair_legs(self, snaps: Array) -> Array:
        legs = self.engine.pair_times(self._weights, snaps)
        return legs[[0, 0]] if self._scene.clock.follows_cost else legs

    def _limit_rides(self, meetings: Meetings) -> None:
        """Set each drop-off's `max_cost`. A standstill costs as much as the direct ride does."""
        scene = self._scene
        asks = meetings.asks
        visits = meetings.visits
        limited = np.flatnonzero((asks["first"] < asks["last"]) & (scene.terms["extra"] < np.inf))
        if not len(limited):
            return
        own = np.column_stack([asks["first"], asks["middle"]])[limited].ravel()
        cost, time = self._pair_legs(meetings.places.take(own))
        terms = scene.terms[limited]
        most = np.full(len(asks), np.inf)
        # With no direct ride to measure it by, no ride is within a detour's limit.
        allowed = ((1 + terms["ratio"]) * cost + terms["extra"]) * MARGIN
        most[limited] = np.where(cost < np.inf, allowed, -1)
        rate = np.ones(len(asks))
        has_rate = (np.minimum(cost, time) > 0) & (cost < np.inf)
        rate[limited[has_rate]] = cost[has_rate] / time[has_rate]
        is_dropoff = visits["is_dropoff"]
        visits["max_cost"][is_dropoff] = most[visits["rider"][is_dropoff]]
        visits["rate"] = rate[visits["rider"]]

    def measure(self, fleet: Fleet) -> MeasuredFleet:
        ends = fleet.ends()
        snaps, first = stop_candidates(
            self._road_graph, self._weights, fleet.places, self._goes_straight, ends
        )
        is_target = np.ones(len(snaps), bool)
        is_target[first[fleet.drivers["first"]]] = False
        is_source = np.ones(len(snaps), bool)
        is_source[first[ends[len(fleet.drivers) :]]] = False
        hops = list_hops(first)
        hops = hops[is_target[hops[:, 1]]]
        slots = np.zeros(len(snaps), SLOT)
        slots["inward"] = NONE
        slots["source"] = is_source.cumsum() - 1
        slots["target"] = target = is_target.cumsum() - 1
        # The hops from one slot are in a row, and so each gives the same start of that row.
        slots["outward"][hops[:, 0]] = np.arange(len(hops)) - target[hops[:, 1]]
        legs = self._pair_legs(snaps.take(hops.ravel()))
        return MeasuredFleet(
            fleet, first, slots, snaps.compress(is_source), snaps.compress(is_target), legs
        )

    def candidates(self, meetings: Meetings) -> tuple[Array, Array]:
        return stop_candidates(
            self._road_graph, self._weights, meetings.places, self._goes_straight
        )

    def tables(self, plans: MeasuredFleet, snaps: Array) -> list[list[Array]]:
        """The legs along the plans, into some new snaps and out of those: costs, and any times."""
        kinds = 1 if self._scene.clock.follows_cost else 2
        along = list(plans.legs[:kinds])
        if not (len(snaps) and len(plans.sources)):
            return [along]
        asked = self.engine, self._road_graph, self._weights
        goals = np.concatenate([plans.targets, snaps], dtype=snaps.dtype)
        outward = list(times_between(*asked, snaps, goals)[:kinds])
        from_plans = times_by_target(*asked, plans.sources, snaps)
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
    asks: list[Array] = []
    tables: list[list[Array]] = []
    for squad, (surveyor, plans, meetings) in enumerate(parts):
        snaps, first = surveyor.candidates(meetings)
        cells = sum(table[0].size for table in tables)
        bounds = sum(map(len, slots)) + np.append(plans.first[:-1], first + plans.first[-1])
        drivers.append(_shifted(plans.fleet.drivers, sum(map(len, visits)), "first", "last"))
        drivers[-1]["squad"] = squad
        visits.append(_joined([plans.fleet.visits, meetings.visits]))
        visits[-1]["first"] = bounds[:-1]
        visits[-1]["last"] = bounds[1:]
        start = sum(map(len, visits)) - len(meetings.visits)
        asks.append(_shifted(meetings.asks, start, "first", "middle", "last"))
        loads += plans.fleet.loads, meetings.loads
        slots += _shifted(plans.slots, cells, "outward"), _new_slots(plans, len(snaps), cells)
        tables += surveyor.tables(plans, snaps)

    legs = [np.concatenate([table.ravel() for table in kind]) for kind in zip(*tables, strict=True)]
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
        asks=np.stack(asks),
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
    """Their rows follow the legs along the plans, which begin at `cells`."""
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
    records = _joined([records])
    for field in fields:
        records[field] += shift
    return records


def _joined(parts: list[Array]) -> Array:
    """A new array. Joining bytes spares NumPy its slow copy of records, field by field."""
    return np.frombuffer(bytearray().join(part.data for part in parts), parts[0].dtype)
