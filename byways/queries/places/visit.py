"""The best route past one place of each kind: the keyword query in ROAM's paper.

As there, a place is weighed only if the route through it alone is within the limit. The limit
here also falls to the best route found so far.
"""

import numpy as np

from byways.graph.arrays import FORWARD, MARGIN
from byways.queries.dataset import Dataset
from byways.queries.places.ranking import Finder, cost_table
from byways.queries.places.targets import Targets
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

MOST_KINDS = 8
_FIRST_TRIED = 32


def best_visit(
    data: Dataset, finder: Finder, stops: Targets, kinds: Array, legs: Array, limit: float
) -> list[int]:
    """Which stops to make, in order; none if no route will do.

    `kinds` has a row of flags for each kind. `legs` are the costs to each stop and on from it.
    """
    alone, each = legs.sum(axis=0), _FIRST_TRIED
    order = np.argsort(alone, kind="stable")
    while (kinds & (alone <= limit)).any(axis=1).all():
        ranked = [order[kind[order] & (alone[order] <= limit)] for kind in kinds]
        tried = np.unique(np.concatenate([some[:each] for some in ranked]))
        data.limits.check("matrix_cells", len(tried) ** 2, "visit", "lower max_detour")
        data.engines.check_searches(finder, len(tried), "visit")
        table = cost_table(finder, stops.snaps[tried], stops.some(tried), FORWARD, limit)
        masks = (kinds[:, tried] << np.arange(len(kinds))[:, None]).sum(axis=0)
        cost, visited = _cheapest_order(table, legs[:, tried], masks, len(kinds))
        left_out = min(alone[some[each:]].min(initial=np.inf) for some in ranked)
        if cost <= left_out or left_out == np.inf:
            return tried[visited].tolist() if cost <= limit else []
        limit, each = min(limit, cost * MARGIN), 4 * each
    return []


def _cheapest_order(table: Array, legs: Array, masks: Array, kinds: int) -> tuple[float, list[int]]:
    """Dynamic programming over the kinds that have been seen, and the last stop."""
    everything, stops = (1 << kinds) - 1, np.arange(len(masks))
    costs, before = (
        np.full((everything + 1, len(masks)), np.inf),
        np.zeros((everything + 1, len(masks), 2), int),
    )
    costs[masks, stops] = legs[0]
    for seen in in_time(range(1, everything)):
        last, new = np.flatnonzero(costs[seen] < np.inf), np.flatnonzero(masks & ~seen)
        if len(last):
            ways = costs[seen, last, None] + table[np.ix_(last, new)]
            wins = ways.min(axis=0) < costs[seen | masks[new], new]
            cells = seen | masks[new[wins]], new[wins]
            costs[cells], before[*cells, 0] = ways.min(axis=0)[wins], seen
            before[*cells, 1] = last[ways.argmin(axis=0)[wins]]
    totals = costs[everything] + legs[1]
    seen, stop, visited = everything, int(totals.argmin()), []
    while seen:
        visited.append(stop)
        seen, stop = before[seen, stop].tolist()
    return float(totals.min()), visited[::-1]
