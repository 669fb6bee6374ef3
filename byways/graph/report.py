"""A path as a reply describes it: its totals, its line and its nodes."""

from typing import Any, NamedTuple

from byways.graph.arrays import DISTANCE, DURATION, NO_ID, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import path_line, path_totals
from byways.graph.polyline import encode_polyline
from byways.jit import Array, Held

GEOMETRIES = ("geojson", "polyline", "polyline6", "none")


class Style(NamedTuple):
    """How much a request wants to hear of a path."""

    geometry: str
    nodes: bool


def report_path(
    layer: GraphLayer, weights: Held[Weighting], origin: Array, pieces: Array, style: Style
) -> dict[str, Any]:
    """Every field of a Route but its cost, for a path that starts at the place `origin[0]`."""
    stored = path_totals(weights, pieces).tolist()
    totals = [value / divisor for value, divisor in zip(stored, layer.divisors, strict=True)]
    route: dict[str, Any] = {
        "duration": totals[DURATION],
        "distance": totals[DISTANCE],
        "metrics": dict(zip(layer.metrics, totals, strict=True)),
        "geometry": None,
    }
    if style.geometry == "none" and not style.nodes:
        return route
    line, ids = path_line(layer.atlas, origin, pieces)
    if style.geometry == "geojson":
        route["geometry"] = {"type": "LineString", "coordinates": line}
    elif style.geometry != "none":
        route["geometry"] = encode_polyline(line, 6 if style.geometry == "polyline6" else 5)
    if style.nodes:
        route["nodes"] = layer.source_ids(ids[ids != NO_ID])
    return route
