"""The hierarchy's customizations for the weight sets of one generation.

| Weight set | Its customization |
|---|---|
| Base, live or prepared | Is in the index, and shared by all workers. |
| Recurring | Is perfect, made in the background, and made again for the next generation. |
| One request's | Is basic, made for a batch, and kept until the next few come. |
"""

import threading
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from byways.engines.cch.arrays import Hierarchy, Metric, Topology, stored_metric
from byways.engines.cch.customize import Basic, Customizer, default_costs
from byways.engines.cch.engine import Cch
from byways.engines.cch.keys import whole_keys, whole_scale
from byways.engines.weights import WeightSet
from byways.graph.layer import GraphLayer, bundle
from byways.graph.weights import arc_costs
from byways.runtime.jit import Array
from byways.runtime.recent import Recent
from byways.store.layout import Layer

_RECURRING = 5
"""Requests with one weight set. A customization costs many searches, so two are not enough."""
_CROWDING_OUT = 100
"""With more recurring sets than room, each would soon push out the last one made. So one that
pushes another out needs this many times the requests."""
_MOST_COUNTED = 4096
_MOST_RECURRING = 16
_RECURRING_BYTES = 256 << 20
_LATEST_BYTES = 32 << 20
_IDLE_SECONDS = 900.0
"""After which a weight set no longer counts as recurring in the next generation."""
_SMALL_CHANGE = 0.02
"""The share of the arcs up to which a customization is partial."""


@dataclass
class Recurring:
    weight_set: WeightSet
    cch: Cch
    last_used: float = field(default_factory=time.monotonic)


class Customizations:
    def __init__(self, graph: GraphLayer, layers: Mapping[str, Layer]) -> None:
        self._graph = graph
        self._layers = layers
        self._topology = bundle(Topology, layers["cch"].arrays)
        self.base = self._stored(layers["cch"])
        self.live = self._stored(layers["traffic"]) if "traffic" in layers else self.base
        self._prepared: dict[str | None, Cch] = {}
        self._recurring: Recent[str | None, Recurring] = Recent(_RECURRING_BYTES)
        self._latest: Recent[str | None, Cch] = Recent(_LATEST_BYTES)
        self._defaults: dict[bool, Basic | None] = {}
        self._requests: Counter[str] = Counter()
        self._unfit: set[str | None] = set()
        self._lock = threading.Lock()
        self._maker: threading.Thread | None = None

    @cached_property
    def customizer(self) -> Customizer:
        return Customizer(self._topology, self._graph.graph)

    @property
    def most_shortcuts(self) -> int:
        return 2 * len(self._topology.up_head)

    def default(self, has_traffic: bool) -> Cch:
        return self.live if has_traffic else self.base

    def add_prepared(self, weight_set: WeightSet, metric: Metric) -> Cch:
        cch = self._prepared[weight_set.key] = self._engine(metric)
        return cch

    def has(self, weight_set: WeightSet) -> bool:
        """Whether a perfect customization is at hand."""
        key = weight_set.key
        return (
            weight_set.is_default or key in self._prepared or self._recurring.get(key) is not None
        )

    def find(self, weight_set: WeightSet) -> Cch | None:
        """A customization that is at hand. The request counts towards its weights' recurring."""
        if weight_set.is_default:
            return self.live if weight_set.has_traffic else self.base
        if (prepared := self._prepared.get(weight_set.key)) is not None:
            return prepared
        if (recurring := self._recurring.get(weight_set.key)) is not None:
            recurring.last_used = time.monotonic()
            return recurring.cch
        latest = self._latest.get(weight_set.key)
        # A batch that comes back has shown its worth.
        self._count(weight_set, 1 if latest is None else _RECURRING)
        return latest

    def make(self, weight_set: WeightSet) -> Cch | None:
        """A basic customization, made in this thread. `None` if no keys can hold the costs."""
        basic = self._basic(weight_set)
        if basic is None:
            return None
        cch = self._engine(self.customizer.usable(basic))
        if weight_set.key is not None:
            self._latest.put(weight_set.key, cch, max(cch.bytes, _LATEST_BYTES // _MOST_RECURRING))
        return cch

    def perfect(self, weight_set: WeightSet) -> Metric | None:
        basic = self._basic(weight_set)
        return None if basic is None else self.customizer.perfect(basic)

    def make_recurring(self, weight_set: WeightSet, last_used: float | None = None) -> None:
        metric = self.perfect(weight_set)
        if metric is not None:
            cch = self._engine(metric)
            cch.get_ready(weight_set.weights)
            recurring = Recurring(weight_set, cch, last_used or time.monotonic())
            self._recurring.put(weight_set.key, recurring, self._size)
            self._latest.discard(weight_set.key)

    def recurring(self) -> list[Recurring]:
        """Those that are still in use, the least recently used first."""
        since = time.monotonic() - _IDLE_SECONDS
        return [each for each in self._recurring.values() if each.last_used > since]

    def take_over(self, before: "Customizations") -> None:
        """Keep what a generation with the same roads has worked out from those alone."""
        if "customizer" in vars(before):
            self.customizer = before.customizer.on(self._topology, self._graph.graph)

    def wait(self) -> None:
        """Let a customization that is under way in the background finish."""
        if self._maker is not None:
            self._maker.join()

    @cached_property
    def _size(self) -> int:
        """What a recurring customization counts for."""
        return max(self.base.bytes, _RECURRING_BYTES // _MOST_RECURRING)

    def _count(self, weight_set: WeightSet, requests: int) -> None:
        key = weight_set.key
        if key is None or key in self._unfit:
            return
        is_free = self._recurring.has_room(self._size) or self._has_idle_set()
        needed = _RECURRING * (1 if is_free else _CROWDING_OUT)
        with self._lock:
            if len(self._requests) >= _MOST_COUNTED:
                self._requests.clear()
                self._unfit.clear()
            self._requests[key] += requests
            is_idle = self._maker is None or not self._maker.is_alive()
            if is_idle and self._requests[key] >= needed:
                del self._requests[key]
                self._maker = threading.Thread(
                    target=self.make_recurring, args=(weight_set,), name="customize"
                )
                self._maker.start()

    def _has_idle_set(self) -> bool:
        """Such as one for a time of day that has gone by."""
        return len(self.recurring()) < len(self._recurring.values())

    def _basic(self, weight_set: WeightSet) -> Basic | None:
        if weight_set.key in self._unfit:
            return None
        weighting = weight_set.weights.owner
        costs, ties = arc_costs(weight_set.weights, np.arange(len(weighting.rows)))
        near = None
        if weight_set.by_duration:
            default_costs = self._default_costs(weight_set.has_traffic)[0]
            if np.count_nonzero(costs != default_costs) <= _SMALL_CHANGE * len(costs):
                near = self._default_basic(weight_set.has_traffic)
        basic = self.customizer.customize(costs, ties, whole_scale(weighting), near)
        if basic is None and weight_set.key is not None:
            self._unfit.add(weight_set.key)
        return basic

    def _default_basic(self, has_traffic: bool) -> Basic | None:
        """Where partial customizations start. The index has only the perfect one."""
        if has_traffic not in self._defaults:
            basic = self.customizer.customize(*self._default_costs(has_traffic), 1)
            is_exact = basic is not None and basic.keys.tie_scale == 1
            self._defaults[has_traffic] = basic if is_exact else None
        return self._defaults[has_traffic]

    def _default_costs(self, has_traffic: bool) -> tuple[Array, Array]:
        arrays = self._layers["traffic" if has_traffic else "graph"].arrays
        return default_costs(arrays["arc_metrics"], arrays.get("closed"))

    def _stored(self, layer: Layer) -> Cch:
        return self._engine(stored_metric(layer.arrays, whole_keys(layer.facts["shift"])))

    def _engine(self, metric: Metric) -> Cch:
        height = self._layers["cch"].facts["height"]
        return Cch(self._graph, Hierarchy(self._topology, metric, height))
