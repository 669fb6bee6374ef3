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
    """Where the pieces of some gates of the first area go on to visit each area in turn.

    The result is by area and gate: a fraction of the gate's edge, or NaN for no visit. The starts
    of the `pieces` are moved up to each visit.
    """
    visits = np.full((len(areas), len(gates)), np.nan)
    visits[0] = gates["fraction"]
    left = np.arange(len(gates))  # the gates that have visited every area so far
    starts = pieces["start"]
    for number in range(1, len(areas)):
        _, within = _first_touch(road_graph, areas[number], pieces[left], by_road)
        left = left[np.isfinite(within)]
        if number == 1:  # most gates are done by now, and need no exact point
            starts[left], visits[0, left] = _first_touch(
                road_graph, areas[0], pieces[left], by_road
            )
        starts[left], within = _first_touch(road_graph, areas[number], pieces[left], by_road)
        visits[number, left] = within
        left = left[np.isfinite(within)]
        if not len(left):
            break
    return visits


def _first_touch(road_graph: Held[RoadGraph], area: Area, pieces: Array, by_road: bool) -> Array:
    """Two rows of fractions: just before each piece meets an area, and within the area."""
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
        edge = link >> 1
        far_end = 1 - (link & 1)
        if end == far_end and holds_junction(roads, shape, roads.edge_ends[edge, far_end]):
            before = start if by_road else end
            within = end
        if by_road:
            for step in range(_HALVINGS):
                middle = (before + within) / 2 if step else end
                found = touch(roads, shape, edge, min(before, middle), max(before, middle))
                if found >= 0:
                    within = found
                elif within < 0:
                    break
                elif step:
                    before = middle
        has_sooner = abs(fractions[1, i] - start) <= abs(within - start)  # false for NaN
        if within >= 0 and not has_sooner:
            fractions[0, i] = before
            fractions[1, i] = within


@kernel
def edge_position(road_graph: Held[RoadGraph], edge: int, fraction: float) -> tuple[float, float]:
    return position_at(road_graph.value.roads, edge, fraction)
