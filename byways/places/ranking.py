"""The nearest targets of each of some origins, by any method. All rank by cost and then number."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from byways.cch.engine import Cch
from byways.cch.nearest import fill_buckets, nearest_lists
from byways.cch.sweep import select
from byways.dataset import Dataset
from byways.graph.arrays import BACKWARD, FORWARD, PLACE
from byways.graph.spread import Spread
from byways.jit import Array
from byways.oracle.browse import ANY, Goals, Wanted, best_pairs
from byways.oracle.engine import LookUp, OracleRouter, SilcRouter
from byways.places.targets import Targets
from byways.request.preferences import Preferences
from byways.request.values import choice
from byways.search.engine import Dijkstra
from byways.search.nearest import Marks, passed_targets

Finder = Cch | Dijkstra | LookUp
METHODS = ("auto", "cch", "dijkstra", "silc", "oracle")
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

    def places_in_line(self) -> Array:
        """For entries that are in the order of their origins, how many of the same come before."""
        return np.arange(len(self.origin)) - self.origin.searchsorted(self.origin)


NONE = Ranking(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def joined(parts: list[Ranking]) -> Ranking:
    return Ranking._make(map(np.concatenate, zip(NONE, *parts, strict=True)))


def choose(
    data: Dataset, method: Any, preferences: Preferences, searches: int, field: str
) -> Finder:
    name = choice(method, "method", METHODS)
    if name in ("silc", "oracle"):
        return data.look_up(name, preferences)
    # A search for the nearest few is short, so it takes many to pay for a customization.
    engine = data.batch_engine(name, preferences, searches // 8)
    assert isinstance(engine, (Cch, Dijkstra))
    data.check_searches(engine, searches, field)
    return engine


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
        spread, marks = targets.spread(origins, side), Marks(*targets.sorted_seeds(side))
        atlas, weights = targets.layer.atlas, targets.preferences.weights
        with finder.memory() as memory:
            rows = passed_targets(atlas, weights, memory[0], side, spread.roots, marks, k, bound)
        return _best(_from_rows(np.vstack([rows, _trip_rows(spread)])), k, bound)
    if isinstance(finder, SilcRouter):
        wanted, parts = Wanted(k, bound, ANY, np.full(len(targets), -1)), []
        for i in range(len(origins)):
            one = Targets(targets, targets.preferences, origins[i : i + 1])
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
    table = np.full((len(origins), len(targets)), np.inf)
    if isinstance(finder, Cch) and table.size:
        table = finder.table(targets.preferences.weights, targets.spread(origins, side))[0]
        return np.where(table <= bound, table, np.inf)
    found = ranked(finder, origins, targets, side, len(targets), bound)
    table[found.origin, found.target] = found.cost
    return table


def silc_pairs(
    silc: SilcRouter, origins: Targets, targets: Targets, side: int, wanted: Wanted
) -> Ranking:
    """The cheapest pairs of all. Blocks lead away from a vertex, so `side` picks the sources."""
    sources, goals = (origins, targets) if side == FORWARD else (targets, origins)
    spread, seeds = (
        goals.spread(sources.places),
        goals.sorted_seeds(FORWARD, silc.held.owner.tree.rank),
    )
    dearest = float(seeds[1].max(initial=0))
    rows = best_pairs(silc.held, spread.roots, Goals(*seeds, dearest), _trip_rows(spread), wanted)
    return _from_rows(rows if side == FORWARD else rows[:, [1, 0, 2]])


def _by_cch(cch: Cch, origins: Array, targets: Targets, side: int, k: int, bound: float) -> Ranking:
    """By lists where they are long enough, and else by sweeps."""
    size = next((size for size in _LIST_SIZES if size >= k), _LIST_SIZES[-1])
    if (targets.is_kept or len(origins) >= WORTH_LISTS) and (k <= size or bound < np.inf):
        # Targets belong to one set of preferences, whose customizations are all alike.
        buckets = targets.once(
            ("buckets", side, size),
            lambda: fill_buckets(
                cch.hierarchy, select(cch.hierarchy, 1 - side, targets.seeds(side)), size
            ),
        )
        lists = nearest_lists(cch.hierarchy, buckets, targets.spread(origins, side), min(k, size))
        is_in = (np.arange(min(k, size)) < lists.size[:, None]) & (lists.cost <= bound)
        if k <= size or not is_in[:, -1].any():
            return Ranking(
                is_in.nonzero()[0],
                lists.target[is_in].astype(np.int64),
                lists.cost[is_in].astype(float),
            )
    tables = (cost_table(cch, some, targets, side, bound) for some in blocks(origins, targets))
    return _from_tables(tables, k, bound)


def _by_oracle(
    oracle: OracleRouter, origins: Array, targets: Targets, side: int, k: int, bound: float
) -> Array:
    """Look up every pair, and refine those whose intervals leave them a chance."""
    pairs, weights = np.empty((len(origins), len(targets), 2), PLACE), targets.preferences.weights
    pairs[..., int(side == BACKWARD)], pairs[..., int(side == FORWARD)] = (
        origins[:, None],
        targets.places,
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
    return (origins[first : first + step] for first in range(0, len(origins), step))


def _from_tables(tables: Iterator[Array], k: int, bound: float) -> Ranking:
    parts, first = [], 0
    for table in tables:
        worst = np.minimum(np.partition(table, k - 1)[:, k - 1 : k], bound)
        origin, target = np.nonzero((table <= worst) & (table < np.inf))
        parts.append(_best(Ranking(origin + first, target, table[origin, target]), k, bound))
        first += len(table)
    return joined(parts)


def _trip_rows(spread: Spread) -> Array:
    return np.column_stack([spread.trips.root, spread.trips.leaf, spread.trips.totals[:, 0]])


def _from_rows(rows: Array) -> Ranking:
    return Ranking(rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2])


def _best(found: Ranking, k: int, bound: float) -> Ranking:
    """Sort, and keep each pair's cheapest entry."""
    found = found.take(np.lexsort((found.target, found.cost, found.origin)))
    found = found.take(np.sort(np.unique(found.origin << 32 | found.target, return_index=True)[1]))
    return found.take((found.places_in_line() < k) & (found.cost <= bound))
