"""The `graph` layer of an opened index."""

from bisect import bisect_left
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from byways.graph.arrays import DISTANCE, DURATION, NO_ID, Graph, Locator, RoadGraph, Roads, RTree
from byways.graph.conditional import ConditionalArcs
from byways.graph.hours import Locality
from byways.graph.limits import LimitedArcs
from byways.graph.texts import Texts
from byways.runtime.jit import Array, Held, frozen, hold
from byways.store.layout import Layer

_Bundle = TypeVar("_Bundle", bound=tuple[Any, ...])
_Amount = TypeVar("_Amount", float, Array)
_MAY_BE_ABSENT: dict[str, Array] = {
    "edge_component": np.empty(0, np.int32),
    "edge_stray": np.empty(0, np.uint8),
    "edge_penalty": np.empty(0, np.uint16),
    "edge_bans_u_turn": np.empty(0, np.uint8),
    "vertex_role": np.empty(0, np.uint8),
    "vertex_restart": np.empty(0, np.uint32),
}


def bundle(kind: type[_Bundle], arrays: Mapping[str, Array], prefix: str = "") -> _Bundle:
    """Fill a named tuple with the arrays that bear its fields' names, as kernels take them."""
    return kind(*(frozen(arrays[prefix + name]) for name in kind._fields))  # type: ignore[attr-defined]


def open_heads(arrays: Mapping[str, Array]) -> Array:
    """A graph layer's `head`, in which each arc that is closed by default leads back to its tail.

    It is for the searches that are prepared for the base weights, and so read no flags.
    """
    return arrays.get("open_head", arrays["head"])


class GraphLayer:
    """The layer's arrays as kernels take them, and the names that give them meaning."""

    def __init__(self, layer: Layer) -> None:
        self.arrays = arrays = layer.arrays
        self.facts = layer.facts
        self.graph = bundle(Graph, arrays)
        self.roads = bundle(Roads, arrays)
        self.metrics: list[str] = [metric["name"] for metric in self.facts["metrics"]]
        self.divisors: list[float] = [metric["divisor"] for metric in self.facts["metrics"]]
        """A stored value over its metric's divisor is the value in the reported unit."""
        self.classes: list[str] = self.facts["classes"]
        self.driving_side: str = self.facts.get("driving_side", "right")
        self._edge_name = arrays["edge_name"].data
        self._edge_ref = arrays["edge_ref"].data
        self._names = Texts(arrays, "names")
        self._has_names = len(self._names) > 1
        # Where the source's ids are not numbers, they are sorted here and `node_id` counts them.
        labels = Texts(arrays, "node_labels")
        self._node_labels = labels if len(labels) else None
        self.has_numeric_ids = self._node_labels is None

    @cached_property
    def road_graph(self) -> Held[RoadGraph]:
        tree = bundle(RTree, self.arrays)
        locator = bundle(Locator, {**_MAY_BE_ABSENT, **self.arrays})
        return hold(RoadGraph(self.graph, self.roads, tree, locator))

    @cached_property
    def limited_arcs(self) -> LimitedArcs:
        return LimitedArcs(self.arrays)

    @cached_property
    def conditional(self) -> ConditionalArcs:
        return ConditionalArcs(self.arrays, self.facts)

    @cached_property
    def locality(self) -> Locality:
        return Locality.of(self.roads, self.facts.get("timezone"))

    @property
    def has_units(self) -> bool:
        """Whether durations are in seconds, and distances in metres."""
        return [metric["unit"] for metric in self.facts["metrics"][:2]] == ["s", "m"]

    def pace_at(self, speed: _Amount) -> _Amount:
        """The stored duration for a stored unit of distance, at a speed in km/h."""
        return 3.6 / speed * self.divisors[DURATION] / self.divisors[DISTANCE]

    def base_times(self, links: Array) -> tuple[Array, Array]:
        """For some open links, the stored duration spent moving, and the stored distance."""
        # A link's first arc pays for no turn.
        rows = self.arrays["arc_metrics"][self.graph.first_arcs(links)]
        moving = rows[:, DURATION].astype(float) - self.arrays["edge_delay"].ravel()[links]
        return np.maximum(moving, 0), rows[:, DISTANCE].astype(float)

    def road_name(self, edge: int) -> str:
        """The road's name, or failing that its number. Text 0 is the empty one."""
        number = self._has_names and edge >= 0 and (self._edge_name[edge] or self._edge_ref[edge])
        return self._names[number] if number else ""

    def stored_id(self, node: int | str) -> int | None:
        """The number under which a source's node id would be stored, if it can be at all."""
        if (labels := self._node_labels) is not None:
            number = bisect_left(labels, str(node))
            return number if number < len(labels) and labels[number] == str(node) else None
        try:
            number = int(node)
        except ValueError:
            return None
        return number if NO_ID < number < -NO_ID else None

    def source_ids(self, stored: Array) -> list[Any]:
        """The source's ids for stored ones, with `None` for `NO_ID`."""
        labels = self._node_labels
        if labels is None and NO_ID not in stored:
            return stored.tolist()
        return [None if n == NO_ID else n if labels is None else labels[n] for n in stored.tolist()]
