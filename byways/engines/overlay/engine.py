"""The `cover` and `core` methods: any weights, classes, vehicle sizes and closures."""

from functools import cached_property, partial

import numpy as np

from byways.engines.dijkstra.engine import Dijkstra, costs_leg_by_leg
from byways.engines.overlay.arrays import Landmarks, Overlay
from byways.engines.overlay.closures import expose
from byways.engines.overlay.search import overlay_leg
from byways.graph.arrays import Weighting
from byways.graph.layer import GraphLayer, bundle
from byways.graph.paths import Leg
from byways.runtime.jit import Array, Held, hold
from byways.store.layout import Layer


class OverlayRouter:
    """`cover` is the paper's query. `core` has a smaller overlay, two ends and goal direction."""

    def __init__(self, name: str, graph: GraphLayer, layer: Layer, dijkstra: Dijkstra) -> None:
        self.name = name
        self._graph = graph
        self._layer = layer
        self._dijkstra = dijkstra

    @cached_property
    def _held(self) -> tuple[Held[Overlay], Held[Landmarks]]:
        landmarks = bundle(Landmarks, self._layer.arrays, "landmarks_")
        if self.name == "cover":
            landmarks = Landmarks(landmarks.mix[:0], landmarks.height[:0])
        return hold(bundle(Overlay, self._layer.arrays, f"{self.name}_")), hold(landmarks)

    def exposed(self, closed_arcs: Array) -> Array:
        exposed = np.zeros(
            len(self._graph.graph.vertex_junction) if len(closed_arcs) else 0, np.uint8
        )
        if len(closed_arcs):
            expose(self._graph.road_graph, self._held[0], closed_arcs, exposed)
        return exposed

    def leg(self, weights: Held[Weighting], ends: Array) -> Leg:
        return self._leg(self.exposed(np.flatnonzero(weights.owner.closed)), weights, ends)

    def pair_costs(self, weights: Held[Weighting], snaps: Array) -> Array:
        exposed = self.exposed(np.flatnonzero(weights.owner.closed))
        return costs_leg_by_leg(partial(self._leg, exposed), weights, snaps)

    def _leg(self, exposed: Array, weights: Held[Weighting], ends: Array) -> Leg:
        road_graph = self._graph.road_graph
        overlay, landmarks = self._held
        with self._dijkstra.memory() as memory:
            from_both = self.name == "core"
            return overlay_leg(
                road_graph, weights, overlay, landmarks, exposed, memory, ends, from_both
            )
