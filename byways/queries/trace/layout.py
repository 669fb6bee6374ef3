"""From the likeliest states of a trace to its paths, with every fix's position on them."""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.hops import REACHED, climb, descend, meet
from byways.graph.arrays import BACKWARD, FORWARD, PIECE, SNAP, Pieces, RoadGraph, Snaps, Weighting
from byways.graph.paths import lay_pieces
from byways.graph.seeds import seed_snaps
from byways.graph.snaps import within_edge
from byways.graph.unpack import unpack
from byways.queries.trace.candidates import metres_between, nearest_on_edge
from byways.queries.trace.fixes import Fixes, radius_of
from byways.queries.trace.trellis import BEGINS, HOPS, STAYS, TURNS, Trellis
from byways.queries.trace.viterbi import new_climber, within_one_edge
from byways.runtime.array_types import I64, Const
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed


class Matched(NamedTuple):
    pieces: Array
    """Those of all the parts, end to end, and cut at every fix."""
    snaps: Array
    """For each fix."""
    part: Array
    """For each fix, the number of its unbroken part, or -1 if it is not matched."""
    passed: Array
    """For each matched fix, how many pieces lie before it."""


@kernel
def lay_out(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    hierarchy: Held[Hierarchy],
    lengths: Const[I64],
    fixes: Fixes,
    way: Trellis,
) -> Matched:
    snaps = np.empty(len(fixes), SNAP)
    parts = np.full(len(fixes), -1)
    passed = np.zeros(len(fixes), np.int64)
    pieces = np.empty(0, PIECE)
    count = 0
    part = -1
    for i in range(len(way.states)):
        state = way.states[i]
        if state.move == TURNS:
            continue
        part += state.move == BEGINS
        hop = pieces[:0]
        if state.move == HOPS:
            ends = way.snaps[i - 1 : i + 1]
            hop = _hop_pieces(road_graph, weights, hierarchy, lengths, ends, state.reach)
        since = signed(state.fix if state.move == BEGINS else way.states[i - 1].fix + 1)
        if count + len(hop) + state.fix - since > len(pieces):
            pieces = _with_room(pieces[:count], len(hop) + state.fix - since)
        done = 0
        for number in range(since, state.fix):
            snaps[number] = way.snaps[i - 1]
            if len(hop):
                done, count = _cut(road_graph.value, fixes[number], hop, done, pieces, count)
                _put_at_start(road_graph.value, hop[done], snaps[number])
            passed[number] = count
            parts[number] = part if _is_near(fixes[number], snaps[number]) else -1
        for piece in hop[done:]:
            pieces[count] = piece
            count += 1
        snaps[state.fix] = way.snaps[i]
        passed[state.fix] = count
        is_near = _is_near(fixes[state.fix], snaps[state.fix])
        parts[state.fix] = part if is_near or state.move != STAYS else -1
    return Matched(pieces[:count], snaps, parts, passed)


@helper
def _is_near(fix: Record, snap: Record) -> bool:
    """Also sets the snap's `gap`."""
    snap.gap = metres_between(snap.lon, snap.lat, fix.lon, fix.lat)
    return snap.gap <= radius_of(fix)


@helper
def _cut(
    road_graph: RoadGraph, fix: Record, hop: Array, done: int, pieces: Array, count: int
) -> tuple[int, int]:
    """Move what is left of a hop into `pieces`, as far as its point that is nearest to a fix.

    Returns how many of the hop's pieces are then `done`, and the new `count`.
    """
    least = np.inf
    best = done
    cut = hop[done].start
    for i in range(done, len(hop)):
        edge = signed(road_graph.graph.arc_link[hop[i].arc] >> 1)
        low, high = min(hop[i].start, hop[i].end), max(hop[i].start, hop[i].end)
        gap, fraction = nearest_on_edge(road_graph.roads, edge, fix.lon, fix.lat, low, high)
        if gap < least:
            least = gap
            best = i
            cut = fraction
    if least > radius_of(fix):  # an outlier says nothing of how far the vehicle has come
        return done, count
    for i in range(done, best + 1):
        pieces[count] = hop[i]
        count += 1
    pieces[count - 1].end = cut
    hop[best].start = cut
    return best, count


@helper
def _put_at_start(road_graph: RoadGraph, piece: Record, snap: Record) -> None:
    link = signed(road_graph.graph.arc_link[piece.arc])
    within_edge(road_graph.roads, link >> 1, piece.start, 1 << (link & 1), snap)


@kernel
def _with_room(pieces: Pieces, more: int) -> Array:
    longer = np.empty(2 * (len(pieces) + more), PIECE)
    for i in range(len(pieces)):
        longer[i] = pieces[i]
    return longer


@kernel
def _hop_pieces(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    hierarchy: Held[Hierarchy],
    lengths: Const[I64],
    ends: Snaps,
    reach: float,
) -> Array:
    """The path of the hop between two snaps, found by the same search that scored it."""
    arc = within_one_edge(road_graph.value, weights.value, ends[0], ends[1])[2]
    if arc >= 0:
        return lay_pieces(road_graph, ends, np.full(1, arc))
    climber = new_climber(hierarchy, lengths)
    height = hierarchy.value.height
    climbs = np.empty((2, height), REACHED)
    sizes = np.empty(2, np.int64)
    for side in range(2):
        seeds = seed_snaps(road_graph, weights, ends[side : side + 1], side)
        sizes[side] = climb(climber, side, seeds, signed(0), reach, climbs[side])
    _, peak_up, peak_down = meet(
        climbs[FORWARD, : sizes[FORWARD]], climbs[BACKWARD, : sizes[BACKWARD]]
    )
    shortcuts = np.empty(2 * height, np.int64)
    up, first_arc = descend(climbs[FORWARD], peak_up, shortcuts[height - 1 :: -1])
    down, last_arc = descend(climbs[BACKWARD], peak_down, shortcuts[height:])
    arcs = unpack(hierarchy.value.metric.halves, shortcuts[height - up : height + down])
    arcs[0] = first_arc
    arcs[-1] = last_arc
    return lay_pieces(road_graph, ends, arcs)
