"""A graph that answers queries. An index adds its layers to this, and a subgraph has none."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

from byways.api.limits import Limits
from byways.engines.select import Engines
from byways.engines.weights import WeightSet, base_conditions
from byways.graph.layer import GraphLayer, bundle
from byways.graph.zoom import Zoom, ZoomArrays
from byways.queries.resolve.preferences import STATED, PreferenceReader
from byways.queries.resolve.values import flag
from byways.queries.timing import Timing, is_timed
from byways.store.layout import Layer


class RoadNetwork:
    def __init__(
        self,
        layer: GraphLayer,
        limits: Limits,
        origin: Mapping[str, Any],
        layers: Mapping[str, Layer] | None = None,
    ) -> None:
        self.layer = layer
        self.limits = limits
        self.origin = {key: origin[key] for key in ("index", "profile", "credit")}
        self.name: str = origin["index"]
        self.profile: str = origin["profile"]
        self.engines = Engines(layer, layers or {}, limits)
        self._base = PreferenceReader(layer, base_conditions(layer), limits)

    @cached_property
    def default(self) -> WeightSet:
        """The base weights: no preferences, and no traffic."""
        return self._base.read({})

    def weight_set(self, request: Mapping[str, Any]) -> WeightSet:
        """The weights that a request's preferences ask for. Its other fields are not read."""
        if (timing := self.timing(request)) is not None:
            return timing.snapshot()
        traffic = request.get("traffic", True)
        return self._untimed(request, traffic is True or flag(traffic, "traffic"))

    def timing(self, request: Mapping[str, Any]) -> Timing | None:
        """The same as they change over a trip, if the request has a time."""
        if not is_timed(request):
            return None
        return Timing(self.layer, self.engines, request, partial(self._untimed, request))

    def _untimed(self, request: Mapping[str, Any], is_live: bool) -> WeightSet:
        return self._base.read(stated_in(request))

    def zoom(self, field: str) -> Zoom:
        """The nested covers, which the request's `field` needs."""
        layer = self.engines.layer("cover", field)
        return Zoom(bundle(ZoomArrays, layer.arrays), layer.facts["zoom_ks"])


def stated_in(request: Mapping[str, Any]) -> dict[str, Any]:
    if request.keys().isdisjoint(STATED):
        return {}
    return {field: request[field] for field in STATED if request.get(field) is not None}
