"""The `sketch` layer, of "Fast Matching of Detour Routes and Service Areas", by Luo and others."""

from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import NamedTuple

import numpy as np

from byways.engines.dijkstra.net import HIGHEST
from byways.errors import SourceError
from byways.graph.arrays import BACKWARD, DURATION, FORWARD
from byways.graph.layer import bundle, open_heads
from byways.graph.ragged import firsts, owners
from byways.queries.detour.sketch_arrays import NO_BRIDGE, Sketch
from byways.runtime.jit import Array
from byways.store.layout import Layer, checksum
from indexer.layers.sketch.cells import cover_cell, sketch_edges
from indexer.layers.sketch.grid import Grid, default_size
from indexer.source import Show, show_nothing, shown

_LANDMARKS = 16
_Cover = tuple[Array, Array]
"""A cell's cover nodes, and its table of bridge edges."""
_NO_COVER = np.empty(0, np.uint32), np.empty(0, np.uint32)


class _Earlier(NamedTuple):
    """The sketch of the same graph under other weights."""

    sketch: Sketch
    changed: Array
    """The ends of the arcs whose weights differ."""


def sketch_layer(
    graph_layer: Layer,
    size: int | None,
    workers: int,
    before: dict[str, Layer] | None = None,
    show: Show = show_nothing,
) -> Layer:
    """If only weights differ from the layers `before`, only the regions with them are searched.

    The result is the same either way.
    """
    grid = Grid(graph_layer, size or default_size(len(graph_layer.arrays["vertex_junction"])))
    earlier = _earlier(grid, graph_layer, before or {})
    with ThreadPoolExecutor(workers) as threads:
        covers = _covers(grid, earlier, threads, show)
        first_cover = firsts(np.array([len(nodes) for nodes, _ in covers]))
        first_bridge = firsts(np.array([len(table) for _, table in covers]))
        cover, bridge = (np.concatenate(part) for part in zip(*covers, strict=True))
        del covers
        is_node = _sketch_nodes(grid, cover)
        edges = _edges(grid, is_node, earlier, threads)
        heights = _heights(grid, is_node, graph_layer, threads)
    rank = np.empty(len(grid.cell), np.uint32)
    rank[grid.order] = np.arange(len(rank)) - grid.first[grid.number[grid.order]]
    shape = 2, grid.size, grid.size
    sketch = Sketch(
        cell=grid.cell,
        rank=rank,
        first_cover=np.column_stack([first_cover[:-1], first_cover[1:]]).reshape(*shape, 2),
        cover=cover,
        first_bridge=first_bridge[:-1].reshape(shape),
        bridge=bridge,
        first_edge=firsts(np.bincount(edges[:, 0], minlength=len(rank))).astype(np.uint32),
        edge_head=edges[:, 1].astype(np.uint32),
        edge_rows=_stored(edges[:, 2:]),
        heights=heights,
    )
    facts = {
        "grid": grid.size,
        "nodes": int(is_node.sum()),
        "weights_sha256": checksum(graph_layer.arrays["arc_metrics"]),
    }
    return Layer(sketch._asdict(), facts)


def _earlier(grid: Grid, graph_layer: Layer, before: dict[str, Layer]) -> _Earlier | None:
    if "sketch" not in before or before["sketch"].facts["grid"] != grid.size:
        return None
    sketch, old = bundle(Sketch, before["sketch"].arrays), before["graph"].arrays
    graph, rows = grid.graph, graph_layer.arrays["arc_metrics"]
    same = [
        (sketch.cell, grid.cell),
        (old["tail"], graph.tail),
        (old["head"], graph.head),
        (open_heads(old), open_heads(graph_layer.arrays)),
    ]
    if not all(np.array_equal(*pair) for pair in same):
        return None
    changed = old["arc_metrics"][:, DURATION] != rows[:, DURATION]
    return _Earlier(sketch, np.concatenate([graph.tail[changed], graph.head[changed]]))


def _stored(costs: Array) -> Array:
    if (costs[np.isfinite(costs)] >= NO_BRIDGE).any():
        raise SourceError("durations across a few cells of the grid do not fit in 32 bits")
    return np.ascontiguousarray(np.minimum(costs, NO_BRIDGE), np.uint32)


def _covers(
    grid: Grid, earlier: _Earlier | None, threads: ThreadPoolExecutor, show: Show
) -> list[_Cover]:
    """By side and cell."""
    stale = earlier and grid.regions_with(earlier.changed)

    def cover(job: int) -> _Cover:
        side, number = divmod(job, grid.size**2)
        if not len(members := grid.members(number)):
            return _NO_COVER
        if earlier and not stale[number]:  # type: ignore[index]
            old, at = earlier.sketch, (side, *divmod(number, grid.size))
            nodes = old.cover[slice(*old.first_cover[at])]
            return nodes, old.bridge[old.first_bridge[at] :][: len(nodes) * len(members)]
        nodes, table = grid.search(cover_cell, side, members)
        return nodes.astype(np.uint32), _stored(table.T.ravel())

    def row_of_covers(row: int) -> list[_Cover]:
        return [cover(row * grid.size + column) for column in range(grid.size)]

    rows = shown(threads.map(row_of_covers, range(2 * grid.size)), 2 * grid.size, show)
    return list(chain.from_iterable(rows))


def _sketch_nodes(grid: Grid, cover: Array) -> Array:
    """Flag the cover nodes, and both ends of each arc that could be a cover edge from a cell."""
    is_node = np.zeros(len(grid.cell), bool)
    for vertices in (cover, grid.graph.tail[grid.is_long], grid.graph.head[grid.is_long]):
        is_node[vertices] = True
    return is_node


def _edges(
    grid: Grid, is_node: Array, earlier: _Earlier | None, threads: ThreadPoolExecutor
) -> Array:
    """Rows of tail, head, cost and arcs, in the order of their tails."""
    stale, kept = np.ones(grid.size**2, bool), np.empty((0, 4), np.int64)
    if earlier:
        old, graph = earlier.sketch, grid.graph
        is_new = is_node != _sketch_nodes(grid, old.cover)
        # A search also meets the vertices one arc outside its region.
        touched = [earlier.changed, np.flatnonzero(is_new), graph.tail[is_new[graph.head]]]
        stale = grid.regions_with(np.concatenate(touched))
        kept = np.column_stack([owners(old.first_edge), old.edge_head, old.edge_rows])
        kept = kept[~stale[grid.number[kept[:, 0]]]]
    fresh = threads.map(
        lambda number: grid.search(sketch_edges, FORWARD, grid.members(number), is_node),
        np.flatnonzero(stale & (np.diff(grid.first) > 0)).tolist(),
    )
    edges = np.concatenate([kept, *fresh])
    return edges[np.argsort(edges[:, 0], kind="stable")]


def _heights(grid: Grid, is_node: Array, graph_layer: Layer, threads: ThreadPoolExecutor) -> Array:
    """Each landmark is the sketch node on a main road that is farthest from those before it."""
    graph = grid.graph
    is_main = np.zeros(len(is_node), bool)
    is_main[graph.tail[graph_layer.arrays["edge_is_main"][graph.arc_link >> 1] > 0]] = True
    nodes = np.flatnonzero(is_node & is_main if (is_node & is_main).any() else is_main)
    heights = np.zeros((len(is_node), 2, _LANDMARKS), np.int32)
    if not len(nodes):
        return heights.reshape(len(is_node), -1)
    apart = np.full(len(nodes), np.inf)
    for number in range(_LANDMARKS):
        landmark = [int(nodes[apart.argmax()])] * 2
        there, back = threads.map(grid.costs_from, (BACKWARD, FORWARD), landmark)
        heights[:, 0, number] = np.minimum(there, HIGHEST)
        heights[:, 1, number] = -np.minimum(back, HIGHEST)
        apart = np.minimum(apart, (there + back)[nodes])
    return heights.reshape(len(is_node), -1)
