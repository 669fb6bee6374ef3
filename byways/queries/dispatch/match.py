"""Which drivers can take each rider without breaking a promise to anyone."""

from itertools import islice, pairwise

import numpy as np

from byways.api.queries.match import (
    Assigned,
    Match,
    MatchAnswer,
    MatchRequest,
    Rejection,
    RiderAnswer,
)
from byways.api.replies import encoded_size
from byways.graph.ragged import firsts, grouped, ranges
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import MATCHED, REASONS
from byways.queries.dispatch.assign import assign
from byways.queries.dispatch.batch import LegFinder
from byways.queries.dispatch.offers import Offers, find_offers, timetable_sizes
from byways.queries.dispatch.promises import Promises
from byways.queries.dispatch.reach import within_reach
from byways.queries.dispatch.scene import Scene
from byways.queries.resolve.locations import as_problem
from byways.runtime.deadline import in_time
from byways.runtime.garbage import collector_paused
from byways.runtime.jit import Array

_FEWER = "ask for fewer for each rider"
_SORTED_AT_ONCE = 100_000


def match(data: Dataset, request: MatchRequest) -> MatchAnswer:
    scene = Scene(data, request, "match_cells")
    _check_size(scene)
    verdicts = scene.first_verdicts()
    leg_finders = [LegFinder(scene, squad) for squad in scene.squads]
    fleets = [
        within_reach(scene, squad, leg_finder.engine, verdicts)
        for squad, leg_finder in zip(scene.squads, leg_finders, strict=True)
    ]
    scene.check_insertions(fleets)
    offers, times = find_offers(scene, leg_finders, fleets, verdicts)

    ids = scene.riders.ids
    order, first = _ranked(offers, len(ids))
    top = request.get("top")
    top = len(offers) if top is None else top
    listed = _listed(scene, offers, order, first, top)
    matches = iter(_matches(scene, Offers(listed, times)))
    answer = MatchAnswer(riders=[])
    for rider, feasible in enumerate(in_time(np.diff(first).tolist())):
        entry = RiderAnswer(id=ids[rider], matches=[], feasible=feasible, rejected={})
        if rider in scene.rider_errors:
            entry["error"] = as_problem(scene.rider_errors[rider])
        else:
            entry["matches"] = list(islice(matches, min(feasible, top)))
            entry["rejected"] = _count_by_reason(verdicts[rider])
            if request["explain"]:
                entry["reasons"] = _rejections(scene.roster.ids, verdicts[rider])
        answer.riders.append(entry)
    if request["assign"]:
        chosen = assign(offers, order, first, scene.riders.priorities)
        served = zip(chosen["rider"].tolist(), _matches(scene, Offers(chosen, times)), strict=True)
        answer["assignment"] = [Assigned(rider=ids[rider], **details) for rider, details in served]
    answer.update(scene.common_reply(leg_finders[0].engine.name))
    return answer


def _check_size(scene: Scene) -> None:
    limits = scene.data.limits
    pairs = len(scene.riders.ids) * len(scene.roster.ids)
    cells = sum(len(meetings.visits) * len(fleet.visits) for _, fleet, meetings in scene.squads)
    limits.check("match_cells", cells, "riders", "send fewer at once, or shorter walks")
    if scene.request["explain"]:
        limits.check("matches", pairs, "explain", "send fewer riders")


def _ranked(offers: Array, riders: int) -> tuple[Array, Array]:
    """The offers' numbers by rider and then best first, and where each rider's begin."""
    first, order = grouped(offers["rider"], riders)
    # A sort cannot be stopped, so each takes only some riders.
    cuts = first[first.searchsorted(np.arange(0, len(order), _SORTED_AT_ONCE))].tolist()
    for begin, end in in_time(pairwise([*cuts, len(order)])):
        some = _sorted(offers, order[begin:end], "rider", "score")
        is_tied = np.diff(offers["score"][some], prepend=np.nan) == 0
        is_tied[:-1] |= is_tied[1:]
        some[is_tied] = _sorted(offers, some[is_tied], "rider", "score", "walk", "alight", "driver")
        order[begin:end] = some
    return order, first


def _sorted(offers: Array, numbers: Array, *keys: str) -> Array:
    return numbers[np.lexsort([offers[key][numbers] for key in reversed(keys)])]


def _listed(scene: Scene, offers: Array, order: Array, first: Array, top: int) -> Array:
    """Each rider's `top` offers in turn, if a reply has room for them."""
    limits = scene.data.limits
    ends = np.minimum(first[:-1] + top, first[1:])
    limits.check("matches", int((ends - first[:-1]).sum()), "top", _FEWER)
    listed = offers.take(order[ranges(first[:-1], ends)])
    if limits.reply_bytes is not None:
        limits.check("reply_bytes", _repeated_bytes(scene, listed), "top", _FEWER)
    return listed


def _count_by_reason(verdicts: Array) -> dict[str, int]:
    rejected: dict[str, int] = {}
    for reason, count in zip(REASONS, np.bincount(verdicts).tolist(), strict=False):
        if count:
            rejected[reason] = rejected.get(reason, 0) + count
    return rejected


def _rejections(ids: list[int | str], verdicts: Array) -> list[Rejection]:
    return [
        Rejection(driver=name, reason=REASONS[verdict])
        for name, verdict in zip(ids, verdicts.tolist(), strict=True)
        if verdict != MATCHED
    ]


def _repeated_bytes(scene: Scene, offers: Array) -> int:
    """The size of the old stops that some matches repeat. Nothing else can make them large."""
    drivers, counts = np.unique(offers["driver"], return_counts=True)
    plans = (scene.roster.plans[driver] for driver in drivers.tolist())
    return int(counts @ np.fromiter(map(encoded_size, plans), np.int64))


@collector_paused()
def _matches(scene: Scene, found: Offers) -> list[Match]:
    offers = found.offers
    if not len(offers):
        return []
    clock = scene.clock
    roster = scene.roster
    promises = Promises(scene)
    drivers = scene.drivers.take(offers["driver"])
    arrivals, sizes = timetable_sizes(drivers)
    times = clock.time(found.times[ranges(offers["times"], offers["times"] + sizes)]).tolist()
    first = firsts(sizes)
    columns = (
        offers["driver"],
        scene.weight_set.reported(offers["added"]),
        promises.waits(offers) / clock.per_second,
        promises.rides(offers) / clock.per_second,
        offers["before"],
        offers["after"],
        first[:-1],
        first[:-1] + arrivals,
        first[1:],
    )
    rows = zip(promises.stops(offers), *(column.tolist() for column in columns), strict=True)
    matches = []
    for new, driver, added, wait, ride, before, after, begin, middle, end in in_time(rows):
        pickup, dropoff, boards, alights = new
        stops = list(roster.plans[driver])
        stops.insert(after, alights)
        stops.insert(before, boards)
        entry = Match(
            driver=roster.ids[driver],
            added=added,
            wait=wait,
            ride=ride,
            pickup=pickup.position,
            dropoff=dropoff.position,
            walk=[pickup.walk, dropoff.walk],
            stops=stops,
            arrivals=times[begin:middle],
        )
        if middle < end:
            entry["breaks"] = times[middle:end]
        matches.append(entry)
    return matches
