"""A downloaded subgraph, opened."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from byways.api.frames import plain_arguments
from byways.api.limits import Limits
from byways.api.locations import AnyLocations
from byways.api.preferences import check_preferences
from byways.api.queries.dps import AnySide
from byways.api.queries.matrix import MatrixAnswer
from byways.api.queries.snap import SnapAnswer
from byways.api.replies import Reply, RouteAnswer
from byways.api.table import QUERIES
from byways.engines.abilities import costs_between
from byways.errors import BywaysError, NoRouteError, RequestError
from byways.graph.assembly.layer import lay_out
from byways.graph.layer import GraphLayer
from byways.graph.snapping import APART, Trips
from byways.queries.dps.binary import with_own_edges
from byways.queries.dps.claims import claim_of
from byways.queries.dps.methods import find_arcs
from byways.queries.dps.paths import Paths
from byways.queries.dps.sides import read_sides
from byways.queries.dps.subgraph import guarantee
from byways.queries.matrix import matrix
from byways.queries.road_network import RoadNetwork
from byways.queries.route import find_route
from byways.queries.snap import snap
from byways.runtime.jit import Array
from byways.subgraph.download.codec import damaged, encode
from byways.subgraph.download.extract import Claim, Extract, as_network, part_of, united
from byways.subgraph.offline.closures import is_unbeaten
from byways.subgraph.offline.guarantees import Guarantees, Located
from byways.subgraph.offline.steps import Guide, GuidedQuery

_TIME_FACTS = ("time_model", "depart_at", "arrive_by")


class Subgraph:
    """Answers as an `Index` does, by the weights that it was made for. Threads may share it.

    Every route is legal. It is the whole network's best if the reply says `guaranteed`.
    """

    def __init__(self, extract: Extract) -> None:
        """Use `byways.load_subgraph`."""
        self._extract = extract
        facts = extract.facts
        try:
            layer = lay_out(as_network(extract), _components(extract))
            for array in layer.arrays.values():
                array.flags.writeable = False  # the type that kernels are compiled for
            self._data = RoadNetwork(GraphLayer(layer), Limits(), facts)
            self._preferences = check_preferences(
                {key: facts["preferences"].get(key) for key in ("weights", "prefer")}
            )
            self._weight_set = self._data.weight_set(self._preferences)
            self._guide = Guide(extract)
            self._times = {key: facts[key] for key in _TIME_FACTS if key in facts}
            self._guarantees = Guarantees(extract, self._data, self._weight_set)
        except BywaysError as error:
            raise damaged(error) from None

    def __repr__(self) -> str:
        return f"<byways.Subgraph of {self._data.name}: {len(self._extract.edges['number'])} edges>"

    def info(self) -> Reply:
        """The generation, profile, method, guarantee, weights, bounds, counts and credit."""
        facts = self._extract.facts
        own = self._data.layer.facts
        return Reply(
            {key: facts[key] for key in ("index", "profile", "method", "guarantee", "credit")},
            weights=dict(facts["preferences"]["weights"]),
            metrics=list(self._data.layer.metrics),
            bounds=own["bounds"] if own["counts"]["edges"] else None,
            counts={key: own["counts"][key] for key in ("junctions", "edges", "vertices", "arcs")},
            **self._times,
        )

    def to_bytes(self) -> bytes:
        """The binary form, which `load_subgraph` and `byways build` read."""
        return encode(self._extract)

    def snap(self, locations: AnyLocations) -> SnapAnswer:
        """Each says whether it is `guaranteed` as a source or as a target."""
        request = self._request("snap", locations=locations)
        answer = snap(self._data, request)
        roles = self._guarantees.roles(self._guarantees.locate(request["locations"], APART))
        flags = np.any(roles, axis=(0, 1)).tolist()
        for snapped, is_covered in zip(answer["locations"], flags, strict=True):
            snapped["guaranteed"] = is_covered
        return answer

    def route(
        self,
        locations: AnyLocations,
        *,
        geometry: str = "geojson",
        nodes: bool = False,
        steps: bool = False,
        avoid: Mapping[str, Any] | None = None,
    ) -> RouteAnswer:
        """The cheapest route here through the locations in order, or `NoRouteError`.

        `avoid` closes more roads than the download did, as for a closure that is met on the way.
        """
        request = self._request(
            "route", locations=locations, geometry=geometry, nodes=nodes, steps=steps, avoid=avoid
        )
        weight_set = self._data.weight_set(request) if avoid else self._weight_set
        stops = request["locations"]
        trips = Trips(len(stops), origins=1, destinations=1)
        try:
            answer = find_route(self._data, GuidedQuery(self._data, request, self._guide))
        except NoRouteError as error:
            located = self._guarantees.locate(stops, trips, weight_set)
            if (self._legs_proven(located) & np.isinf(self._legs_alone(located))).any():
                raise
            message = "this subgraph has no route, but the trip is outside its guarantee"
            raise NoRouteError(message, field=error.field, code="outside_guarantee") from None
        located = self._guarantees.locate(stops, trips, weight_set)
        # A restriction at a stop may call for a road that was left out.
        is_best = len(answer.legs) == 1 or math.isclose(
            answer.cost, self._legs_alone(located).sum()
        )
        answer["guaranteed"] = is_best and bool(self._legs_proven(located).all())
        if self._times:
            answer["time_model"] = self._times["time_model"]
        return answer

    def matrix(self, sources: AnyLocations, targets: AnyLocations | None = None) -> MatrixAnswer:
        """`guaranteed` has a flag for each cost."""
        request = self._request("matrix", sources=sources, targets=targets)
        answer = matrix(self._data, request)
        given = request["sources"]
        starts, ends = self._guarantees.of_sides(given, request.get("targets", given))
        answer["guaranteed"] = starts.T @ ends
        answer.update(self._times)
        return answer

    def refine(self, sources: AnySide, targets: AnySide | None = None) -> "Subgraph":
        """A smaller subgraph by the hull method, for locations or areas within the guarantee."""
        data = self._data
        weight_set = self._weight_set
        old = self._extract
        request = self._request("dps", sources=sources, targets=targets)
        starts, ends = read_sides(data, weight_set, request, by_road=True)
        sides = request["sources"], request.get("targets", request["sources"])
        claims = [claim_of(side).renumbered(old) for side in (starts, ends)]
        promise = self._guarantees.narrowed(sides, claims)
        if promise is None:
            message = "some of these locations or roads are outside this subgraph's guarantee"
            raise RequestError(message, code="outside_guarantee")
        arcs = find_arcs(data, weight_set, "hull", None, starts, ends).arcs
        links = data.layer.graph.arc_link[with_own_edges(data, weight_set, arcs, (starts, ends))]
        new = part_of(old, links, np.concatenate([starts.junctions, ends.junctions]))
        facts = {"method": "hull", "guarantee": guarantee(starts, ends, weight_set)}
        return Subgraph(replace(new.with_facts(facts), promises=[promise]))

    def merge(self, *others: "Subgraph") -> "Subgraph":
        """One subgraph with the guarantees of all: none holds from one's sources to another's."""
        if not all(isinstance(other, Subgraph) for other in others):
            raise RequestError("each must be a Subgraph, as load_subgraph gives", field="others")
        parts = [self._extract, *(other._extract for other in others)]
        for key, what in (
            ("index", "generations"),
            ("version", "versions"),
            ("preferences", "preferences"),
        ):
            if any(part.facts[key] != parts[0].facts[key] for part in parts):
                message = f"subgraphs of different {what} cannot be merged; download them again"
                raise RequestError(message, code="mismatch")
        texts = dict.fromkeys(part.facts["guarantee"] for part in parts)
        facts = {"method": "merged", "guarantee": " ".join(texts)}
        return Subgraph(united(parts).with_facts(facts))

    def _request(self, query: str, **fields: object) -> Any:
        """That query's checked request, under this subgraph's weights."""
        return QUERIES[query].checker.check(plain_arguments(fields)) | self._preferences

    def _legs_alone(self, located: Located) -> Array:
        """The cost of each leg, if the turns at its stops were free."""
        weight_set = located.weight_set
        snaps = located.snaps
        search = self._data.engines.dijkstra, self._data.layer.road_graph, weight_set.weights
        costs = [
            costs_between(*search, snaps[i - 1 : i], snaps[i : i + 1]).item()
            for i in range(1, len(snaps))
        ]
        return weight_set.reported(np.array(costs))

    def _legs_proven(self, located: Located) -> Array:
        """Whether each leg, taken alone, has the whole network's cost."""
        roles = self._guarantees.roles(located)
        is_proven = roles[:, 0, :-1] & roles[:, 1, 1:]
        if located.weight_set is not self._weight_set:
            paths = Paths(self._data, self._weight_set)
            for promise, leg in np.argwhere(is_proven).tolist():
                sources, targets = self._extract.promises[promise]
                exits = self._rim_of(sources)
                entries = self._rim_of(targets)
                ends = located.snaps[leg : leg + 2]
                is_proven[promise, leg] = is_unbeaten(
                    paths, located.weight_set, ends, exits, entries
                )
        return np.any(is_proven, axis=0)

    def _rim_of(self, claim: Claim) -> Array | None:
        """By this subgraph's own numbers of junctions."""
        if claim.rim is None:
            return None
        return np.flatnonzero(np.isin(self._extract.junctions["number"], claim.rim))


def _components(extract: Extract) -> dict[str, Array]:
    """Those of the whole network, by which locations snap."""
    kinds = {"is_main": np.uint8, "component": np.int32, "stray": np.uint8}
    edges = extract.edges
    return {f"edge_{name}": edges[name].astype(kinds[name]) for name in kinds if name in edges}
