"""The sources or the targets of a subgraph: some locations, or an area."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from byways.api.areas import CheckedArea
from byways.api.locations import Location
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.areas import Area, edge_arcs, edges_within, junctions_within
from byways.graph.arrays import BACKWARD, FORWARD, NO_ID
from byways.graph.closures import IN_PART
from byways.graph.ragged import distinct
from byways.graph.shapes import Shape, widened
from byways.graph.snapping import LOCATION, as_whole_numbers
from byways.graph.snaps import junction_snaps
from byways.graph.weights import arc_costs
from byways.queries.resolve.areas import AreaReader, plain_area, swap_hint
from byways.queries.resolve.locations import each_alone, locate_each, locate_sides
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array, hold

_ROLES = {"sources": FORWARD, "targets": BACKWARD}
_NONE = np.empty(0, np.int64)


class Side(NamedTuple):
    snaps: Array
    """The locations, or the junctions in the area."""
    points: Array
    """The locations that are given by coordinates, as whole numbers."""
    area: dict[str, Any] | None
    edges: Array
    """Those on which every point counts."""
    part_closed: Array
    """Those among them that are closed in part."""
    junctions: Array
    """Where its trips join the graph: at its junctions, and at the ends of its edges."""
    shapes: Sequence[Shape] = ()
    margin: float = 0.0
    """The metres by which the `shapes` are wider than the area."""


def read_sides(
    data: RoadNetwork,
    weight_set: WeightSet,
    request: Mapping[str, Any],
    by_road: bool,
    margin: float = 0.0,
) -> tuple[Side, Side]:
    """With `by_road` an area stands for each open road that it touches, and else its junctions.

    It also stands for the roads within a `margin` of it. Sides that are the same are one object.
    """
    given = {field: request[field] for field in _ROLES if field in request}
    lists = {field: side for field, side in given.items() if isinstance(side, list)}
    for field, side in lists.items():
        data.limits.check("locations", len(side), field, "give an area instead")
    if len(lists) == len(given):
        sources = lists["sources"]
        starts, ends, rows = locate_sides(
            data.layer, weight_set, sources, lists.get("targets", sources)
        )
        source_side = _listed(data, starts, rows[: len(starts)])
        if ends is starts:
            return source_side, source_side
        return source_side, _listed(data, ends, rows[-len(ends) :])
    sides = [
        _beside_an_area(data, weight_set, side, field)
        if field in lists
        else _area(data, weight_set, side, field, by_road, margin)
        for field, side in given.items()
    ]
    return sides[0], sides[-1]


def _beside_an_area(
    data: RoadNetwork, weight_set: WeightSet, given: list[Location], field: str
) -> Side:
    """A list of locations whose other side is an area, so that each is snapped on its own."""
    trips = each_alone(_ROLES[field])
    snaps, packed, errors = locate_each(
        data.layer, weight_set, given, lambda i: f"{field}[{i}]", trips, most_errors=1
    )
    if errors:
        raise next(iter(errors.values()))
    return _listed(data, snaps, np.frombuffer(packed, LOCATION))


def _listed(data: RoadNetwork, snaps: Array, rows: Array) -> Side:
    """A location that must first drive off a closed road is not among the `points`.

    A download lacks that road, and so promises nothing for it.
    """
    points = as_whole_numbers(rows[(rows["node"] == NO_ID) & (snaps["lead"] < 0)])
    ends = data.layer.roads.edge_ends[snaps["edge"][snaps["junction"] < 0]]
    return Side(snaps, points, None, _NONE, _NONE, distinct(snaps["junction"], ends.ravel()))


def _area(
    data: RoadNetwork,
    weight_set: WeightSet,
    given: CheckedArea,
    field: str,
    by_road: bool,
    margin: float,
) -> Side:
    layer = data.layer
    shapes = AreaReader(data.limits).read(given, field)
    junctions = junctions_within(layer.road_graph, shapes, weight_set.avoided)
    edges, part_closed = _roads_in(data, weight_set, shapes) if by_road else (_NONE, _NONE)
    if not len(junctions) and not len(edges):
        message = f"no {'road' if by_road else 'junction'} lies in this area, or all are avoided"
        if hint := swap_hint({"It": given}, layer.facts["bounds"]):
            message += f". {hint}"
        raise RequestError(message, field=field, code="empty_area")
    if by_road and margin:
        shapes = [wider for shape in shapes for wider in widened(shape, margin)]
        edges, part_closed = _roads_in(data, weight_set, shapes)
    return Side(
        junction_snaps(layer.road_graph, junctions),
        as_whole_numbers(np.empty(0, LOCATION)),
        plain_area(given),
        edges,
        part_closed,
        distinct(junctions, layer.roads.edge_ends[edges].ravel()),
        shapes,
        margin,
    )


def _roads_in(data: RoadNetwork, weight_set: WeightSet, area: Area) -> tuple[Array, Array]:
    """The edges that touch an area and are not wholly closed; and those that are so in part."""
    arc_link = data.layer.graph.arc_link
    touched = edges_within(data.layer.road_graph, area)
    part_closed = distinct(arc_link[part_closed_arcs(data, weight_set, touched)] >> 1)
    return distinct(arc_link[open_arcs(data, weight_set, touched)] >> 1, part_closed), part_closed


def part_closed_arcs(data: RoadNetwork, weight_set: WeightSet, edges: Array) -> Array:
    """Those of some edges on which a trip may start or end, but which it may not pass."""
    weighting = weight_set.weights.owner
    if not len(weighting.stretches):
        return _NONE
    arcs = edge_arcs(data.layer.graph, edges)
    arcs = arcs[weighting.closed[arcs] == IN_PART]
    but_for_closures = hold(weighting._replace(closed=weighting.closed[:0]))
    return arcs[np.isfinite(arc_costs(but_for_closures, arcs)[0])]


def open_arcs(data: RoadNetwork, weight_set: WeightSet, edges: Array) -> Array:
    return only_open(weight_set, edge_arcs(data.layer.graph, edges))


def only_open(weight_set: WeightSet, arcs: Array) -> Array:
    if weight_set.is_default and not len(weight_set.weights.owner.closed):
        return arcs
    return arcs[np.isfinite(arc_costs(weight_set.weights, arcs)[0])]
