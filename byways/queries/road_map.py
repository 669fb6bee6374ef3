"""The road map in a box, thinned for a zoom by the covers that thin routes."""

import numpy as np

from byways.api.geo import FULL_ZOOM
from byways.api.queries.network import NetworkAnswer, NetworkRequest
from byways.graph.areas import edges_near
from byways.graph.arrays import PER_DEGREE
from byways.graph.layer import GraphLayer
from byways.graph.ragged import ranges
from byways.graph.shapes import Shape
from byways.graph.zoom import RUN, Zoom
from byways.queries.dataset import Dataset
from byways.queries.resolve.areas import box_shape
from byways.queries.resolve.values import choice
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
    ends, edges = ends[inside] / PER_DEGREE, segments[inside, 2]
    classes = layer.arrays["arc_classes"][
        layer.graph.link_arc[layer.graph.first_link_arc[2 * edges]]
    ]
    features = [
        {
            "type": "Feature",
            "properties": {
                "classes": [name for bit, name in enumerate(layer.classes) if flags >> bit & 1]
            },
            "geometry": {"type": "MultiLineString", "coordinates": ends[classes == flags]},
        }
        for flags in np.unique(classes).tolist()
    ]
    return NetworkAnswer(type="FeatureCollection", features=features, k=k, index=data.name)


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
