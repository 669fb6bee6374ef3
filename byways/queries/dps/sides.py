"""The sources or the targets of a subgraph: some locations, or an area."""

from typing import Any, NamedTuple

import numpy as np

from byways.api.queries.dps import CheckedSide
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.areas import edge_arcs, edges_within, junctions_within
from byways.graph.arrays import NO_ID
from byways.graph.ragged import distinct
from byways.graph.snapping import LOCATION, as_whole_numbers
from byways.graph.snaps import junction_snaps
from byways.graph.weights import arc_costs
from byways.queries.resolve.areas import AreaReader, plain_area, swap_hint
from byways.queries.resolve.locations import locate_each
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array


class Side(NamedTuple):
    snaps: Array
    """The locations, or the junctions in the area."""
    points: Array
    """The locations that are given by coordinates, as whole numbers."""
    area: dict[str, Any] | None
    edges: Array
    """Those on which every point counts."""
    junctions: Array
    """Where its trips join the graph: at its junctions, and at the ends of its edges."""


def read_side(
    data: RoadNetwork, weight_set: WeightSet, given: CheckedSide, field: str, by_road: bool
) -> Side:
    """With `by_road` an area stands for each open road that it touches, and else its junctions."""
    layer, area, edges = data.layer, None, np.empty(0, np.int64)
    rows = np.empty(0, LOCATION)
    if not isinstance(given, list):
        shapes, area = AreaReader(data.limits).read(given, field), plain_area(given)
        snaps = junction_snaps(
            layer.road_graph, junctions_within(layer.road_graph, shapes, weight_set.avoided)
        )
        if by_road:
            arcs = open_arcs(data, weight_set, edges_within(layer.road_graph, shapes))
            edges = distinct(layer.graph.arc_link[arcs] >> 1)
        if not len(snaps) and not len(edges):
            message = (
                f"no {'road' if by_road else 'junction'} lies in this area, or all are avoided"
            )
            if hint := swap_hint({"It": given}, layer.facts["bounds"]):
                message += f". {hint}"
            raise RequestError(message, field=field, code="empty_area")
    else:
        data.limits.check("locations", len(given), field, "give an area instead")
        snaps, packed, errors = locate_each(layer, weight_set, given, f"{field}[{{}}]".format, 1)
        for error in errors.values():
            raise error
        rows = np.frombuffer(packed, LOCATION)
    at, within = snaps["junction"], snaps["edge"][snaps["junction"] < 0]
    ends = layer.roads.edge_ends[np.concatenate([edges, within])]
    return Side(
        snaps,
        as_whole_numbers(rows[rows["node"] == NO_ID]),
        area,
        edges,
        distinct(at[at >= 0], ends.ravel()),
    )


def open_arcs(data: RoadNetwork, weight_set: WeightSet, edges: Array) -> Array:
    return only_open(weight_set, edge_arcs(data.layer.graph, edges))


def only_open(weight_set: WeightSet, arcs: Array) -> Array:
    return (
        arcs
        if weight_set.is_default and not len(weight_set.weights.owner.closed)
        else arcs[np.isfinite(arc_costs(weight_set.weights, arcs)[0])]
    )
