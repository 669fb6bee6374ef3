"""Paths: putting one together from a search, and reading its totals and its line."""

import numpy as np

from byways.graph.arrays import (
    DURATION,
    PER_DEGREE,
    PIECE,
    Graph,
    Pieces,
    RoadGraph,
    Roads,
    Snaps,
    Weighting,
)
from byways.graph.lead import first_of_lead, next_of_lead
from byways.graph.seeds import along_edge
from byways.graph.weights import better, part_value
from byways.runtime.array_types import I64
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed, unsigned

Path = tuple[float, float, I64]
"""What a search finds: cost, tie-breaker, and arcs that begin and finish with a seed's `arc`."""
Leg = tuple[float, float, Array]
"""The cost, tie-breaker and pieces of a best trip. The cost is infinite if there is none."""


@kernel
def lay_pieces(road_graph: Held[RoadGraph], ends: Snaps, arcs: I64) -> Array:
    """The pieces of a trip from the snap `ends[0]` to `ends[1]`.

    `arcs` begins and finishes with the `arc` of a seed, or is the one arc that holds both.
    """
    graph = road_graph.value.graph
    arc_link = graph.arc_link
    pieces = np.zeros(_put_lead(graph, ends[0], np.empty(0, PIECE)) + len(arcs), PIECE)
    count = _put_lead(graph, ends[0], pieces)
    for i in range(len(arcs)):
        if arcs[i] >= 0:
            against = float(arc_link[arcs[i]] & 1)
            pieces[count].arc = arcs[i]
            pieces[count].start = ends[0].fraction if i == 0 else against
            pieces[count].end = ends[1].fraction if i == len(arcs) - 1 else 1.0 - against
            count += 1
    return pieces[:count]


@helper
def _put_lead(graph: Graph, origin: Record, pieces: Array) -> int:
    """Write the pieces of any lead, and return their number. With no `pieces`, only count."""
    arc = first_of_lead(graph, origin)
    digits = signed(origin.lead)
    count = 0
    while arc >= 0:
        if len(pieces):
            against = float(graph.arc_link[arc] & 1)
            pieces[count].arc = arc
            pieces[count].start = against if count else origin.fraction
            pieces[count].end = 1.0 - against
        count += 1
        arc, digits = next_of_lead(graph, origin, arc, digits)
    return count


@kernel
def make_leg(road_graph: Held[RoadGraph], weights: Held[Weighting], ends: Snaps, path: Path) -> Leg:
    """The better of a path between the seeds of two snaps and the trip within their edge."""
    cost, tie, arcs = path
    within_cost, within_tie, within = along_edge(
        road_graph.value.graph, weights.value, ends[0], ends[1]
    )
    if not better(cost, tie, within_cost, within_tie):
        cost = within_cost
        tie = within_tie
        arcs = np.full(1, within)
    return cost, tie, lay_pieces(road_graph, ends, arcs)


@kernel
def join(first: I64, second: I64) -> Array:
    """Two runs of arcs end to end. Quicker to compile than `np.concatenate`."""
    arcs = np.empty(len(first) + len(second), np.int64)
    for i in range(len(arcs)):
        arcs[i] = first[i] if i < len(first) else second[i - len(first)]
    return arcs


@kernel
def path_totals(weights: Held[Weighting], pieces: Pieces) -> Array:
    """The sum of each metric along a path, in stored units."""
    weighting = weights.value
    totals = np.zeros(weighting.rows.shape[1])
    for piece in pieces:
        _add_piece(weighting, piece, piece.end, totals)
    return totals


@helper
def _add_piece(weighting: Weighting, piece: Record, end: float, totals: Array) -> None:
    """Add a piece's metrics as far as the fraction `end`."""
    if abs(end - piece.start) == 1 and not weighting.pace:
        row = weighting.rows[piece.arc]
        for column in range(unsigned(len(totals))):
            totals[column] += row[column]
    else:
        for column in range(len(totals)):
            totals[column] += part_value(weighting, piece.arc, column, piece.start, end)
    if piece.extra:
        totals[DURATION] += piece.extra * (end - piece.start) / (piece.end - piece.start)


@kernel
def mended(road_graph: Held[RoadGraph], pieces: Pieces) -> Array:
    """A path without empty pieces, or the cuts that stops have made within edges."""
    arc_link = road_graph.value.graph.arc_link
    whole = np.empty(len(pieces), PIECE)
    count = 0
    for piece in pieces:
        if piece.start == piece.end:
            continue
        last = whole[max(count - 1, 0)]
        if count and arc_link[last.arc] == arc_link[piece.arc] and last.end == piece.start:
            last.end = piece.end
            last.extra += piece.extra
        else:
            whole[count] = piece
            count += 1
    return whole[:count]


@kernel
def running_totals(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    pieces: Pieces,
    points: I64,
    numbers: I64,
) -> Array:
    """`path_totals` up to each of some points of `path_line`, given with their pieces' numbers."""
    graph = road_graph.value.graph
    roads = road_graph.value.roads
    weighting = weights.value
    table = np.zeros((len(points), weighting.rows.shape[1]))
    passed = np.zeros(weighting.rows.shape[1])
    done = 0
    for row in range(len(points)):
        if numbers[row] < 0:
            continue
        for piece in pieces[done : numbers[row]]:
            _add_piece(weighting, piece, piece.end, passed)
        done = numbers[row]
        piece = pieces[numbers[row]]
        edge = signed(graph.arc_link[piece.arc] >> 1)
        _add_piece(
            weighting,
            piece,
            piece.end if points[row] < 0 else fraction_of(roads, edge, points[row]),
            table[row],
        )
        for column in range(len(passed)):
            table[row, column] += passed[column]
    return table


@helper
def fraction_of(roads: Roads, edge: int, point: int) -> float:
    """How far along its edge a point lies, from 0 to 1."""
    return roads.point_along[point] / roads.point_along[roads.first_point[edge + 1] - 1]


@helper
def position_at(roads: Roads, edge: int, fraction: float) -> tuple[float, float]:
    """The longitude and latitude at a fraction of an edge, rounded as stored ones are."""
    point = signed(roads.first_point[edge])
    while fraction_of(roads, edge, point + 1) < fraction:
        point += 1
    before, after = fraction_of(roads, edge, point), fraction_of(roads, edge, point + 1)
    x, y = between(roads, point, (fraction - before) / (after - before))
    return np.rint(x) / PER_DEGREE, np.rint(y) / PER_DEGREE


@helper
def between(roads: Roads, point: int, t: float) -> tuple[float, float]:
    """Stored coordinates at the share `t` of the way from a point to the next."""
    x, y = float(roads.point[point, 0]), float(roads.point[point, 1])
    return x + t * (roads.point[point + 1, 0] - x), y + t * (roads.point[point + 1, 1] - y)


@kernel
def path_line(
    road_graph: Held[RoadGraph], origin: Snaps, pieces: Pieces
) -> tuple[Array, Array, Array]:
    """The coordinates of a path that starts at `origin[0]`; and their points and pieces, or -1."""
    arc_link = road_graph.value.graph.arc_link
    roads = road_graph.value.roads
    room = 2
    for piece in pieces:
        edge = arc_link[piece.arc] >> 1
        room += signed(roads.first_point[edge + 1]) - signed(roads.first_point[edge])
    line = np.empty((room, 2))
    points = np.full(room, -1)
    numbers = np.full(room, -1)
    for i in range(2):  # a LineString needs two points, even if it goes nowhere
        line[i, 0], line[i, 1] = origin[0].lon, origin[0].lat
    count = 1
    for number, piece in enumerate(pieces):
        before = count
        count = _put_piece(roads, signed(arc_link[piece.arc] >> 1), piece, line, points, count)
        for i in range(before, count):
            numbers[i] = number
    count = max(count, 2)
    return line[:count], points[:count], numbers[:count]


@helper
def _put_piece(roads: Roads, edge: int, piece: Record, line: Array, points: Array, at: int) -> int:
    """Append the points after the piece's start, up to and including its end."""
    first, last = signed(roads.first_point[edge]), signed(roads.first_point[edge + 1]) - 1
    whole = abs(piece.end - piece.start) == 1.0
    step = 1 if piece.end > piece.start else -1
    reached = piece.end if whole else piece.start
    for k in range(1, last - first + 1):
        point = first + k if step > 0 else last - k
        if not whole:
            fraction = fraction_of(roads, edge, point)
            if (fraction - piece.start) * step <= 0 or (fraction - piece.end) * step > 0:
                continue
            reached = fraction
        line[at, 0] = roads.point[point, 0] / PER_DEGREE
        line[at, 1] = roads.point[point, 1] / PER_DEGREE
        points[at] = point
        at += 1
    if reached != piece.end:
        line[at, 0], line[at, 1] = position_at(roads, edge, piece.end)
        at += 1
    return at
