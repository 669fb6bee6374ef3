"""The cuts from one border vertex to the others, and the zones that they make."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from byways.engines.dijkstra.heap import new_search
from byways.engines.dijkstra.net import Net, whole_tree
from byways.graph.arrays import DURATION, Graph, Roads
from byways.graph.layer import bundle
from byways.graph.ragged import grouped, link_points
from byways.runtime.jit import Array, frozen, hold
from byways.store.layout import Layer
from indexer.layers.roadpart.contour import Contour


class Zones(NamedTuple):
    label: Array
    """Each junction's lowest and highest zone. Cut `c` lies between the zones `c` and `c + 1`."""
    is_sound: Array
    """For each cut, whether it is the best way between any two of its junctions, both ways."""
    is_bridge: Array
    """For each edge, whether it may lead from one zone to another by way of no cut."""


class Zoning:
    """Cuts are best paths by each edge's quicker direction, which no true path beats.

    Random tie-breakers make them unique, so that no best path has a choice of leaving one.
    """

    def __init__(
        self, graph_layer: Layer, is_bridge: Array, contour: Contour, borders: Array
    ) -> None:
        graph, self._roads = bundle(Graph, graph_layer.arrays), bundle(Roads, graph_layer.arrays)
        self._ends = ends = self._roads.edge_ends.astype(np.int64)
        self._contour, self._borders, self._level = contour, borders, ends[~is_bridge]
        costs = np.full(ends.shape, np.inf)
        costs.flat[graph.arc_link] = graph_layer.arrays["arc_metrics"][:, DURATION]
        if "closed" in graph_layer.arrays:
            costs.flat[graph.arc_link[graph_layer.arrays["closed"] > 0]] = np.inf
        is_plain = np.diff(graph.first_vertex) == 1
        self._is_even = (costs[:, 0] == costs[:, 1]) & is_plain[ends].all(axis=1)
        self._is_even &= np.isfinite(costs[:, 0])
        first, self._link = grouped(ends.ravel(), len(is_plain))
        ties = np.random.default_rng(0).integers(1, 2**32, len(ends))
        rows = np.column_stack([costs.min(axis=1).clip(max=2**32 - 1), ties])[
            self._link >> 1
        ].astype(np.uint32)
        self._net = frozen(
            Net(first.astype(np.uint32), ends.flat[self._link ^ 1].astype(np.uint32), rows)
        )
        self._nearest = KDTree(contour.points)

    def zones(self, number: int) -> Zones:
        """Zone `z` has the part of the contour from the `z`-th border vertex on from this one."""
        count, size = len(self._borders), len(self._net.first) - 1
        borders = np.roll(self._contour.junction[self._borders], -number)
        arcs = whole_tree(self._net, hold(new_search(size)), int(borders[0]))[1]
        cuts = [links[links >= 0] for links in self._trace(arcs, borders[1:])]
        label, passes = np.tile([count, -1], (size, 1)), np.zeros(size, np.int64)
        for zone, links in enumerate(cuts):
            on = np.append(self._ends.flat[links], borders[0])
            label[on, 0], label[on, 1] = np.minimum(label[on, 0], zone), zone + 1
            passes[on] += 1
        free = passes == 0
        label[free] = self._zones_between(number, cuts, free)[free, None]
        # Cuts that fly over each other can give a label with a cut in it that is not there.
        low, high = label[self._ends].transpose(2, 0, 1)
        is_loose = label[:, 1] - label[:, 0] != passes
        is_bridge = (low.max(axis=1) > high.min(axis=1)) | is_loose[self._ends].any(axis=1)
        is_sound = np.array([self._is_even[links >> 1].all() for links in cuts], bool)
        return Zones(label.astype(np.uint8), is_sound, is_bridge)

    def _trace(self, arcs: Array, leaves: Array) -> Array:
        """For each leaf, the links from it to the root, and then -1s."""
        steps, links = [], np.where(arcs < 0, -1, self._link[arcs] ^ 1)
        while (step := links[leaves]).max(initial=-1) >= 0:
            steps.append(step)
            leaves = np.where(step < 0, leaves, self._ends.flat[step ^ 1])
        return np.array(steps, np.int64).reshape(len(steps), len(leaves)).T

    def _zones_between(self, number: int, cuts: list[Array], free: Array) -> Array:
        """Junctions that are joined without a cut or a bridge share a zone.

        That is the zone of the contour if they touch it, or else the one whose outline holds
        them, or for an island beyond them all that of the nearest part of the contour.
        """
        contour, borders = self._contour, np.roll(self._borders, -number)
        joins = self._level[free[self._level].all(axis=1)].T
        matrix = sparse.coo_array((np.ones(joins.shape[1]), tuple(joins)), (len(free),) * 2)
        parts, part = connected_components(matrix, directed=False)
        zone, member = np.full(parts, -1), np.full(parts, -1)
        member[part[free]] = np.flatnonzero(free)
        passed = np.searchsorted(self._borders, np.arange(len(contour.points)), "right")
        contour_zone, at = (passed - 1 - number) % len(borders), contour.junction >= 0
        zone[part[contour.junction[at]]] = contour_zone[at]

        lines = [np.empty((0, 2)), *map(self._line, cuts), np.empty((0, 2))]
        unknown = np.flatnonzero((zone < 0) & (member >= 0))
        points = self._roads.junction_point[member[unknown]].astype(float)
        for z, (begin, end) in enumerate(zip(borders, np.roll(borders, -1), strict=True)):
            along = np.arange(begin, end + 1 + (end <= begin) * len(contour.points))
            ring = np.vstack(
                [lines[z][::-1], contour.points.take(along, 0, mode="wrap"), lines[z + 1]]
            )
            if len(ring) > 3 and len(unknown):
                inside = shapely.contains_xy(shapely.polygons(ring), *points.T)
                zone[unknown[inside]] = z
                unknown, points = unknown[~inside], points[~inside]
        zone[unknown] = contour_zone[self._nearest.query(points)[1]]
        return zone[part]

    def _line(self, links: Array) -> Array:
        return self._roads.point[link_points(self._roads.first_point, links)[0]]
