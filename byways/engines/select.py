"""The one choice of an engine, by a request's method, its weight set and its work."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Literal, overload

import numpy as np

from byways.api.limits import Limits
from byways.api.methods import METHODS, Feature, Task, methods_for
from byways.engines.abilities import Engine, Router
from byways.engines.astar.engine import AStar
from byways.engines.cch.customizations import Customizations
from byways.engines.cch.engine import Cch
from byways.engines.dijkstra.engine import Dijkstra
from byways.engines.oracle.engine import LookUp, OracleRouter, SilcRouter
from byways.engines.overlay.engine import OverlayRouter
from byways.engines.timed.engine import TimedSearch
from byways.engines.timed.schedule import Schedule
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.layer import GraphLayer
from byways.graph.weights import arc_costs
from byways.store.layout import Layer

_BREAK_EVEN = {Task.ROUTES: 24, Task.TABLES: 3, Task.DETOURS: 8, Task.NEAREST: 64}
"""The searches of each kind that take as long as a customization does, in a city."""
_CITY = 100_000
"""Vertices. On a larger map, a search tends to cover a smaller share."""
_SAMPLED_ARCS = 256
_DISC = 2.0
"""The vertices within so many median arcs' cost, over the square of that number."""
_A_LEAF = 0.1
"""The time that a search takes for each cell of its row, as a share of a vertex's."""
_UNASKED = ("graph", "cch", "places", "traffic", "speeds", "prepared")
"""Layers that a build has without being asked."""
_REFUSALS = {
    Feature.WEIGHTS: "is prepared for the default weights",
    Feature.CLOSURES: "is prepared for the default weights, with no road closed",
    Feature.TOP_SPEED: "cannot honour a top speed, which is no weighted sum",
    Feature.PREFERRED_CLASSES: 'cannot honour "prefer", which is no weighted sum',
    Feature.TIME: "holds only for the base weights, and not for those of that time",
    Feature.TRAFFIC: 'holds only for the base weights, which "traffic": false asks for',
}


class Engines:
    """Those that some layers allow. With none, as in a subgraph, there is only Dijkstra's."""

    def __init__(self, graph: GraphLayer, layers: Mapping[str, Layer], limits: Limits) -> None:
        self._graph = graph
        self._layers = layers
        self._limits = limits
        self._size = max(math.sqrt(len(graph.graph.vertex_junction) / _CITY), 1.0)
        self.dijkstra = Dijkstra(graph)

    @cached_property
    def customizations(self) -> Customizations:
        return Customizations(self._graph, self._layers)

    @cached_property
    def astars(self) -> dict[bool, AStar]:
        """By whether they are for the live weights."""
        return {
            name == "traffic": AStar(self._graph, layer, self.customizations, self.dijkstra)
            for name, layer in self._layers.items()
            if name in ("graph", "traffic")
        }

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self._graph, self._layers)

    @cached_property
    def timed_astar(self) -> AStar:
        """Its bounds hold at every time."""
        arcs = Layer({"arc_metrics": self.schedule.least_rows}, {})
        return AStar(self._graph, arcs, self.customizations, self.dijkstra)

    @cached_property
    def timed_search(self) -> TimedSearch:
        return TimedSearch(self._graph)

    @cached_property
    def overlays(self) -> dict[str, OverlayRouter]:
        names = ("cover", "core") if "cover" in self._layers else ()
        return {
            name: OverlayRouter(name, self._graph, self._layers["cover"], self.dijkstra)
            for name in names
        }

    @cached_property
    def look_ups(self) -> dict[str, LookUp]:
        kinds = {"silc": SilcRouter, "oracles": OracleRouter}
        return {
            kind.name: kind(self._graph, self._layers[layer])
            for layer, kind in kinds.items()
            if layer in self._layers
        }

    @overload
    def choose(
        self,
        task: Literal[Task.TABLES],
        method: str,
        weight_set: WeightSet,
        searches: int = 1,
        field: str | None = None,
    ) -> Engine: ...

    @overload
    def choose(
        self,
        task: Literal[Task.NEAREST],
        method: str,
        weight_set: WeightSet,
        searches: int = 1,
        field: str | None = None,
    ) -> Cch | Dijkstra | LookUp: ...

    @overload
    def choose(
        self,
        task: Literal[Task.DETOURS],
        method: str,
        weight_set: WeightSet,
        searches: int = 1,
        field: str | None = None,
    ) -> Cch | Dijkstra | AStar: ...

    @overload
    def choose(
        self,
        task: Literal[Task.REACH],
        method: str,
        weight_set: WeightSet,
    ) -> Dijkstra: ...

    @overload
    def choose(
        self,
        task: Literal[Task.ROUTES],
        method: str,
        weight_set: WeightSet,
        searches: int = 1,
        field: str | None = None,
        epsilon: float = 0.0,
    ) -> Router: ...

    def choose(
        self,
        task: Task,
        method: str,
        weight_set: WeightSet,
        searches: int = 1,
        field: str | None = None,
        epsilon: float = 0.0,
    ) -> Router:
        """The engine of the named method, or for `auto` the fastest.

        The work would take so many `searches` of the graph. If it does, and they come from the
        request's `field`, they are held to the limit. A cost may be off by `epsilon` of itself.
        """
        if method == "auto":
            engine = self._fastest(task, weight_set, searches, epsilon)
        else:
            engine = self._named(task, method, weight_set)
        if field is not None:
            self.check_searches(engine, searches, field)
        return engine

    def bounded_searches(self, weight_set: WeightSet, roots: int, leaves: int, bound: float) -> int:
        """About how many searches of the whole graph take as long as a table's that end at a cost.

        A search covers a disc, whose radius in arcs comes from the cost of a typical one.
        """
        arcs = len(self._graph.graph.head)
        if bound == np.inf or not arcs:
            return roots
        sample = np.linspace(0, arcs - 1, _SAMPLED_ARCS).astype(np.int64)
        costs = arc_costs(weight_set.weights, sample)[0]
        costs = costs[costs < np.inf]
        typical = float(np.median(costs)) if len(costs) else 0.0
        radius = min(bound / typical, arcs) if typical else arcs
        vertices = _DISC * radius**2 + _A_LEAF * leaves + 1
        return math.ceil(roots * min(vertices / len(self._graph.graph.vertex_junction), 1))

    def for_alternatives(self, method: str, weight_set: WeightSet) -> Cch | Dijkstra | AStar:
        """The named method's engine if it has candidates to offer, and else the fastest that has.

        They are found as detours are: by the costs from the origin and to the destination.
        """
        if method == "dijkstra":
            return self.dijkstra
        return self.choose(
            Task.DETOURS, method if method in ("cch", "astar") else "auto", weight_set
        )

    def check_searches(self, engine: Router, count: int, field: str) -> None:
        if METHODS[engine.name].searches:
            self._limits.check("searches", count, field, "split the request")

    def can_run(self, method: str, weight_set: WeightSet) -> bool:
        abilities = METHODS[method]
        has_layer = abilities.layer is None or abilities.layer in self._layers
        return has_layer and weight_set.features in abilities.honours

    def is_ready(self, weight_set: WeightSet) -> bool:
        """Whether `auto` has a customization at hand, and so answers a pair in microseconds."""
        return "cch" in self._layers and self.customizations.has(weight_set)

    def layer(self, name: str, field: str) -> Layer:
        """A layer that the request's `field` needs."""
        if name not in self._layers:
            kept = (each for each in self._layers if each not in _UNASKED)
            command = f"byways build SOURCE -o INDEX --layers {','.join([name, *kept])}"
            message = f"needs the {name} layer, which this index lacks. Build it with: {command}"
            raise RequestError(message, field=field, code="layer_not_built")
        return self._layers[name]

    def _fastest(self, task: Task, weight_set: WeightSet, searches: int, epsilon: float) -> Router:
        if task is Task.REACH or "cch" not in self._layers:
            return self.dijkstra
        if epsilon and self.can_run("oracle", weight_set):
            oracle = self.look_ups["oracle"]
            if isinstance(oracle, OracleRouter) and epsilon >= oracle.epsilon:
                return oracle
        cch = self.customizations.find(weight_set)
        if cch is None and searches >= _BREAK_EVEN[task] * self._size:
            cch = self.customizations.make(weight_set)
        if cch is not None:
            return cch
        if task is Task.ROUTES and self.can_run("core", weight_set):
            return self.overlays["core"]
        astar = self._astar(weight_set)
        if task in METHODS["astar"].tasks and astar.suits(weight_set):
            return astar
        return self.dijkstra

    def _astar(self, weight_set: WeightSet) -> AStar:
        if Feature.TIME in weight_set.features:
            return self.timed_astar
        return self.astars[weight_set.has_traffic]

    def _named(self, task: Task, method: str, weight_set: WeightSet) -> Router:
        if method not in methods_for(task):
            message = f"must be one of {', '.join(methods_for(task))}; not {method!r:.40}"
            raise RequestError(message, field="method")
        abilities = METHODS[method]
        if abilities.layer is not None:
            self.layer(abilities.layer, "method")
        for feature, cause in _REFUSALS.items():
            if feature in weight_set.features and feature not in abilities.honours:
                raise _unsupported(f"{method} {cause}")
        if method == "cch":
            cch = self.customizations.find(weight_set) or self.customizations.make(weight_set)
            if cch is None:
                raise _unsupported("cch cannot hold weights that lie so far apart")
            return cch
        if method == "astar":
            return self._astar(weight_set)
        # ROAM's own methods are searches, which borrow Dijkstra's memory.
        return self.overlays.get(method) or self.look_ups.get(method) or self.dijkstra


def _unsupported(cause: str) -> RequestError:
    return RequestError(f'{cause}; "auto" can answer', field="method", code="unsupported_method")
