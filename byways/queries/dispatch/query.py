"""Which drivers can take each rider without breaking a promise to anyone."""

from itertools import islice, pairwise
from typing import Any

import numpy as np

from byways.api.methods import Task
from byways.api.queries.match import (
    Assigned,
    MatchAnswer,
    MatchRequest,
    Rejection,
    RiderAnswer,
    Skipped,
)
from byways.api.replies import Problem
from byways.errors import BywaysError
from byways.graph.arrays import DURATION
from byways.graph.ragged import grouped, ranges
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import MATCHED, REASONS
from byways.queries.dispatch.assign import assign
from byways.queries.dispatch.fleet import Fleet, read_fleet
from byways.queries.dispatch.offers import find_offers
from byways.queries.dispatch.reach import within_reach
from byways.queries.dispatch.report import Reporter
from byways.queries.dispatch.riders import read_riders
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_FEWER = "ask for fewer for each rider"
_SORTED_AT_ONCE = 100_000


def match(data: Dataset, request: MatchRequest) -> MatchAnswer:
    limits = data.limits
    weight_set = data.weight_set(request)
    boarding = request["boarding"] * data.layer.divisors[DURATION]
    riders = read_riders(data, weight_set, request["riders"], request.get("walk_speed"))
    fleet = read_fleet(data, weight_set, request["drivers"])
    cells = len(riders.snaps) * max(len(fleet.snaps), len(fleet.ids))
    limits.check("match_cells", cells, "riders", "send fewer at once, or shorter walks")
    if request["explain"]:
        limits.check("matches", len(riders.number) * len(fleet.ids), "explain", "send fewer riders")
    searches = 2 * len(riders.snaps) + len(fleet.snaps) - len(fleet.drivers)
    engine = data.engines.choose(Task.TABLES, request["method"], weight_set, searches, "drivers")
    fleet, verdicts = within_reach(data, engine, weight_set, riders, fleet)
    offers = find_offers(data, engine, weight_set, riders, fleet, boarding, verdicts)

    order, first = _ranked(offers, len(riders.number))
    top = request.get("top")
    top = len(offers) if top is None else top
    ends = np.minimum(first[:-1] + top, first[1:])
    limits.check("matches", int((ends - first[:-1]).sum()), "top", _FEWER)
    listed = offers[order[ranges(first[:-1], ends)]]
    reporter = Reporter(data.layer, weight_set, riders, fleet, boarding)
    if limits.reply_bytes is not None:
        limits.check("reply_bytes", reporter.most_bytes(listed), "top", _FEWER)
    matches = iter(reporter.matches(listed))
    rows = zip(np.diff(first).tolist(), verdicts, strict=True)
    answer = MatchAnswer(riders=[])
    for i, name in enumerate(in_time(riders.ids)):
        entry = RiderAnswer(id=name, matches=[], feasible=0, rejected={})
        if i in riders.errors:
            entry["error"] = _problem(riders.errors[i])
        else:
            entry["feasible"], row = next(rows)
            entry["matches"] = list(islice(matches, min(entry["feasible"], top)))
            entry.update(_rejections(fleet, row, request["explain"]))
        answer.riders.append(entry)
    if request["assign"]:
        chosen = assign(offers, order, first)
        served = zip(riders.number[chosen["rider"]].tolist(), reporter.matches(chosen), strict=True)
        answer["assignment"] = [Assigned(rider=riders.ids[i], **details) for i, details in served]
    answer["skipped"] = [
        Skipped({role: group.ids[i], "error": _problem(group.errors[i])})
        for role, group in (("rider", riders), ("driver", fleet))
        for i in sorted(group.errors)
    ]
    if riders.anyone_walks:
        answer["walk"] = data.walker(weight_set).manner
    answer.update(method=engine.name, index=data.name)
    return answer


def _ranked(offers: Array, riders: int) -> tuple[Array, Array]:
    """The offers' numbers by rider and then best first, and where each rider's begin."""
    first, order = grouped(offers["rider"], riders)
    # A sort cannot be stopped, so each takes only some riders.
    cuts = first[first.searchsorted(np.arange(0, len(order), _SORTED_AT_ONCE))].tolist()
    for begin, end in in_time(pairwise([*cuts, len(order)])):
        some = order[begin:end]
        keys = [offers[key][some] for key in ("driver", "alight", "walk", "added", "rider")]
        order[begin:end] = some[np.lexsort(keys)]
    return order, first


def _rejections(fleet: Fleet, verdicts: Array, explain: bool) -> dict[str, Any]:
    rejected: dict[str, int] = {}
    for reason, count in zip(REASONS, np.bincount(verdicts).tolist(), strict=False):
        if count:
            rejected[reason] = rejected.get(reason, 0) + count
    if not explain:
        return {"rejected": rejected}
    reasons = [
        Rejection(driver=name, reason=REASONS[verdict])
        for name, verdict in zip(fleet.ids, verdicts.tolist(), strict=True)
        if verdict != MATCHED
    ]
    return {"rejected": rejected, "reasons": reasons}


def _problem(error: BywaysError) -> Problem:
    return Problem(code=error.code, message=error.message, field=error.field)
