"""The oracles' records: the paper's Algorithm 1, worked from the leaves up.

A source block's *row* sums up its trips to each target block. A leaf's comes from its
shortest-path tree, and any other's from its children's. So every bound is exact, and no test
assumes that roads run both ways.

Parts of best paths are best paths here, ties and all. So the paths from some sources to a block
have a vertex in common just if they all fork at the same one.
"""

from collections.abc import Callable, Iterator
from typing import Annotated

import numpy as np

from byways.engines.cch.keys import UNREACHED
from byways.engines.oracle.pairs import NO_VIA
from byways.engines.oracle.quadtree import DEEPEST_WALK, LEVELS, pair_key
from byways.graph.seeds import vertex_seeds
from byways.runtime.array_types import I64, Rows
from byways.runtime.jit import Array, Record, frozen, helper, kernel, signed, unsigned
from indexer.layers.lookup.quadtree import Morton
from indexer.layers.lookup.trees import Job, Ranked, Tree, batches, sweep_from, tight_tree

TRIPS = np.dtype([("lower", "f4"), ("upper", "f4"), ("fork", "i4"), ("arc", "i4")])
"""`fork` is the rank of the last vertex on all the paths, and `arc` their arc into it; or -1."""
RECORD = np.dtype([("key", "i8"), ("bounds", "f4", 2), ("via", "i4")])
_DISTANCE, _PATH_DISTANCE, _PATH = range(3)
_MARGIN = 1e-9

Known = Callable[[int, Array], bool]
"""Fills the row of a source block, and says so, unless it must be made from its children's."""


def records_of(job: Job, blocks: Array, epsilon: float) -> dict[str, Array]:
    """The records that lie within some source blocks, and the `rows` that their parents need."""
    job = frozen(job)
    morton, shift = job.morton, job.hierarchy.metric.keys.shift
    ranks = np.concatenate([np.arange(*morton.tree.span[block]) for block in blocks])
    trees = _keys_from(job, ranks)

    def from_tree(block: int, row: Array) -> bool:
        if morton.level[block] < LEVELS:
            return False
        keys = next(trees)
        _bound_leaves(morton, keys, shift, row)
        _sum_up(morton, job.arcs, tight_tree(job.arcs, int(morton.tree.span[block, 0]), keys), row)
        return True

    maker, rows = _Maker(morton, epsilon, from_tree), []
    for block in blocks.tolist():
        row = np.empty(morton.born_before[morton.level[block]], TRIPS)
        maker.fill(block, row)
        rows.append(row[: passed_up(morton, block)].copy())
    return maker.results() | {"rows": np.concatenate(rows)}


def records_above(job: Job, rows: dict[int, Array], epsilon: float) -> dict[str, Array]:
    """The rest of the records, given the `rows` of blocks that together hold every vertex."""

    def given(block: int, row: Array) -> bool:
        if block in rows:
            row[: len(rows[block])] = rows[block]
        return block in rows

    morton = frozen(job.morton)
    maker = _Maker(morton, epsilon, given, set(rows))
    maker.fill(0, np.empty(morton.born_before[morton.level[0]], TRIPS))
    return maker.results()


def passed_up(morton: Morton, block: int) -> int:
    """How much of a block's row its parent needs."""
    return int(morton.born_before[np.searchsorted(morton.born_before, block, "right")])


class _Maker:
    def __init__(
        self, morton: Morton, epsilon: float, known: Known, done: set[int] | None = None
    ) -> None:
        self._morton, self._known, self._done = morton, known, done or set()
        self._stretch = (1 + epsilon) / (1 - epsilon) * (1 - _MARGIN)
        self._room = np.empty(4 * len(morton.level), RECORD)
        self._made: list[list[Array]] = [[self._room[:0]], [self._room[:0]]]
        self._path_count = 0

    def fill(self, block: int, row: Array) -> None:
        morton = self._morton
        below: Array = np.empty((0, 0), TRIPS)
        if not self._known(block, row):
            children = np.arange(*morton.tree.children[block])
            width = morton.born_before[morton.level[children].max()]
            below = np.empty((len(children), width), TRIPS)
            for child, child_row in zip(children.tolist(), below, strict=True):
                self.fill(child, child_row)
            _merge(below, row[: morton.born_before[morton.level[block]]])
        for kind in range(0 if block in self._done else 3):
            count = _report(morton, kind, self._stretch, block, row, below, self._room)
            if kind == _PATH:
                self._path_count += count
            else:
                self._made[kind].append(self._room[:count].copy())

    def results(self) -> dict[str, Array]:
        distance, path = (np.concatenate(parts) for parts in self._made)
        return {
            "distance": distance.take(np.argsort(distance["key"])),
            "path": path.take(np.argsort(path["key"])),
            "path_only": np.array([self._path_count]),
        }


def _keys_from(job: Job, ranks: Array) -> Iterator[Array]:
    sweep = sweep_from(job, vertex_seeds(job.morton.vertex[ranks]))
    keys = np.empty(sweep.arrival.shape[::-1], np.int64)
    for roots in batches(sweep):
        for first in range(0, len(sweep.arrival), 1024):  # turn rows to columns within the cache
            keys[:, first : first + 1024] = sweep.arrival[first : first + 1024].T
        yield from keys[: len(roots)]


@kernel
def _bound_leaves(morton: Morton, keys: I64, shift: int, row: Annotated[Array, TRIPS]) -> None:
    """Round outwards where single precision cannot hold a cost."""
    for node in range(unsigned(len(morton.level))):
        key, trips = keys[unsigned(morton.tree.span[node, 0])], row[node]
        cost = float(key >> shift) if key < UNREACHED else np.inf
        slack = 2.0**-23 if cost > 1 << 24 else 0.0
        trips.lower, trips.upper = cost * (1 - slack), cost * (1 + slack)


@kernel
def _sum_up(morton: Morton, arcs: Ranked, paths: Tree, row: Annotated[Array, TRIPS]) -> None:
    """Finish a leaf's row. A block's paths fork at the lowest common ancestor of its vertices."""
    tree, nodes = morton.tree, len(morton.level)
    position, fork = np.full(len(morton.vertex), -1, np.int32), np.empty(nodes, np.int32)
    for at in range(unsigned(len(paths.rank))):
        position[paths.rank[at]] = at
    for node in range(nodes - 1, -1, -1):
        trips, common = row[unsigned(node)], signed(position[unsigned(tree.span[node, 0])])
        first, last = unsigned(tree.children[node, 0]), unsigned(tree.children[node, 1])
        common = signed(fork[first]) if first < last else common
        for child in range(first, last):
            trips.lower = min(trips.lower, row[child].lower)
            trips.upper = max(trips.upper, row[child].upper)
            common, other = min(common, signed(fork[child])), max(common, signed(fork[child]))
            while common > 0 and other != common:  # a parent's number is the lower
                other = signed(paths.parent[unsigned(other)])
                common, other = min(common, other), max(common, other)
        fork[node] = common
        trips.fork = signed(paths.rank[unsigned(common)]) if common >= 0 else -1
        trips.arc = arcs.arc[paths.slot[unsigned(common)]] if common > 0 else -1


@kernel
def _merge(below: Rows[Annotated[Array, TRIPS]], row: Annotated[Array, TRIPS]) -> None:
    for node in range(unsigned(len(row))):
        row[node] = below[0, node]
    for child in range(1, len(below)):
        for node in range(unsigned(len(row))):
            trips, other = row[node], below[child, node]
            trips.lower, trips.upper = min(trips.lower, other.lower), max(trips.upper, other.upper)
            trips.fork |= -signed(trips.fork != other.fork)
            trips.arc |= -signed(trips.arc != other.arc)


@helper
def _will_do(
    morton: Morton, kind: int, stretch: float, source: int, target: int, trips: Record
) -> bool:
    """Whether one record can stand for two blocks. If so, one can for any two within them."""
    if kind != _PATH and not trips.upper <= trips.lower * stretch:
        return False
    if kind == _DISTANCE or trips.lower == np.inf or trips.arc >= 0:
        return True
    if source == target and morton.level[source] == LEVELS:
        return True
    span, fork = morton.tree.span, trips.fork
    is_an_end = (
        span[source, 0] <= fork < span[source, 1] or span[target, 0] <= fork < span[target, 1]
    )
    return fork >= 0 and not is_an_end


@helper
def _put(morton: Morton, source: int, target: int, trips: Record, record: Record) -> None:
    record.key = pair_key(morton.key, morton.tree.span[source, 0], morton.tree.span[target, 0])
    record.bounds[0], record.bounds[1], record.via = trips.lower, trips.upper, trips.arc
    if trips.arc < 0:
        record.via = ~morton.vertex[trips.fork] if trips.fork >= 0 and source != target else NO_VIA


@kernel
def _report(
    morton: Morton,
    kind: int,
    stretch: float,
    block: int,
    row: Annotated[Array, TRIPS],
    below: Rows[Annotated[Array, TRIPS]],
    out: Annotated[Array, RECORD],
) -> int:
    """Record the pairs that will do, of those that come from splitting a pair of this block's.

    Whichever of two nodes has the lower level is split, and at one level both are.
    """
    children, level = morton.tree.children, morton.level[block]
    if _will_do(morton, kind, stretch, block, 0, row[0]):
        _put(morton, block, 0, row[0], out[0])
        return signed(block == 0)
    stack, size, count = np.zeros(DEEPEST_WALK, np.int64), 1, 0
    while size:
        size -= 1
        target = stack[size]
        first, last = signed(children[target, 0]), signed(children[target, 1])
        if morton.level[target] < level:
            is_own = block < morton.born_before[morton.level[target]]
            for part in range(first, last):
                if not _will_do(morton, kind, stretch, block, part, row[part]):
                    stack[size] = part
                    size += 1
                elif is_own:
                    _put(morton, block, part, row[part], out[count])
                    count += 1
            continue
        if morton.level[target] > level:
            first, last = target, target + 1
        for i in range(len(below)):
            for part in range(first, last):
                if _will_do(morton, kind, stretch, children[block, 0] + i, part, below[i, part]):
                    _put(morton, children[block, 0] + i, part, below[i, part], out[count])
                    count += 1
    return count
