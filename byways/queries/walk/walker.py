"""Walks from a point to an index's roads: along paths if there is a foot index, else straight.

A path meets a road where the two have a node at the very same position. So nobody steps from a
footbridge onto the road below.
"""

import numpy as np

from byways.graph.areas import Area, edges_near
from byways.graph.arrays import PER_DEGREE, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.ragged import ranges
from byways.graph.shapes import circle, dots, metres_apart
from byways.graph.snaps import point_snaps
from byways.queries.walk.paths import Footpaths
from byways.runtime.jit import Array, Held

_ON_THE_SPOT = 0.02
"""Metres: more than a snapped position is rounded by."""


class Walker:
    """Walks to the roads of one index."""

    def __init__(self, layer: GraphLayer, footpaths: Footpaths | None) -> None:
        self._layer = layer
        self._footpaths = footpaths
        self.manner = "straight" if footpaths is None else "paths"

    def area(self, lon: float, lat: float, metres: float, ends: Array) -> Area:
        """An area that a trip between two snaps visits just if it comes within the walk.

        A trip that shares a stretch of road with the walk passes a node of it or its first snap,
        or else has an end there.
        """
        if self._footpaths is None:
            return [circle(lon, lat, metres)]
        points, _, first = self._footpaths.within(lon, lat, metres)
        spots = first[["lon", "lat"]].tolist()
        if spots:
            for end in ends[["lon", "lat"]].tolist():
                is_near = metres_apart(np.array([lon, lat]), np.array(end)) <= metres
                if is_near and self._footpaths.metres_to(first, end, _ON_THE_SPOT) <= metres:
                    spots.append(end)
        area = [circle(x, y, _ON_THE_SPOT) for x, y in spots]
        points = np.unique(points.view(np.int64)).view(np.int32).reshape(-1, 2)
        return [*area, dots(points)] if len(points) else area

    def meeting_points(
        self, weights: Held[Weighting], lon: float, lat: float, metres: float
    ) -> Array:
        """Snaps within a walk, with its length as their `gap`.

        They are the junctions, and the nearest shape point of each edge that has neither end
        among them. None is on a road that is private or no place to stop. Under turn costs, none
        is a junction, since each way through one would need a row of every table.
        """
        road_graph = self._layer.road_graph
        roads = self._layer.roads
        edges = self._fit_to_meet_on(edges_near(road_graph, circle(lon, lat, metres)))
        points = ranges(roads.first_point[edges].astype(np.int64), roads.first_point[edges + 1])
        walks = self._walks(lon, lat, metres, roads.point[points])
        near = np.flatnonzero(walks <= metres)
        near = near[np.argsort(walks[near], kind="stable")]
        snaps = point_snaps(road_graph, weights, points[near])
        snaps["gap"] = walks[near]
        snaps = snaps[snaps["directions"] > 0]
        if "arc_turn" in self._layer.arrays:
            snaps = snaps[snaps["junction"] < 0]
        return self._thinned(snaps)

    def _thinned(self, snaps: Array) -> Array:
        """The first snap at each junction, and on each edge that has no end among those."""
        if not len(snaps):
            return snaps
        junctions = snaps["junction"]
        has_end = np.isin(self._layer.roads.edge_ends[snaps["edge"]], junctions).any(axis=1)
        snaps = snaps[(junctions >= 0) | ~has_end]
        keys = np.where(snaps["junction"] >= 0, snaps["junction"], ~snaps["edge"])
        _, first_of_each = np.unique(keys, return_index=True)
        return snaps[np.sort(first_of_each)]

    def _fit_to_meet_on(self, edges: Array) -> Array:
        layer = self._layer
        if "edge_penalty" in layer.arrays:
            edges = edges[layer.arrays["edge_penalty"][edges] == 0]
        if "private" in layer.classes:
            arcs = layer.graph.first_arcs(2 * edges)
            is_private = (layer.arrays["arc_classes"][arcs] >> layer.classes.index("private")) & 1
            edges = edges[is_private == 0]
        return edges

    def _walks(self, lon: float, lat: float, metres: float, points: Array) -> Array:
        """The metres to some stored coordinates. Past `metres`, they may be infinite."""
        if self._footpaths is None:
            return metres_apart(np.array([lon, lat]), points / PER_DEGREE)
        reached, walks, _ = self._footpaths.within(lon, lat, metres)
        keys = reached.view(np.int64).ravel()  # each pair of coordinates as one number
        wanted = points.view(np.int64).ravel()
        order = np.lexsort((walks, keys))
        # One more entry serves the points that sort after all those reached.
        slots = np.append(order, -1)[np.searchsorted(keys[order], wanted)]
        is_reached = np.append(keys, 0)[slots] == wanted
        return np.where(is_reached, np.append(walks, np.inf)[slots], np.inf)
