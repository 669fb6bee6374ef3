"""A path as a reply describes it: its totals, its line, and what lies along that."""

from itertools import pairwise
from operator import truediv
from typing import Any, NamedTuple

import numpy as np

from byways.api.replies import Reply
from byways.graph.along import Runs, detail_runs, heights_along
from byways.graph.arrays import DISTANCE, DURATION, NO_ID, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import path_line, path_totals, running_totals
from byways.graph.polyline import encode_polyline
from byways.graph.zoom import Zoom
from byways.runtime.jit import Array, Held, unchecked

GEOMETRIES = ("geojson", "polyline", "polyline6", "none")
Geometry = dict[str, str | Array] | str | None
line_of = unchecked(path_line)
totals_of = unchecked(path_totals)


class Style(NamedTuple):
    """How much a request wants to hear of a path."""

    geometry: str
    nodes: bool
    zoom: Zoom | None = None
    line_level: int = 0
    sample_level: int | None = None
    elevation: bool = False
    details: tuple[str, ...] | None = None


def report_path(
    layer: GraphLayer, weights: Held[Weighting], origin: Array, pieces: Array, style: Style
) -> dict[str, Any]:
    """Every field of a Route but its cost, for a path that starts at the snap `origin[0]`."""
    totals = list(map(truediv, totals_of(weights, pieces).tolist(), layer.divisors))
    route: dict[str, Any] = {
        "duration": totals[DURATION],
        "distance": totals[DISTANCE],
        "metrics": dict(zip(layer.metrics, totals, strict=True)),
        "geometry": None,
    }
    is_bare = style.sample_level is None and style.details is None
    if style.geometry == "none" and not style.nodes and is_bare:
        return route
    line, points, piece = line_of(layer.road_graph, origin, pieces)
    if style.nodes:
        ids = _ids(layer, origin, points)
        route["nodes"] = layer.source_ids(ids[ids != NO_ID])
    if style.zoom and style.sample_level is not None:
        kept = style.zoom.kept(style.sample_level, line, points)
        sums = np.diff(
            running_totals(layer.road_graph, weights, pieces, points[kept], piece[kept]), axis=0
        )
        route["samples"] = Reply(
            k=style.zoom.ks[style.sample_level],
            positions=line[kept],
            nodes=layer.source_ids(_ids(layer, origin, points)[kept]),
            metrics={name: sums[:, i] / layer.divisors[i] for i, name in enumerate(layer.metrics)},
        )
    if style.elevation:
        line = np.column_stack([line, heights_along(layer, origin, pieces, points, piece)])
    if style.details is None:
        route["geometry"] = report_line(line, points, style)
    else:
        runs = detail_runs(layer, weights, pieces, piece, style.details)
        route.update(_with_details(line, points, runs, style))
    return route


def _with_details(
    line: Array, points: Array, runs: dict[str, Runs], style: Style
) -> dict[str, Any]:
    """A thinned line keeps the ends of the runs too."""
    if style.zoom and style.line_level:
        thinned = style.zoom.kept(style.line_level, line, points)
        kept = np.unique(np.concatenate([thinned, *(each.bounds for each in runs.values())]))
        line = line[kept]
        runs = {
            name: Runs(kept.searchsorted(bounds), values) for name, (bounds, values) in runs.items()
        }
    details = Reply()
    for name, (bounds, values) in runs.items():
        spans = pairwise(bounds.tolist())
        details[name] = [[*span, value] for span, value in zip(spans, values, strict=True)]
    return {"geometry": encode_line(line, style.geometry), "details": details}


def report_line(line: Array, points: Array, style: Style) -> Geometry:
    """A part of `path_line`, thinned and encoded as the request wants it."""
    if style.zoom and style.line_level:
        line = line[style.zoom.kept(style.line_level, line, points)]
    return encode_line(line, style.geometry)


def encode_line(line: Array, form: str) -> Geometry:
    """`form` is one of the `GEOMETRIES`."""
    if form == "geojson":
        return {"type": "LineString", "coordinates": line}
    return None if form == "none" else encode_polyline(line, 6 if form == "polyline6" else 5)


def _ids(layer: GraphLayer, origin: Array, points: Array) -> Array:
    ids = np.full(len(points), NO_ID)
    ids[points >= 0] = layer.roads.point_id[points[points >= 0]]
    ids[0] = origin["node"][0]
    return ids
