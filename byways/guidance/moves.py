"""The table of a leg's steps, once its junctions have been judged."""

import numpy as np

from byways.graph.arrays import Pieces, Snaps, Weighting
from byways.guidance.arrays import MOVE, NO_SIDE, PLAIN, SILENT, Junctions, RoadList, angle_between
from byways.guidance.track import totals_before
from byways.runtime.jit import Array, Held, Record, helper, kernel

_NEAREST = 5
_FARTHEST = 300
"""Metres from the road, between which a location is on one side of it."""


@kernel
def list_moves(
    weights: Held[Weighting], snaps: Snaps, pieces: Pieces, junctions: Junctions, roads: RoadList
) -> Array:
    """A `MOVE` for each maneuver. The leg starts at `snaps[0]`, and ends at `snaps[1]` if given."""
    cuts = np.empty(len(junctions), np.int64)
    moves = np.zeros(len(junctions), MOVE)
    count = 0
    for i, here in enumerate(junctions):
        if here.kind != SILENT:
            cuts[count] = min(i, len(pieces))
            move = moves[count]
            move.junction = i
            move.kind = here.kind
            move.modifier = here.modifier
            move.exit = here.exit
            move.taken = here.on
            move.onto = junctions[here.until].on
            move.label = roads[move.onto].name or roads[move.onto].ref
            count += 1
    sums = totals_before(weights, pieces, cuts[:count])
    for i in range(count - 1):
        moves[i].duration = sums[i + 1, 0] - sums[i, 0]
        moves[i].distance = sums[i + 1, 1] - sums[i, 1]
        moves[i].cost = sums[i + 1, 2] - sums[i, 2]
    first = moves[0]
    last = moves[count - 1]
    first.modifier = last.modifier = NO_SIDE
    if len(pieces):
        first.modifier = _side(snaps[0], roads[first.taken].bearing + 180)
    if len(pieces) and len(snaps) > 1:
        last.modifier = _side(snaps[1], roads[last.taken].bearing)
    return moves[:count]


@helper
def _side(snap: Record, behind: int) -> int:
    """Where a location lies, seen from its snap. Past a road's end it is on neither side."""
    angle = angle_between(behind, snap.toward)
    if snap.toward < 0 or not (_NEAREST <= snap.gap <= _FARTHEST and 30 <= abs(angle) <= 150):
        return NO_SIDE
    return PLAIN if angle > 0 else -PLAIN
