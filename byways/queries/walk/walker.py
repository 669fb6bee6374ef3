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
from byways.graph.stops import arrival_matters
from byways.queries.walk.paths import Footpaths
from byways.runtime.jit import Array, Held

_ON_THE_SPOT = 0.02
"""Metres: more than a snapped position is rounded by."""


class Walker:
    def __init__(self, layer: GraphLayer, footpaths: Footpaths | None) -> None:
        self._layer, self._footpaths = layer, footpaths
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
        for end in ends[["lon", "lat"]].tolist() if spots else ():
            is_near = metres_apart(np.array([lon, lat]), np.array(end)) <= metres
            if is_near and self._footpaths.metres_to(first, end, _ON_THE_SPOT) <= metres:
                spots.append(end)
        area = [circle(x, y, _ON_THE_SPOT) for x, y in spots]
        points = np.unique(points.view(np.int64)).view(np.int32).reshape(-1, 2)
        return [*area, dots(points)] if len(points) else area

    def meeting_points(
        self, weights: Held[Weighting], lon: float, lat: float, metres: float
    ) -> Array:
        """Places within a walk, with its length as their `gap`.

        They are the junctions, and the nearest shape point of each edge that has neither end
        among them. None is where a stop would lift a turn restriction.
        """
        road_graph, roads = self._layer.road_graph, self._layer.roads
        edges = edges_near(road_graph, circle(lon, lat, metres))
        points = ranges(roads.first_point[edges].astype(np.int64), roads.first_point[edges + 1])
        walks = self._walks(lon, lat, metres, roads.point[points])
        near = np.flatnonzero(walks <= metres)
        near = near[np.argsort(walks[near], kind="stable")]
        snaps = point_snaps(road_graph, weights, points[near])
        snaps["gap"] = walks[near]
        snaps = snaps[(snaps["directions"] > 0) & ~self._is_restricted(snaps)]
        junction, edge = snaps["junction"], snaps["edge"]
        has_end = np.isin(roads.edge_ends[edge], junction).any(axis=1) if len(edge) else False
        snaps = snaps[(junction >= 0) | ~np.asarray(has_end)]
        keys = np.where(snaps["junction"] >= 0, snaps["junction"], ~snaps["edge"])
        return snaps[np.sort(np.unique(keys, return_index=True)[1])]

    def _walks(self, lon: float, lat: float, metres: float, points: Array) -> Array:
        """The metres to some stored coordinates. Past `metres`, they may be infinite."""
        if self._footpaths is None:
            return metres_apart(np.array([lon, lat]), points / PER_DEGREE)
        reached, walks, _ = self._footpaths.within(lon, lat, metres)
        keys, wanted = (pairs.view(np.int64).ravel() for pairs in (reached, points))
        order = np.lexsort((walks, keys))
        slots = np.append(order, -1)[np.searchsorted(keys[order], wanted)]
        return np.where(
            np.append(keys, 0)[slots] == wanted, np.append(walks, np.inf)[slots], np.inf
        )

    def _is_restricted(self, snaps: Array) -> Array:
        """Whether how a vehicle arrives at a snap may limit how it goes on."""
        graph = self._layer.graph
        junction = snaps["junction"]
        if "arc_turn" in self._layer.arrays:  # a stop at any junction would spare a turn's charge
            return (junction >= 0) | arrival_matters(self._layer.road_graph, snaps)
        ends = self._layer.roads.edge_ends[snaps["edge"]]
        ends = np.where(junction[:, None] >= 0, junction[:, None], ends)
        return (graph.first_vertex[ends + 1] - graph.first_vertex[ends] > 1).all(axis=1)
