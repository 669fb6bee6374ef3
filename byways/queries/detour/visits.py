"""The areas that a route visits in order within one arc."""

import numpy as np

from byways.graph.areas import Area, holds_junction
from byways.graph.arrays import Pieces, RoadGraph
from byways.graph.paths import position_at
from byways.graph.shapes import Shape, touch
from byways.runtime.array_types import F64, I64, Rows
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, kernel, signed

_HALVINGS = 40


def visits_along(
    road_graph: Held[RoadGraph], areas: list[Area], gates: Array, pieces: Array, by_road: bool
) -> Array:
    """By area and gate of the first, the fraction of its edge at which the visit is, or NaN."""
    visits = np.full((len(areas), len(gates)), np.nan)
    going = np.arange(len(gates))
    visits[0] = gates["fraction"]
    for number in range(1, len(areas)):
        going = going[
            np.isfinite(_first_touch(road_graph, areas[number], pieces[going], by_road)[1])
        ]
        if number == 1:  # most gates are done by now, and need no exact point
            pieces["start"][going], visits[0, going] = _first_touch(
                road_graph, areas[0], pieces[going], by_road
            )
        pieces["start"][going], visits[number, going] = _first_touch(
            road_graph, areas[number], pieces[going], by_road
        )
        if not len(going := going[np.isfinite(visits[number, going])]):
            break
    return visits


def _first_touch(road_graph: Held[RoadGraph], area: Area, pieces: Array, by_road: bool) -> Array:
    fractions = np.full((2, len(pieces)), np.nan)
    for shape in area:
        _touch_sooner(road_graph, shape, pieces, by_road, fractions)
    return fractions


@stoppable
@kernel
def _touch_sooner(
    road_graph: Held[RoadGraph],
    shape: Shape,
    pieces: Pieces,
    by_road: bool,
    fractions: Rows[F64],
    stop: I64,
) -> None:
    """Note where each piece first meets a shape, if that is sooner than `fractions` has it.

    Row 0 is just before that point, and row 1 is in the shape.
    """
    graph = road_graph.value.graph
    roads = road_graph.value.roads
    for i in range(len(pieces)):
        if stop[0]:
            return
        link = signed(graph.arc_link[pieces[i].arc])
        start = pieces[i].start
        end = pieces[i].end
        before = start
        within = -1.0
        if end == 1 - (link & 1) and holds_junction(
            roads, shape, roads.edge_ends[link >> 1, 1 - (link & 1)]
        ):
            before = start if by_road else end
            within = end
        for step in range(_HALVINGS * by_road):
            middle = (before + within) / 2 if step else end
            found = touch(roads, shape, link >> 1, min(before, middle), max(before, middle))
            if found >= 0:
                within = found
            elif within < 0:
                break
            elif step:
                before = middle
        if within >= 0 and not abs(fractions[1, i] - start) <= abs(within - start):
            fractions[0, i], fractions[1, i] = before, within


@kernel
def edge_position(road_graph: Held[RoadGraph], edge: int, fraction: float) -> tuple[float, float]:
    return position_at(road_graph.value.roads, edge, fraction)
