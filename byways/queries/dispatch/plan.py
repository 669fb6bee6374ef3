"""Plans for a whole fleet, with many new riders to a vehicle."""

import math
from typing import Annotated, Any

import numpy as np

from byways.api.queries.plan import Plan, PlanAnswer, PlanRequest, Unserved
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import BREAK, NONE, OFFER, REASONS, VISIT, Batch
from byways.queries.dispatch.batch import LegFinder, Part, make_batch
from byways.queries.dispatch.insertion import note_ride
from byways.queries.dispatch.legs import drive
from byways.queries.dispatch.links import unroll
from byways.queries.dispatch.offers import best_insertions
from byways.queries.dispatch.promises import Promises
from byways.queries.dispatch.scene import Scene
from byways.queries.dispatch.search import search_plans
from byways.queries.dispatch.timetable import (
    fit_breaks,
    ride_to,
    take_breaks_when_due,
    time_without_breaks,
)
from byways.runtime.array_types import F64
from byways.runtime.deadline import in_time
from byways.runtime.garbage import collector_paused
from byways.runtime.jit import Array, Held, kernel, signed

_DEFAULT_SECONDS = 1.0
_ENTRY = np.dtype([("visit", "i8"), ("start", "f8"), ("late", "f8")])
"""A step of a finished plan. The `late` of its first is that of the whole."""


def plan(data: Dataset, request: PlanRequest) -> PlanAnswer:
    seconds = _seconds(data, request)
    scene = Scene(data, request, "plan_cells")
    fleets = [squad.fleet for squad in scene.squads]
    _check_size(scene)
    scene.check_insertions(fleets)
    leg_finders = [LegFinder(scene, squad) for squad in scene.squads]
    parts = [
        Part(leg_finder, leg_finder.measure(fleet), meetings)
        for leg_finder, (_, fleet, meetings) in zip(leg_finders, scene.squads, strict=True)
    ]
    numbers = np.concatenate([fleet.number for fleet in fleets])
    held = make_batch(scene, parts, scene.first_verdicts()[:, numbers], data.limits.stops)
    rides, rounds = search_plans(
        held,
        scene.riders.priorities,
        scene.terms["wait_start"],
        seconds,
        request.get("rounds"),
        request["seed"],
    )
    return PlanAnswer(
        plans=_plans(scene, held, numbers, rides),
        unserved=_unserved(scene, held, rides),
        rounds=rounds,
        **scene.common_reply(leg_finders[0].engine.name),
    )


def _seconds(data: Dataset, request: PlanRequest) -> float:
    most = data.limits.plan_seconds
    if (seconds := request.get("seconds")) is not None:
        data.limits.check("plan_seconds", math.ceil(seconds), "seconds", "ask for fewer")
        return seconds
    default = math.inf if "rounds" in request else _DEFAULT_SECONDS
    return default if most is None else min(default, most)


def _check_size(scene: Scene) -> None:
    cells = sum(
        len(meetings.visits) * (len(meetings.visits) + len(fleet.visits))
        for _, fleet, meetings in scene.squads
    )
    scene.data.limits.check("plan_cells", cells, "riders", "send fewer at once, or shorter walks")


def _unserved(scene: Scene, held: Held[Batch], rides: Array) -> list[Unserved]:
    riders = np.flatnonzero(rides["driver"] == NONE)
    best_insertions(held, riders, np.empty(0))  # for its verdicts
    verdicts = held.owner.verdicts[riders].max(axis=1, initial=0).tolist()
    reasons = {
        rider: REASONS[verdict] for rider, verdict in zip(riders.tolist(), verdicts, strict=True)
    }
    if not scene.roster.ids:
        reasons = dict.fromkeys(reasons, "no_route")
    reasons |= dict.fromkeys(scene.rider_errors, "not_snapped")
    return [Unserved(rider=scene.riders.ids[i], reason=reason) for i, reason in reasons.items()]


@collector_paused()
def _plans(scene: Scene, held: Held[Batch], numbers: Array, rides: Array) -> list[Plan]:
    """`numbers` are the positions in the request of the batch's drivers."""
    batch = held.owner
    clock = scene.clock
    roster = scene.roster
    given = np.concatenate(
        [part.visits for _, fleet, meetings in scene.squads for part in (fleet, meetings)]
    )
    shift_ends = scene.drivers["shift_end"][numbers]
    entries, first = _timetables(held, rides, given, shift_ends, scene.breaks)
    new_stops = _new_stops(scene, batch, rides[rides["driver"] != NONE])
    visits = entries["visit"].tolist()
    times = clock.time(entries["start"]).tolist()
    lateness = (entries["late"] / clock.per_second).round(6).tolist()
    breaks = clock.time(batch.breaks["start"]).tolist()
    costs = scene.weight_set.reported(batch.drivers["cost"]).tolist()
    drivers = batch.drivers[["first", "has_destination", "first_break", "last_break"]].tolist()
    plans = {number: _skipped_plan(scene, number) for number in scene.driver_errors}
    rows = zip(numbers.tolist(), drivers, costs, first.tolist(), first[1:].tolist(), strict=False)
    for number, driver, cost, begin, end in in_time(rows):
        origin, has_destination, first_break, last_break = driver
        old = roster.plans[number]
        own = slice(begin + 1, end - has_destination)
        plans[number] = Plan(
            driver=roster.ids[number],
            stops=[new_stops.get(visit) or old[visit - origin - 1] for visit in visits[own]],
            arrivals=times[begin + 1 : end],
            lateness=lateness[own],
            late=lateness[begin],
            cost=cost,
        )
        if first_break < last_break:
            plans[number]["breaks"] = breaks[first_break:last_break]
    return [plans[number] for number in range(len(plans))]


def _skipped_plan(scene: Scene, driver: int) -> Plan:
    """The plan of a driver who was skipped."""
    stops = list(scene.roster.plans[driver])
    visits = scene.drivers["last"][driver] - scene.drivers["first"][driver]
    return Plan(
        driver=scene.roster.ids[driver],
        stops=stops,
        arrivals=[math.inf] * (visits - 1),
        lateness=[math.inf] * len(stops),
        late=math.inf,
        cost=math.inf,
    )


def _new_stops(scene: Scene, batch: Batch, rides: Array) -> dict[int, dict[str, Any]]:
    """The stops of some rides, by their visits. It renumbers the rides as `Promises` needs."""
    ends = zip(rides["pickup"].tolist(), rides["dropoff"].tolist(), strict=True)
    meeting = (batch.visits["rider"] != NONE).cumsum() - 1
    for field in ("pickup", "dropoff"):
        rides[field] = meeting[rides[field]]
    stops = {}
    new_stops = Promises(scene).stops(rides)
    for (pickup, dropoff), (_, _, boards, alights) in zip(ends, new_stops, strict=True):
        stops[pickup] = boards
        stops[dropoff] = alights
    return stops


@kernel
def _timetables(
    held: Held[Batch],
    rides: Annotated[Array, OFFER],
    given: Annotated[Array, VISIT],
    shift_ends: F64,
    breaks: Annotated[Array, BREAK],
) -> tuple[Array, Array]:
    """Each plan's entries, and where they begin. Also times the rides and the breaks.

    `given`, `shift_ends` and `breaks` have the limits from before any lateness was excused.
    """
    batch = held.value
    entries = np.zeros(len(batch.visits), _ENTRY)
    first = np.zeros(len(batch.drivers) + 1, np.int64)
    for number in range(len(batch.drivers)):
        driver = batch.drivers[number]
        count = unroll(batch, driver)
        drive(batch, count)
        time_without_breaks(batch, driver, count, signed(NONE))
        is_as_given = count == driver.last - driver.first
        if (driver.has_late_breaks and is_as_given) or not fit_breaks(batch, driver, count):
            take_breaks_when_due(batch, driver, count)
        worst = 0.0
        for k in range(1, count):
            step = batch.steps[k]
            visit = given[step.visit]
            entry = entries[first[number] + k]
            entry.visit = step.visit
            entry.start = step.start
            entry.late = np.inf
            if step.start < np.inf:
                overrun = ride_to(batch, k)[0] - visit.max_ride
                entry.late = max(step.start - visit.latest, overrun, 0.0)
            worst = max(worst, entry.late, step.leaves - shift_ends[number])
            if visit.rider != NONE and step.visit == rides[visit.rider].dropoff:
                note_ride(batch, rides[visit.rider])
        for rest in range(driver.first_break, driver.last_break):
            worst = max(worst, batch.breaks[rest].start - breaks[rest].latest)
        entries[first[number]].late = worst
        first[number + 1] = first[number] + count
    return entries[: first[-1]], first
