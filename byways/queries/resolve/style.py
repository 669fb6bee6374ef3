"""A request's `geometry`, `nodes`, `zoom` and `sample`."""

from collections.abc import Callable
from functools import cache

from byways.api.paths import PathStyle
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
    return style
