"""Requests that succeed on a given index. They are its examples, and its warm-up."""

from typing import Any

import numpy as np

from byways.api.query import Sample
from byways.api.table import QUERIES
from byways.graph.arrays import PER_DEGREE
from byways.graph.layer import GraphLayer
from byways.queries.dataset import Dataset

_STEPS = 300


def sample_of(data: Dataset) -> Sample:
    classes = data.layer.classes
    road_class = "residential" if "residential" in classes or not classes else classes[0]
    places = data.generation.layers.get("places")
    stored_set = next(iter(places.facts["sets"]), None) if places else None
    first, middle, last = _three_points(data.layer)
    return Sample(first, middle, last, road_class, stored_set)


def sample_requests(layer: GraphLayer) -> dict[str, dict[str, Any]]:
    """The first example of each POST route, by its query's name."""
    first, middle, last = _three_points(layer)
    return {
        name: next(iter(query.examples(Sample(first, middle, last)).values()))
        for name, query in QUERIES.items()
        if query.verb == "POST"
    }


def _three_points(layer: GraphLayer) -> list[list[float]]:
    """Junctions from a breadth-first walk, so that the first has a way to the others."""
    graph = layer.graph
    is_main = layer.arrays["edge_is_main"]
    edge = int(is_main[len(is_main) // 2 :].argmax()) + len(is_main) // 2
    edge = edge if is_main[edge] else int(is_main.argmax())
    walk = [int(graph.tail[graph.first_arcs(2 * edge)])]
    for vertex in walk:
        if len(walk) < _STEPS:
            heads = graph.head[graph.first_out[vertex] : graph.first_out[vertex + 1]].tolist()
            walk += [head for head in dict.fromkeys(heads) if head not in walk]
    junctions = graph.vertex_junction[[walk[0], walk[len(walk) // 8], walk[-1]]]
    return np.round(layer.roads.junction_point[junctions] / PER_DEGREE, 7).tolist()
