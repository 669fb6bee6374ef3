"""The `graph` layer of an opened index."""

from bisect import bisect_left
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from byways.graph.arrays import DISTANCE, DURATION, NO_ID, Graph, Roads, RTree, Weighting
from byways.graph.snap import Locator
from byways.graph.texts import Texts
from byways.jit import Array
from byways.store.layout import Layer

_Bundle = TypeVar("_Bundle", bound=NamedTuple)


def bundle(kind: type[_Bundle], arrays: Mapping[str, Array]) -> _Bundle:
    """Fill a named tuple with the arrays that bear its fields' names."""
    return kind._make(arrays[name] for name in kind._fields)


def by_duration(arrays: Mapping[str, Array]) -> Weighting:
    """The default weighting: the fastest path, and of those the shortest."""
    return Weighting(
        rows=arrays["arc_metrics"],
        classes=arrays["arc_classes"],
        columns=np.array([DURATION]),
        factors=np.ones(1),
        closed=np.zeros(0, np.uint8),
        avoided_classes=0,
        tie=DISTANCE,
    )


class GraphLayer:
    """The layer's arrays as kernels take them, and the names that give them meaning."""

    def __init__(self, layer: Layer) -> None:
        arrays = layer.arrays
        self.facts = layer.facts
        self.graph = bundle(Graph, arrays)
        self.roads = bundle(Roads, arrays)
        self.rtree = bundle(RTree, arrays)
        self.locator = bundle(Locator, arrays)
        self.default_weighting = by_duration(arrays)
        self.metrics: list[str] = [metric["name"] for metric in self.facts["metrics"]]
        self.divisors: list[float] = [metric["divisor"] for metric in self.facts["metrics"]]
        """A stored value over its metric's divisor is the value in the reported unit."""
        self.classes: list[str] = self.facts["classes"]
        self._edge_name = arrays["edge_name"].data
        self._names = Texts(arrays, "names")
        # Where the source's ids are not numbers, they are sorted here and `node_id` counts them.
        self._node_labels = Texts(arrays, "node_labels")

    def road_name(self, edge: int) -> str:
        return self._names[self._edge_name[edge]] if edge >= 0 else ""

    def stored_id(self, node: int | str) -> int | None:
        """The number under which a source's node id would be stored, if it can be at all."""
        if labels := self._node_labels:
            number = bisect_left(labels, str(node))
            return number if number < len(labels) and labels[number] == str(node) else None
        try:
            number = int(node)
        except ValueError:
            return None
        return number if NO_ID < number < -NO_ID else None

    def source_ids(self, stored: Array) -> list[Any]:
        numbers = stored.tolist()
        return [self._node_labels[number] for number in numbers] if self._node_labels else numbers
