"""The sources or the targets of a subgraph: some locations, or an area."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from byways.errors import RequestError
from byways.graph.areas import edge_arcs, edges_within, junctions_within
from byways.graph.arrays import NO_ID
from byways.graph.places import junction_places
from byways.graph.ragged import distinct
from byways.graph.snap import LOCATION, as_whole_numbers
from byways.graph.weights import arc_costs
from byways.jit import Array
from byways.request.areas import AreaReader, plain_area
from byways.request.locations import locate_each
from byways.request.preferences import Preferences
from byways.request.values import items
from byways.roadmap import Roadmap


class Side(NamedTuple):
    places: Array
    """The locations, or the junctions in the area."""
    points: Array
    """The locations that are given by coordinates, as whole numbers."""
    area: dict[str, Any] | None
    edges: Array
    """Those on which every point counts."""
    junctions: Array
    """Where its trips join the graph: at its junctions, and at the ends of its edges."""


def read_side(
    data: Roadmap, preferences: Preferences, given: Any, field: str, by_road: bool
) -> Side:
    """With `by_road` an area stands for each open road that it touches, and else its junctions."""
    layer, area, edges = data.layer, None, np.empty(0, np.int64)
    rows = np.empty(0, LOCATION)
    if isinstance(given, Mapping) or hasattr(given, "__geo_interface__"):
        shapes, area = AreaReader(data.limits).read(given, field), plain_area(given)
        places = junction_places(
            layer.atlas, junctions_within(layer.atlas, shapes, preferences.avoided)
        )
        if by_road:
            arcs = open_arcs(data, preferences, edges_within(layer.atlas, shapes))
            edges = distinct(layer.graph.arc_link[arcs] >> 1)
        if not len(places) and not len(edges):
            message = (
                f"no {'road' if by_road else 'junction'} lies in this area, or all are avoided"
            )
            raise RequestError(message, field=field, code="empty_area")
    else:
        given = items(given, field, "locations (or an area)", 1)
        data.limits.check("locations", len(given), field, "give an area instead")
        places, packed, errors = locate_each(layer, preferences, given, f"{field}[{{}}]".format, 1)
        for error in errors.values():
            raise error
        rows = np.frombuffer(packed, LOCATION)
    at, within = places["junction"], places["edge"][places["junction"] < 0]
    ends = layer.roads.edge_ends[np.concatenate([edges, within])]
    return Side(
        places,
        as_whole_numbers(rows[rows["node"] == NO_ID]),
        area,
        edges,
        distinct(at[at >= 0], ends.ravel()),
    )


def open_arcs(data: Roadmap, preferences: Preferences, edges: Array) -> Array:
    return only_open(preferences, edge_arcs(data.layer.graph, edges))


def only_open(preferences: Preferences, arcs: Array) -> Array:
    return (
        arcs
        if preferences.is_default and not len(preferences.weights.owner.closed)
        else arcs[np.isfinite(arc_costs(preferences.weights, arcs)[0])]
    )
