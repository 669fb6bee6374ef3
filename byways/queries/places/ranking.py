"""The nearest targets of each of some origins, by any method. All rank by cost and then number."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from byways.api.methods import Task
from byways.engines.cch.engine import Cch
from byways.engines.cch.nearest import fill_buckets, nearest_lists
from byways.engines.cch.sweep import select
from byways.engines.dijkstra.engine import Dijkstra
from byways.engines.dijkstra.nearest import Marks, passed_targets
from byways.engines.oracle.browse import ANY, Goals, Wanted, best_pairs
from byways.engines.oracle.engine import LookUp, OracleRouter, SilcRouter
from byways.engines.weights import WeightSet
from byways.graph.arrays import BACKWARD, FORWARD, SNAP
from byways.graph.many_to_many import ManyToMany
from byways.queries.dataset import Dataset
from byways.queries.places.targets import Targets
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

Finder = Cch | Dijkstra | LookUp
_LIST_SIZES = (4, 16, 64)
WORTH_LISTS = 32
"""Origins that pay for the lists of targets that will not be asked about again."""
_CELLS_AT_ONCE = 250_000


class Ranking(NamedTuple):
    origin: Array
    target: Array
    cost: Array

    def take(self, chosen: Array | slice) -> "Ranking":
        return Ranking(self.origin[chosen], self.target[chosen], self.cost[chosen])

    def ranks(self) -> Array:
        """For entries that are in the order of their origins, how many of the same come before."""
        return np.arange(len(self.origin)) - self.origin.searchsorted(self.origin)


NONE = Ranking(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def joined(parts: list[Ranking]) -> Ranking:
    return Ranking._make(map(np.concatenate, zip(NONE, *parts, strict=True)))


def choose(data: Dataset, method: Any, weight_set: WeightSet, searches: int, field: str) -> Finder:
    return data.engines.choose(Task.NEAREST, method, weight_set, searches, field)


def ranked(
    finder: Finder, origins: Array, targets: Targets, side: int, k: int, bound: float = np.inf
) -> Ranking:
    """For each origin in turn, at most `k` targets that cost at most `bound`."""
    k = min(k, len(targets))
    if not k or not len(origins):
        return NONE
    if isinstance(finder, Cch):
        return _by_cch(finder, origins, targets, side, k, bound)
    if isinstance(finder, Dijkstra):
        batch, marks = targets.batch(origins, side), Marks(*targets.sorted_seeds(side))
        road_graph, weights = targets.layer.road_graph, targets.weight_set.weights
        with finder.memory() as memory:
            rows = passed_targets(
                road_graph, weights, memory[0], side, batch.roots, marks, k, bound
            )
        return _best(_from_rows(np.vstack([rows, _trip_rows(batch)])), k, bound)
    if isinstance(finder, SilcRouter):
        wanted, parts = Wanted(k, bound, ANY, np.full(len(targets), -1)), []
        for i in in_time(range(len(origins))):
            one = Targets(targets, targets.weight_set, origins[i : i + 1])
            found = silc_pairs(finder, one, targets, side, wanted)
            parts.append(found._replace(origin=found.origin + i))
        return joined(parts)
    assert isinstance(finder, OracleRouter)
    tables = (
        _by_oracle(finder, some, targets, side, k, bound) for some in blocks(origins, targets)
    )
    return _from_tables(tables, k, bound)


def cost_table(finder: Finder, origins: Array, targets: Targets, side: int, bound: float) -> Array:
    """By origin and target. A cost past `bound` is infinite."""
    if isinstance(finder, Cch) and len(origins) and len(targets):
        table = finder.costs(targets.weight_set.weights, targets.batch(origins, side))
        return np.where(table <= bound, table, np.inf)
    table = np.full((len(origins), len(targets)), np.inf)
    found = ranked(finder, origins, targets, side, len(targets), bound)
    table[found.origin, found.target] = found.cost
    return table


def silc_pairs(
    silc: SilcRouter, origins: Targets, targets: Targets, side: int, wanted: Wanted
) -> Ranking:
    """The cheapest pairs of all. Blocks lead away from a vertex, so `side` picks the sources."""
    sources, goals = (origins, targets) if side == FORWARD else (targets, origins)
    batch, seeds = (
        goals.batch(sources.snaps),
        goals.sorted_seeds(FORWARD, silc.held.owner.tree.rank),
    )
    dearest = float(seeds[1].max(initial=0))
    rows = best_pairs(silc.held, batch.roots, Goals(*seeds, dearest), _trip_rows(batch), wanted)
    return _from_rows(rows if side == FORWARD else rows[:, [1, 0, 2]])


def _by_cch(cch: Cch, origins: Array, targets: Targets, side: int, k: int, bound: float) -> Ranking:
    """By lists where they are long enough, and else by sweeps."""
    size = next((size for size in _LIST_SIZES if size >= k), _LIST_SIZES[-1])
    if (targets.is_kept or len(origins) >= WORTH_LISTS) and (k <= size or bound < np.inf):
        # Targets belong to one weight set, whose customizations agree on every best path.
        buckets = targets.once(
            ("buckets", side, size, cch.keys),
            lambda: fill_buckets(
                cch.hierarchy, select(cch.hierarchy, 1 - side, targets.seeds(side)), size
            ),
        )
        lists = nearest_lists(cch.hierarchy, buckets, targets.batch(origins, side), min(k, size))
        costs = lists.cost * (1 / cch.keys.scale)
        is_in = (np.arange(min(k, size)) < lists.size[:, None]) & (costs <= bound)
        if k <= size or not is_in[:, -1].any():
            return Ranking(
                is_in.nonzero()[0],
                lists.target[is_in].astype(np.int64),
                costs[is_in],
            )
    tables = (cost_table(cch, some, targets, side, bound) for some in blocks(origins, targets))
    return _from_tables(tables, k, bound)


def _by_oracle(
    oracle: OracleRouter, origins: Array, targets: Targets, side: int, k: int, bound: float
) -> Array:
    """Look up every pair, and refine those whose intervals leave them a chance."""
    pairs, weights = np.empty((len(origins), len(targets), 2), SNAP), targets.weight_set.weights
    pairs[..., int(side == BACKWARD)], pairs[..., int(side == FORWARD)] = (
        origins[:, None],
        targets.snaps,
    )
    lower, upper, _ = oracle.pair_bounds(weights, pairs.ravel(), np.inf).reshape(
        3, len(origins), -1
    )
    has_chance = lower <= np.minimum(np.partition(upper, k - 1)[:, k - 1 : k], bound)
    table = np.full(lower.shape, np.inf)
    table[has_chance] = oracle.pair_costs(weights, pairs[has_chance].ravel())
    return table


def blocks(origins: Array, targets: Targets) -> Iterator[Array]:
    step = max(_CELLS_AT_ONCE // max(len(targets), 1), 1)
    return (origins[first : first + step] for first in in_time(range(0, len(origins), step)))


def _from_tables(tables: Iterator[Array], k: int, bound: float) -> Ranking:
    parts, first = [], 0
    for table in tables:
        worst = np.minimum(np.partition(table, k - 1)[:, k - 1 : k], bound)
        origin, target = np.nonzero((table <= worst) & (table < np.inf))
        parts.append(_best(Ranking(origin + first, target, table[origin, target]), k, bound))
        first += len(table)
    return joined(parts)


def _trip_rows(batch: ManyToMany) -> Array:
    return np.column_stack([batch.trips.root, batch.trips.leaf, batch.trips.totals[:, 0]])


def _from_rows(rows: Array) -> Ranking:
    return Ranking(rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2])


def _best(found: Ranking, k: int, bound: float) -> Ranking:
    """Sort, and keep each pair's cheapest entry."""
    found = found.take(np.lexsort((found.target, found.cost, found.origin)))
    found = found.take(np.sort(np.unique(found.origin << 32 | found.target, return_index=True)[1]))
    return found.take((found.ranks() < k) & (found.cost <= bound))
