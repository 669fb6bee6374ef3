"""A contracted multigraph as the arrays of an `Overlay`."""

import numpy as np

from byways.engines.overlay.arrays import Overlay
from byways.graph.arrays import BLOCK
from byways.graph.ragged import firsts, grouped, ranges
from byways.runtime.array_types import I64, Rows
from byways.runtime.jit import Array, kernel
from indexer.layers.cover.overlay.multigraph import Multigraph

_TOP = 2**16 - 1


def overlay_arrays(graph: Multigraph, kept: Array, both_ways: bool) -> Overlay:
    """An overlay that is not searched `both_ways` gets no backward lists and no floors."""
    live, first = ranges(*graph.spans.T), firsts(graph.sizes)
    values, width = graph.pool.rows[live], graph.pool.rows.shape[1]
    fits = values.max(initial=0) <= np.iinfo(np.int32).max
    rows = np.zeros((len(live), width + -width % BLOCK), np.int32 if fits else float)
    rows[:, :width] = values
    floor = np.minimum.reduceat(rows, first[:-1]) if len(rows) else rows

    vertex = np.argsort(~kept, kind="stable")
    slot = np.argsort(vertex)
    first_out, outgoing = grouped(slot[graph.tail], int(kept.sum()))
    first_in, incoming = grouped(slot[graph.head], int(kept.sum()))
    if not both_ways:
        first_in, incoming, floor = first_in * 0, incoming[:0], floor[:0]
    listed = np.concatenate([outgoing, incoming])
    kinds, kind = _distinct_rows(graph.pool.marks[live])
    # A floor is only a filter, so it may be rounded down, and capped where it is exceptional.
    usual = np.quantile(floor, 0.999, axis=0) if len(floor) else np.ones(rows.shape[1])
    unit = 2.0 ** np.ceil(np.log2(np.maximum(usual / _TOP, 1)))
    return Overlay(
        slot=slot.astype(np.uint32),
        vertex=vertex.astype(np.uint32),
        first_bundle=np.stack([first_out, first_in + len(outgoing)]).astype(np.uint32),
        beyond=slot[np.concatenate([graph.head[outgoing], graph.tail[incoming]])].astype(np.uint32),
        floor=np.minimum(floor // unit, _TOP).astype(np.uint16)[listed[: 2 * len(floor)]],
        floor_unit=unit,
        span=np.column_stack([first[:-1], first[1:]])[listed].astype(np.uint32),
        rows=rows,
        kind=kind[: len(kind) * (len(kinds) > 1)].astype(np.uint32),
        kind_classes=kinds[:, 0].copy(),
        kind_limits=kinds[:, 1:].copy().view(np.float32),
        halves=_halves(np.concatenate(graph.halves), graph.pool.origin[live, 0]),
    )


def _halves(halves: Array, paths: Array) -> Array:
    """Keep the rows of the paths, in their order, and then those of their parts."""
    is_part = _needed(halves, paths)
    is_part[paths] = False
    kept = np.concatenate([paths, np.flatnonzero(is_part)])
    number = np.empty(len(halves), np.int32)
    number[kept] = np.arange(len(kept))
    halves = halves[kept].astype(np.int32)
    return np.where(halves[:, 1:] < 0, halves, number[halves])


def _distinct_rows(marks: Array) -> tuple[Array, Array]:
    """As `np.unique` by rows, which is several times slower."""
    words = marks.view(np.uint64)
    order = np.lexsort(words.T)
    is_new = np.append(True, np.diff(words[order], axis=0).any(axis=1))[: len(order)]
    kind = np.empty(len(order), np.int64)
    kind[order] = np.cumsum(is_new) - 1
    return marks[order[is_new]], kind


@kernel
def _needed(halves: Rows[I64], shortcuts: I64) -> Array:
    """Flag some shortcuts and all that they are made of, which have lower numbers."""
    needed = np.zeros(len(halves), np.bool_)
    for shortcut in shortcuts:
        needed[shortcut] = True
    for shortcut in range(len(halves) - 1, -1, -1):
        if needed[shortcut] and halves[shortcut, 1] >= 0:
            needed[halves[shortcut, 0]] = needed[halves[shortcut, 1]] = True
    return needed
