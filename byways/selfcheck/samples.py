"""Requests that succeed on a given index. They are its examples, and they compile its kernels."""

from collections.abc import Callable, Iterator, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from byways.dataset import Dataset
from byways.errors import BywaysError
from byways.graph.arrays import PER_DEGREE, PIECE
from byways.graph.layer import GraphLayer
from byways.graph.places import junction_places
from byways.graph.seeds import vertex_seeds
from byways.graph.shapes import circle
from byways.index import Index
from byways.osrm.warm_up import warm_up_osrm
from byways.places.ranking import WORTH_LISTS
from byways.roam.gates import GATE
from byways.roam.sketch import prune, search_graph
from byways.roam.sketch_arrays import Sketch
from byways.roam.terms import Terms
from byways.roam.visits import edge_position, touch_sooner

_STEPS = 300


def sample_requests(layer: GraphLayer) -> dict[str, dict[str, Any]]:
    """A request for each query, by the query's name."""
    first, middle, last = _three_points(layer)
    places = [
        {"id": "middle", "location": middle, "tags": {"amenity": "fuel"}},
        {"id": "last", "location": last},
    ]
    return {
        "route": {"locations": [first, last]},
        "matrix": {"sources": [first, middle], "targets": [middle, last]},
        "distance": {"pairs": [[first, last]]},
        "snap": {"locations": [middle]},
        "isochrone": {"location": middle, "costs": [30, 60]},
        "dps": {"sources": [first, middle, last]},
        "roam": {
            "origin": first,
            "destination": last,
            "area": {"center": middle, "radius": 100},
            "max_detour": {"ratio": 0.5},
        },
        "roam_match": {
            "riders": [
                {"id": "rider", "pickup": middle, "dropoff": last, "walk": 100, "max_wait": 1e6}
            ],
            "drivers": [
                {"id": "idle", "location": first, "capacity": 4},
                {"id": "busy", "location": first, "stops": [{"location": last, "load": -1}]},
            ],
            "assign": True,
        },
        "places_nearest": {"location": first, "set": places, "k": 5},
        "places_within": {"location": first, "set": places, "max_cost": 600},
        "places_join": {"left": [{"id": "first", "location": first}], "right": places, "k": 5},
        "places_along": {
            "origin": first,
            "destination": last,
            "set": places,
            "max_detour": {"ratio": 0.5},
        },
    }


def _three_points(layer: GraphLayer) -> list[list[float]]:
    """Junctions from a breadth-first walk, so that the first has a way to the others."""
    graph = layer.graph
    is_main = layer.arrays["edge_is_main"]
    edge = int(is_main[len(is_main) // 2 :].argmax()) + len(is_main) // 2
    edge = edge if is_main[edge] else int(is_main.argmax())
    walk = [int(graph.tail[graph.link_arc[graph.first_link_arc[2 * edge]]])]
    for vertex in walk:
        if len(walk) < _STEPS:
            heads = graph.head[graph.first_out[vertex] : graph.first_out[vertex + 1]].tolist()
            walk += [head for head in dict.fromkeys(heads) if head not in walk]
    junctions = graph.vertex_junction[[walk[0], walk[len(walk) // 8], walk[-1]]]
    return np.round(layer.roads.junction_point[junctions] / PER_DEGREE, 7).tolist()


def warm_ups(data: Dataset) -> Iterator[tuple[str, Callable[[], None]]]:
    """Named steps that between them compile, or load from disk, every kernel that queries use."""
    layers = {name: layer for name, layer in data.generation.layers.items() if name != "traffic"}
    data = Dataset(replace(data.generation, layers=layers), data.limits)
    samples = sample_requests(data.layer)
    first, middle, _ = samples["dps"]["sources"]
    nowhere = {"center": [(first[0] + 360) % 360 - 180, -first[1]], "radius": 1}
    look_ups = [{"method": "silc"}, {"method": "oracle"}]
    variants: dict[str, list[dict[str, Any]]] = {
        "route": [{"geometry": "polyline"}, {"sample": 2}, {"method": "dijkstra"}, *look_ups],
        "distance": look_ups,
        "places_nearest": [{"location": None, "locations": [first] * WORTH_LISTS}, *look_ups],
        "dps": [
            {"sources": {"center": middle, "radius": 1}},
            {"method": "hull", "format": "binary"},
        ],
        # An area that holds neither end, and one that a trip cannot miss.
        "roam": [
            *({"area": nowhere, "method": method} for method in ("auto", "bis", "sketch")),
            {"area": {"center": first, "radius": 1}},
            {"area": {"center": middle, "walk": 1}},
        ],
    }
    for name, sample in samples.items():
        requests = [sample | change for change in [{}, *variants.get(name, [])]]
        requests += [request | {"avoid": {"areas": [nowhere]}} for request in requests]
        yield name, partial(_ask, getattr(Index(data), name), requests)
    yield "roam through areas", partial(_compile_for_areas, data, first)
    yield "network", partial(_ask, Index(data).network, [{"bbox": [*first, *first]}])
    yield "route/v1", partial(warm_up_osrm, data, samples["route"]["locations"])
    yield "route with weights", partial(_compile_for_weights, data)


def first_uses(index: Index, known_layers: Set[str]) -> None:
    """Get a new generation ready to serve, after one with some layers has been."""
    data = index._base
    if data.generation.layers.keys() - known_layers - {"traffic", "places"}:
        for _, warm_up in warm_ups(data):
            warm_up()
    _ask(index.route, [sample_requests(data.layer)["route"]])


def _compile_for_weights(data: Dataset) -> None:
    """What only some requests come to: a closure in an overlay, and a customization."""
    for router in data.overlays.values():
        router.exposed(np.zeros(1, np.int64))
    data.cch.compile_customization()


def _compile_for_areas(data: Dataset, point: list[float]) -> None:
    """What a request comes to only if the roads are so."""
    atlas, weights = data.layer.atlas, data.default.weights
    ends, gates = junction_places(atlas, np.zeros(2, np.int64)), np.empty(0, GATE)
    touch_sooner(atlas, circle(0.0, 0.0, 0.0), np.empty(0, PIECE), True, np.empty((2, 0)))
    edge_position(atlas, 0, 0.0)
    vertex_seeds(np.zeros(1, np.int64))
    data.walker.meeting_points(weights, point[0], point[1], 1.0)
    if "sketch" in data.generation.layers:
        with data.dijkstra.memory() as memory:
            query = atlas, weights, data.held("sketch", Sketch, ""), memory, ends, gates
            prune(*query, Terms(0.0, 0.0, True))
            search_graph(*query, Terms(0.0, 0.0, True), 0.0)


def _ask(query: Callable[..., Any], requests: list[dict[str, Any]]) -> None:
    for request in requests:
        with suppress(BywaysError):  # a limit, or a network of scraps
            query(**request)
