"""The road map in a box, thinned for a zoom by the covers that thin routes."""

from collections.abc import Iterator

import numpy as np

from byways.api.geo import FULL_ZOOM
from byways.api.queries.network import (
    MultiLineString,
    NetworkAnswer,
    NetworkRequest,
    RoadClasses,
    Roads,
)
from byways.graph.areas import edges_near
from byways.graph.arrays import PER_DEGREE
from byways.graph.layer import GraphLayer
from byways.graph.ragged import ranges
from byways.graph.shapes import Shape
from byways.graph.zoom import RUN, Zoom
from byways.queries.dataset import Dataset
from byways.queries.resolve.areas import box_shape
from byways.queries.resolve.values import choice
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array


def network(data: Dataset, request: NetworkRequest) -> NetworkAnswer:
    layer = data.layer
    choice(request.get("profile", data.profile), "profile", data.profiles)
    zoom = request.get("zoom", FULL_ZOOM)
    box = box_shape(request.get("bbox", layer.facts["bounds"]))
    if zoom >= FULL_ZOOM:
        k, segments = 1, _all_segments(layer, box)
    else:
        nested = data.zoom("zoom")
        level = nested.level_for_zoom(zoom)
        k, segments = nested.ks[level], _thinned_segments(nested, level, box)
    ends = layer.roads.point[segments[:, :2]]
    one, other = ends[:, 0], ends[:, 1]
    inside = _overlap(np.hstack([np.minimum(one, other), np.maximum(one, other)]), box)
    data.limits.check(
        "map_segments", int(inside.sum()), "bbox", "ask for a smaller box or a lower zoom"
    )
    features = _features(layer, ends[inside] / PER_DEGREE, segments[inside, 2], request["names"])
    return NetworkAnswer(type="FeatureCollection", features=list(features), k=k, index=data.name)


def _features(layer: GraphLayer, ends: Array, edges: Array, with_names: bool) -> Iterator[Roads]:
    """One for each group of the segments, which lie on `edges`."""
    arrays = layer.arrays
    classes = arrays["arc_classes"][layer.graph.first_arcs(2 * edges)]
    keys = classes.astype(np.uint64)
    if with_names:
        names = arrays["edge_name"][edges]
        keys |= np.where(names, names, arrays["edge_ref"][edges]).astype(np.uint64) << 32
    order = np.argsort(keys, kind="stable")
    _, starts = np.unique(keys[order], return_index=True)
    for group in in_time(np.split(order, starts)[1:]):
        flags = int(classes[group[0]])
        properties = RoadClasses(
            classes=[name for bit, name in enumerate(layer.classes) if flags >> bit & 1]
        )
        if with_names:
            properties["name"] = layer.road_name(edges[group[0]])
        lines = MultiLineString(type="MultiLineString", coordinates=ends[group])
        yield Roads(type="Feature", properties=properties, geometry=lines)


def _all_segments(layer: GraphLayer, box: Shape) -> Array:
    edges = edges_near(layer.road_graph, box)
    first = layer.roads.first_point
    begin, end = first[edges].astype(np.int64), first[edges + 1] - 1
    starts = ranges(begin, end)
    return np.column_stack([starts, starts + 1, np.repeat(edges, end - begin)])


def _thinned_segments(nested: Zoom, level: int, box: Shape) -> Array:
    begin, end = nested.arrays.first_segment[level - 1 : level + 1]
    runs = np.arange(begin // RUN, -(-end // RUN))
    runs = runs[_overlap(nested.arrays.segment_box[runs], box)]
    return nested.arrays.segment[
        ranges(np.maximum(runs * RUN, begin), np.minimum((runs + 1) * RUN, end))
    ]


def _overlap(boxes: Array, box: Shape) -> Array:
    west, south, east, north = box.bounds
    return (
        (boxes[:, 0] <= east)
        & (boxes[:, 1] <= north)
        & (boxes[:, 2] >= west)
        & (boxes[:, 3] >= south)
    )
