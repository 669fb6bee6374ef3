"""One generation of an index, opened: its layers, its traffic and its prepared profiles."""

import math
import time
from collections.abc import Hashable, Mapping
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from byways.api.limits import Limits
from byways.api.methods import Feature
from byways.engines.cch.prepared import prepared_metric, traffic_stamp
from byways.engines.traffic import expiry_of, without_expired
from byways.engines.weights import WeightSet, live_conditions
from byways.errors import BywaysError, LimitError, RequestError
from byways.graph.layer import GraphLayer, bundle
from byways.queries.resolve.preferences import PreferenceReader, on_top_of
from byways.queries.resolve.values import choice
from byways.queries.road_network import RoadNetwork, stated_in
from byways.queries.timing import is_timed
from byways.queries.walk.paths import Footpaths
from byways.queries.walk.walker import Walker
from byways.runtime.jit import Held, hold
from byways.runtime.recent import Recent
from byways.store.named import named_parts
from byways.store.read import Generation, open_generation

_KEPT_BYTES = 128 << 20
_Bundle = TypeVar("_Bundle", bound=tuple[Any, ...])


class Dataset(RoadNetwork):
    def __init__(
        self, source: Path | Generation, limits: Limits | None = None, served_as: str | None = None
    ) -> None:
        """A server may give the index a name, by which requests then ask for it too."""
        self.generation = source if isinstance(source, Generation) else open_generation(source)
        manifest = self.generation.manifest
        graph = GraphLayer(self.generation.layers["graph"])
        self.layers = layers = without_expired(graph, self.generation.layers, time.time())
        """The generation's, less the feeds of traffic that have expired."""
        feeds = named_parts(layers.get("traffic"), "feeds").values()
        self.expiry = min((expiry_of(facts) for _, facts in feeds), default=math.inf)
        """When the next feed expires, in Unix seconds."""
        origin = {
            "index": self.generation.name,
            "profile": manifest["profile"],
            "credit": manifest.get("source", {}).get("credit"),
        }
        super().__init__(graph, limits or Limits(), origin, layers)
        self.served_as = served_as or self.profile
        self.prepared: dict[str, Mapping[str, Any]] = {
            name: facts["preferences"]
            for name, (_, facts) in named_parts(layers.get("prepared"), "profiles").items()
        }
        """The preferences of each prepared profile."""
        self.profiles = {self.profile: {}, self.served_as: {}, **self.prepared}
        """The same, for every name that a request's `profile` may have."""
        if served_as is not None:
            self.profiles |= {f"{served_as}.{name}": each for name, each in self.prepared.items()}
        self._foot = self if self.profile == "foot" else None
        self._walkers: dict[bool, Walker] = {}
        self._held: dict[str, Held[Any]] = {}
        self.kept: Recent[Hashable, Any] = Recent(_KEPT_BYTES)
        """What queries have worked out and may need again, such as a set's snapped places."""

    @cached_property
    def _live(self) -> PreferenceReader:
        if "traffic" not in self.layers:
            return self._base
        conditions = live_conditions(self.layers["traffic"])
        return PreferenceReader(self.layer, conditions, self.limits)

    @cached_property
    def live(self) -> WeightSet:
        """The weights of a request that states nothing: the base ones under any traffic."""
        return self._live.read({})

    @cached_property
    def has_live_profiles(self) -> bool:
        """Whether the prepared profiles were customized for this very traffic."""
        layers = self.layers
        return "prepared" in layers and layers["prepared"].facts["traffic"] == traffic_stamp(layers)

    def _untimed(self, request: Mapping[str, Any], is_live: bool) -> WeightSet:
        prepared_sets = self._prepared_sets  # which requests that spell them out profit from too
        stated = stated_in(request)
        if (profile := request.get("profile")) is not None:
            prepared = self.profiles[choice(profile, "profile", self.profiles)]
            if prepared and not stated:
                name = profile.rpartition(".")[2]
                if weight_set := prepared_sets.get((name, is_live)):
                    return weight_set
            stated = on_top_of(prepared, stated) if prepared else stated
        if not stated:
            return self.live if is_live else self.default
        return (self._live if is_live else self._base).read(stated)

    def known_weight_set(self, request: Mapping[str, Any]) -> WeightSet | None:
        """The same, but only if it takes no work, as when such a request has come before."""
        if is_timed(request):
            return None
        stated = stated_in(request)
        if not stated:
            return self.weight_set(request)
        prepared = self.profiles.get(request.get("profile", ""), {})
        if "areas" in prepared.get("avoid", ()):  # which may be long, however short the request
            return None
        reader = self._live if request.get("traffic", True) else self._base
        return reader.known(on_top_of(prepared, stated) if prepared else stated)

    @cached_property
    def _prepared_sets(self) -> dict[tuple[str, bool], WeightSet]:
        """By name, and by whether a request wants traffic. The engines learn of each."""
        sets = {}
        parts = named_parts(self.generation.layers.get("prepared"), "profiles")
        for (name, part), is_live in product(parts.items(), (False, True)):
            try:
                weight_set = (self._live if is_live else self._base).read(self.prepared[name])
            except LimitError:  # which each request for it will be told
                continue
            sets[name, is_live] = weight_set
            if self.has_live_profiles or not weight_set.has_traffic:
                metric = prepared_metric(part, "live" if weight_set.has_traffic else "base")
                self.engines.customizations.add_prepared(weight_set, metric)
        return sets

    def get_ready(self, before: "Dataset | None" = None) -> None:
        """Do now what the first requests would have to, going by those of the generation before."""
        customizations = self.engines.customizations
        _ = self.layer.road_graph, self.live, customizations.live.hierarchy  # made on first use
        for (_, is_live), weight_set in self._prepared_sets.items():
            if is_live and (cch := customizations.find(weight_set)):
                cch.get_ready(weight_set.weights)
        if before is None:
            return
        if all(
            before.generation.manifest["layers"][name] == self.generation.manifest["layers"][name]
            for name in ("graph", "cch")
        ):
            customizations.take_over(before.engines.customizations)
        for recurring in before.engines.customizations.recurring():
            if Feature.TIME in recurring.weight_set.features:  # which moves on with the clock
                continue
            # New roads may lack one of its metrics or classes.
            with suppress(BywaysError):
                is_live = recurring.weight_set.has_traffic or not before.live.has_traffic
                weight_set = self.weight_set(
                    {**recurring.weight_set.preferences, "traffic": is_live}
                )
                if not customizations.has(weight_set):
                    customizations.make_recurring(weight_set, recurring.last_used)
        if before.engines.astars[before.live.has_traffic].is_ready:
            self.engines.astars[self.live.has_traffic].get_ready()

    @property
    def has_expired_feed(self) -> bool:
        """Whether one has expired since it was opened."""
        return time.time() >= self.expiry

    @property
    def is_stale(self) -> bool:
        """The same, counting the feeds of the index that it walks on."""
        return self.has_expired_feed or (self._foot is not None and self._foot.has_expired_feed)

    def renewed(self) -> "Dataset":
        """The same generation, under the feeds that are in force now."""
        data = Dataset(self.generation, self.limits)
        if self._foot is not None and self._foot is not self:
            data.walk_on(self._foot.renewed())
        return data

    def shared(self) -> "Dataset":
        """One with the same engines and caches, which may be given other paths to walk on."""
        twin = copy(self)
        twin._walkers = {}
        return twin

    def walk_on(self, foot: "Dataset") -> None:
        """Measure walks along the paths of another index."""
        if foot.profile != "foot":
            message = f"needs an index built with --profile foot, not {foot.profile}"
            raise RequestError(message, field="foot")
        self._foot = foot
        self._walkers.clear()

    def walker(self, weight_set: WeightSet) -> Walker:
        """Paths that traffic closes are closed to the walks of a request that has traffic."""
        is_live = weight_set.has_traffic or not self.live.has_traffic
        if is_live not in self._walkers:
            footpaths = None
            if (foot := self._foot) is not None:
                reader = foot._live if is_live else foot._base
                footpaths = Footpaths(foot.layer, foot.engines.dijkstra, reader)
            self._walkers[is_live] = Walker(self.layer, footpaths)
        return self._walkers[is_live]

    def held(self, name: str, kind: type[_Bundle], field: str) -> Held[_Bundle]:
        """A layer as its kernels take it, which the request's `field` needs."""
        if name not in self._held:
            self._held[name] = hold(bundle(kind, self.engines.layer(name, field).arrays))
        return self._held[name]
