"""A request's `geometry`, and its other fields on how to report a path."""

from collections.abc import Callable
from functools import cache

from byways.api.paths import PathStyle
from byways.errors import RequestError
from byways.graph.report import Style
from byways.graph.zoom import Zoom

_plain = cache(Style)


def read_style(covers: Callable[[str], Zoom], request: PathStyle) -> Style:
    """`covers` gives the nested covers, or refuses the field that needs them."""
    style = _plain(request["geometry"], request["nodes"])
    if (zoom := request.get("zoom")) is not None:
        nested = covers("zoom")
        style = style._replace(zoom=nested, line_level=nested.level_for_zoom(zoom))
    if (sample := request.get("sample")) is not None:
        nested = covers("sample")
        style = style._replace(zoom=nested, sample_level=nested.level_for_k(int(sample)))
    if request["elevation"]:
        if style.geometry != "geojson":
            message = 'needs "geometry": "geojson", since no other form holds heights'
            raise RequestError(message, field="elevation")
        style = style._replace(elevation=True)
    if (details := request.get("details")) is not None:
        style = style._replace(details=tuple(dict.fromkeys(details)))
    return style
