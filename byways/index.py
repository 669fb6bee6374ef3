"""An opened index, with a method for each route of the server."""

from collections.abc import Sequence
from typing import Any, Literal, overload

from byways.api.replies import (
    AlongAnswer,
    DistanceAnswer,
    Download,
    DpsAnswer,
    IsochroneAnswer,
    JoinAnswer,
    MatchAnswer,
    MatrixAnswer,
    PlacesAnswer,
    Reply,
    RoamAnswer,
    RouteAnswer,
    SnapAnswer,
)
from byways.engines.weights import WeightSet
from byways.graph.zoom import FULL_ZOOM
from byways.queries.dataset import Dataset
from byways.queries.detour.query import roam
from byways.queries.dispatch.query import match, read_options
from byways.queries.distance import distance
from byways.queries.dps.query import dps, read_form
from byways.queries.isochrone.query import isochrone
from byways.queries.matrix import matrix
from byways.queries.places.along import Trip, along
from byways.queries.places.join import join
from byways.queries.places.nearest import Asked, nearest_places
from byways.queries.resolve.style import read_style
from byways.queries.resolve.values import (
    Location,
    Locations,
    Options,
    PlaceSet,
    Tags,
    number,
)
from byways.queries.road_map import network
from byways.queries.route import route
from byways.queries.snap import snap
from byways.runtime.jit import Array
from byways.store.summary import summarize


class Index:
    """The generation that was current when the index was opened. Threads may share it.

    Arguments and replies have the names and shapes of the HTTP API (`docs/api.md`). A request
    that cannot be answered raises a `BywaysError`, whose `field` says which argument is at fault.
    """

    def __init__(self, data: Dataset) -> None:
        """Use `byways.open`."""
        self._data = data

    def __repr__(self) -> str:
        return (
            f"<byways.Index {self._data.generation.root}: {self._data.profile}, {self._data.name}>"
        )

    def info(self) -> Reply:
        """The generation's source, bounds, counts, metrics, presets, road classes and layers."""
        return summarize(self._data.generation)

    def route(
        self,
        locations: Locations,
        *,
        method: str = "auto",
        geometry: str = "geojson",
        nodes: bool = False,
        zoom: float | None = None,
        sample: int | None = None,
        steps: bool = False,
        continue_straight: bool = False,
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> RouteAnswer:
        """The cheapest route through the locations in order, or `NoRouteError`."""
        request = dict(locals())
        return route(request.pop("self")._data, request)

    def matrix(
        self,
        sources: Locations,
        targets: Locations | None = None,
        *,
        method: str = "auto",
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> MatrixAnswer:
        """The cheapest route's totals, in a row for each source. They are `inf` if it has none."""
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        return matrix(data, sources, targets, method, preferences)

    def distance(
        self,
        pairs: Sequence[Locations] | Array,
        *,
        epsilon: float = 0.0,
        method: str = "auto",
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> DistanceAnswer:
        """The cost of each pair, or `inf`. It may be off by `epsilon` times the true cost."""
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        return distance(data, pairs, epsilon, method, preferences)

    def snap(
        self,
        locations: Locations,
        *,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> SnapAnswer:
        """The point of a road at which every other query takes each location to be."""
        data, preferences = self._read(None, None, avoid, vehicle, traffic, profile)
        return snap(data, locations, preferences)

    @overload
    def dps(
        self,
        sources: Locations | Options,
        targets: Locations | Options | None = None,
        *,
        format: Literal["binary"],
        estimate: Literal[False] = False,
        **options: Any,
    ) -> Download: ...

    @overload
    def dps(
        self,
        sources: Locations | Options,
        targets: Locations | Options | None = None,
        **options: Any,
    ) -> DpsAnswer: ...

    def dps(  # type: ignore[misc]
        self,
        sources: Locations | Options,
        targets: Locations | Options | None = None,
        *,
        method: str = "auto",
        within: str | None = None,
        format: str = "json",
        geometry: str = "full",
        names: bool = True,
        estimate: bool = False,
        max_bytes: int | None = None,
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> DpsAnswer | Download:
        """A small subgraph that keeps the cost from each source to each target.

        The `binary` format is bytes, for `byways.load_subgraph`.
        """
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        form = read_form(format, geometry, names, estimate, max_bytes)
        return dps(data, (sources, targets), method, within, form, preferences)

    def roam(
        self,
        origin: Location,
        destination: Location,
        area: Options | None = None,
        max_detour: Options | None = None,
        *,
        through: Sequence[Options] | None = None,
        candidates: Sequence[Options] | None = None,
        best: bool = True,
        touch: str | None = None,
        method: str = "auto",
        geometry: str = "geojson",
        nodes: bool = False,
        zoom: float | None = None,
        sample: int | None = None,
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> RoamAnswer:
        """A route that visits the area within the detour limit, if one is `found`.

        In place of one area, it may go `through` several in order, or try `candidates` singly.
        """
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        style = read_style(data.zoom, geometry, nodes, zoom, sample)
        ends = origin, destination
        areas = {"area": area, "through": through, "candidates": candidates}
        return roam(data, ends, areas, max_detour, best, touch, method, preferences, style)

    def roam_match(
        self,
        riders: Sequence[Options],
        drivers: Sequence[Options],
        *,
        top: int | None = None,
        assign: bool = False,
        explain: bool = False,
        boarding: float = 0.0,
        walk_speed: float | None = None,
        method: str = "auto",
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> MatchAnswer:
        """For each rider, the drivers who can serve them and keep every promise, best first."""
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        options = read_options(top, assign, explain, boarding, walk_speed)
        return match(data, riders, drivers, options, method, preferences)

    def places_nearest(
        self,
        location: Location | None = None,
        set: PlaceSet | None = None,
        k: int = 10,
        *,
        locations: Locations | None = None,
        tags: Tags | None = None,
        max_cost: float | None = None,
        direction: str = "to",
        cursor: str | None = None,
        method: str = "auto",
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> PlacesAnswer:
        """The `k` places that cost least to reach, or with `direction="from"` to come from.

        For a batch of `locations`, the answer has tables of `ids` and `costs`.
        """
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        asked = Asked(set, tags, k, max_cost, direction, cursor, method)
        return nearest_places(data, location, locations, asked, preferences)

    def places_within(
        self,
        location: Location,
        set: PlaceSet,
        max_cost: float,
        *,
        k: int | None = None,
        tags: Tags | None = None,
        direction: str = "to",
        cursor: str | None = None,
        method: str = "auto",
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> PlacesAnswer:
        """The places that cost at most `max_cost`, cheapest first and `k` to a page."""
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        asked = Asked(set, tags, k, number(max_cost, "max_cost"), direction, cursor, method)
        return nearest_places(data, location, None, asked, preferences)

    def places_join(
        self,
        left: PlaceSet,
        right: PlaceSet,
        k: int | None = None,
        *,
        max_cost: float | None = None,
        semi: bool = False,
        left_tags: Tags | None = None,
        right_tags: Tags | None = None,
        direction: str = "to",
        cursor: str | None = None,
        method: str = "auto",
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> JoinAnswer:
        """The cheapest pairs from left to right. With `semi`, only each left place's cheapest."""
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        asked = Asked(
            (left, right), (left_tags, right_tags), k, max_cost, direction, cursor, method
        )
        return join(data, asked, semi, preferences)

    def places_along(
        self,
        origin: Location | None = None,
        destination: Location | None = None,
        set: PlaceSet | None = None,
        max_detour: Options | None = None,
        *,
        route: Sequence[int | str] | Options | None = None,
        visit: Sequence[Tags] | None = None,
        tags: Tags | None = None,
        k: int | None = None,
        cursor: str | None = None,
        method: str = "auto",
        geometry: str = "geojson",
        nodes: bool = False,
        zoom: float | None = None,
        sample: int | None = None,
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> AlongAnswer:
        """The places within a detour of a trip, or of a `route` given by its nodes.

        With `visit`, the best route that passes a place with each of those tags.
        """
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        style = read_style(data.zoom, geometry, nodes, zoom, sample)
        trip, asked = (
            Trip(origin, destination, route, max_detour, visit),
            Asked(set, tags, k, None, "to", cursor, method),
        )
        return along(data, trip, asked, preferences, style)

    def isochrone(
        self,
        location: Location,
        costs: Sequence[float] | Array,
        *,
        direction: str = "outward",
        margin: float = 200.0,
        method: str = "auto",
        weights: Options | None = None,
        preset: str | None = None,
        avoid: Options | None = None,
        vehicle: Options | None = None,
        traffic: bool = True,
        profile: str | None = None,
    ) -> IsochroneAnswer:
        """For each cost, a GeoJSON feature of the land within that cost of the location."""
        data, preferences = self._read(weights, preset, avoid, vehicle, traffic, profile)
        return isochrone(data, location, costs, direction, margin, method, preferences)

    def network(
        self,
        bbox: Sequence[float] | None = None,
        zoom: float = FULL_ZOOM,
        *,
        profile: str | None = None,
    ) -> Reply:
        """The roads in a box as GeoJSON, thinned as routes are at that zoom."""
        data, _ = self._read(None, None, None, None, False, profile)
        return network(data, bbox, zoom)

    def _read(
        self, weights: Any, preset: Any, avoid: Any, vehicle: Any, traffic: Any, profile: Any
    ) -> tuple[Dataset, WeightSet]:
        request = {"weights": weights, "preset": preset, "avoid": avoid, "vehicle": vehicle}
        return self._data, self._data.weight_set(request | {"traffic": traffic, "profile": profile})
