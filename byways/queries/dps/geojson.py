"""A subgraph's arcs as GeoJSON features."""

from itertools import pairwise
from typing import Any

import numpy as np

from byways.api.replies import Reply
from byways.engines.weights import WeightSet
from byways.graph.arrays import PER_DEGREE
from byways.graph.layer import GraphLayer
from byways.graph.ragged import firsts, link_points
from byways.graph.weights import arc_rows
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array


def features(
    layer: GraphLayer,
    weight_set: WeightSet,
    arcs: Array,
    graph: dict[str, Any],
    shapes: bool,
    names: bool,
) -> list[Reply]:
    """One for each arc, drawn as it is driven. `graph` has the JSON form's `nodes` and `arcs`."""
    links = layer.graph.arc_link[arcs].astype(np.int64)
    points, sizes = link_points(layer.roads.first_point, links)
    first = firsts(sizes)
    if not shapes:
        points = points[np.column_stack([first[:-1], first[1:] - 1]).ravel()]
        first = 2 * np.arange(len(first))
    lines = layer.roads.point[points] / PER_DEGREE
    ids = graph["nodes"]["id"]
    ends = graph["arcs"]
    columns = {key: ends[key].tolist() for key in ("tail", "head", "cost")}
    columns["from"] = [ids[node] for node in columns["tail"]]
    columns["to"] = [ids[node] for node in columns["head"]]
    values = (arc_rows(weight_set.weights, arcs) / layer.divisors).T.tolist()
    columns = dict(zip(layer.metrics, values, strict=True)) | columns
    if names:
        columns["name"] = [layer.road_name(edge) for edge in (links >> 1).tolist()]
    rows = zip(pairwise(first.tolist()), *columns.values(), strict=True)
    return [
        Reply(
            type="Feature",
            geometry={"type": "LineString", "coordinates": lines[begin:end]},
            properties=dict(zip(columns, row, strict=True), oneway=True),
        )
        for (begin, end), *row in in_time(rows)
    ]
