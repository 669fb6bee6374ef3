"""A request's `geometry`, `nodes`, `zoom` and `sample`."""

from collections.abc import Callable
from typing import Any

from byways.graph.report import GEOMETRIES, Style
from byways.graph.zoom import Zoom
from byways.queries.resolve.values import choice, flag, number

MOST_ZOOM = 30


def read_style(
    covers: Callable[[str], Zoom], geometry: Any, nodes: Any, zoom: Any, sample: Any
) -> Style:
    """`covers` gives the nested covers, or refuses the field that needs them."""
    style = Style(choice(geometry, "geometry", GEOMETRIES), flag(nodes, "nodes"))
    if zoom is not None:
        zoom, nested = number(zoom, "zoom", 0, MOST_ZOOM), covers("zoom")
        style = style._replace(zoom=nested, line_level=nested.level_for_zoom(zoom))
    if sample is not None:
        sample, nested = number(sample, "sample", 1), covers("sample")
        style = style._replace(zoom=nested, sample_level=nested.level_for_k(int(sample)))
    return style
