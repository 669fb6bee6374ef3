"""Requests that succeed on a given index. They are its examples, and its warm-up."""

from typing import Any

import numpy as np

from byways.graph.arrays import PER_DEGREE
from byways.graph.layer import GraphLayer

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
