"""A request's `geometry` and `nodes`."""

from typing import Any

from byways.graph.report import GEOMETRIES, Style
from byways.request.values import choice, flag


def read_style(geometry: Any, nodes: Any) -> Style:
    return Style(choice(geometry, "geometry", GEOMETRIES), flag(nodes, "nodes"))
