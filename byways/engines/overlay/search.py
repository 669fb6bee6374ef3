"""The best trip between two snaps under any weights, by way of an overlay."""

from typing import NamedTuple

import numpy as np

from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.heap import (
    SETTLED,
    UNSEEN,
    Search,
    count_seen,
    label_of,
    offer,
    peek,
    pop,
    resume,
)
from byways.engines.dijkstra.steps import relax_arcs, start, step_back
from byways.engines.overlay.arrays import Landmarks, Overlay, is_member
from byways.engines.overlay.potential import Potential, aim, potential_at
from byways.engines.vectors import dot, prefetch
from byways.graph.arrays import BACKWARD, FORWARD, Graph, RoadGraph, Snaps, Weighting
from byways.graph.paths import Leg, join, make_leg
from byways.graph.ragged import last_at_most
from byways.graph.seeds import seed_snaps
from byways.graph.unpack import unpack
from byways.graph.weights import admits, better
from byways.runtime.array_types import U8
from byways.runtime.jit import Array, Held, helper, kernel, signed, unsigned

_BATCH = 64
_Meeting = tuple[float, float, int]


class _Terrain(NamedTuple):
    graph: Graph
    weighting: Weighting
    overlay: Overlay
    floor_factors: Array
    exposed: Array
    potential: Potential
    shortlist: Array
    is_met: Array
    """Whether the other search may have a member. Unlike its labels, this stays in the cache."""


@kernel
def overlay_leg(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    held: Held[Overlay],
    landmarks: Held[Landmarks],
    exposed: U8,
    memory: Searches,
    ends: Snaps,
    from_both: bool,
) -> Leg:
    """Search road by road from each end up to the overlay, and then across it.

    The first two searches may meet, but a path through the overlay can still be cheaper. The
    third runs from the source, or from both ends, until its frontiers cost as much as the best.
    `exposed` is from `expose`, or empty if no arc is closed.
    """
    graph = road_graph.value.graph
    weighting = weights.value
    overlay = held.value
    searches = memory[FORWARD].value, memory[BACKWARD].value
    nearest = np.full(2, -1)
    for side in range(2):
        seeds = seed_snaps(road_graph, weights, ends[side : side + 1], side)
        for seed in seeds.seed:
            seed.vertex = overlay.slot[seed.vertex]
        start(searches[side], seeds, 0)
        nearest[side] = _reach_overlay(graph, weighting, overlay, searches[side], side)
    # The roads around a closure have no potential.
    potential = aim(landmarks, weighting.padded, -1 if len(exposed) else nearest[0], nearest[1])
    floor_factors = weighting.padded.copy()
    for column in range(len(floor_factors)):
        floor_factors[column] *= overlay.floor_unit[column]
    shortlist = np.empty(_BATCH, np.uint32)
    is_met = np.full(overlay.first_bundle.shape[1], from_both)
    terrain = _Terrain(
        graph, weighting, overlay, floor_factors, exposed, potential, shortlist, is_met
    )
    best = np.inf, np.inf, signed(-1)
    for side in range(2):
        best = _board(terrain, searches[side], searches[1 - side], side, best)
    while True:
        out, out_tie = peek(searches[FORWARD])
        back, back_tie = peek(searches[BACKWARD]) if from_both else (0.0, 0.0)
        if not better(out + back, out_tie + back_tie, best[0], best[1]):
            break
        if from_both and count_seen(searches[BACKWARD]) < count_seen(searches[FORWARD]):
            best = _settle(terrain, searches[BACKWARD], searches[FORWARD], BACKWARD, best)
        else:
            best = _settle(terrain, searches[FORWARD], searches[BACKWARD], FORWARD, best)
    cost, tie, meeting = best
    arcs = np.empty(0, np.int64)
    if meeting >= 0:
        arcs = join(
            _trace(road_graph, weights, held, memory[FORWARD], signed(FORWARD), meeting),
            _trace(road_graph, weights, held, memory[BACKWARD], signed(BACKWARD), meeting),
        )
    return make_leg(road_graph, weights, ends, (cost, tie, arcs))


@helper
def _reach_overlay(
    graph: Graph, weighting: Weighting, overlay: Overlay, search: Search, side: int
) -> int:
    """Label all that is reached without passing the overlay. Returns its nearest slot, or -1."""
    nearest = -1
    while peek(search)[0] < np.inf:
        slot = pop(search)
        if not is_member(overlay, slot):
            relax_arcs(graph, weighting, search, side, overlay.vertex[slot], overlay.slot)
        elif nearest < 0:
            nearest = slot
    return nearest


@helper
def _board(terrain: _Terrain, search: Search, other: Search, side: int, best: _Meeting) -> _Meeting:
    """Queue the overlay's vertices that a first search reached, and let the others be improved."""
    for slot in search.seen[: count_seen(search)]:
        queued = is_member(terrain.overlay, slot)
        if queued:
            terrain.is_met[slot] = True
        resume(search, signed(slot), queued, _lift(terrain, side, slot) if queued else 0.0)
        best = _meeting(search, other, slot, best)
    return best


@helper
def _lift(terrain: _Terrain, side: int, slot: int) -> float:
    potential = potential_at(terrain.potential, slot)
    return potential if side == FORWARD else -potential


@helper
def _meeting(search: Search, other: Search, slot: int, best: _Meeting) -> _Meeting:
    rest, rest_tie = label_of(other, slot)
    if rest < np.inf:
        cost, tie = label_of(search, slot)
        if better(cost + rest, tie + rest_tie, best[0], best[1]):
            return cost + rest, tie + rest_tie, signed(slot)
    return best


@helper
def _settle(
    terrain: _Terrain, search: Search, other: Search, side: int, best: _Meeting
) -> _Meeting:
    """Settle a vertex. Where a closure has spoilt its bundles, go on road by road."""
    graph = terrain.graph
    overlay = terrain.overlay
    exposed = terrain.exposed
    slot = unsigned(pop(search))
    if is_member(overlay, slot) and not (
        len(exposed) and exposed[overlay.vertex[slot]] >> side & 1
    ):
        _fetch_next(overlay, search, side)
        if len(overlay.floor):
            return _relax_shortlist(terrain, search, other, side, slot, best)
        for bundle in range(overlay.first_bundle[side, slot], overlay.first_bundle[side][1:][slot]):
            if search.label[overlay.beyond[bundle]].state != SETTLED:
                best = _relax_bundle(terrain, search, other, side, slot, bundle, best)
        return best
    vertex = overlay.vertex[slot]
    relax_arcs(graph, terrain.weighting, search, side, vertex, overlay.slot)
    first = graph.first_out if side == FORWARD else graph.first_in
    for at in range(first[vertex], first[vertex + 1]):
        beyond = graph.head[at] if side == FORWARD else graph.tail[graph.in_arc[at]]
        best = _meeting(search, other, overlay.slot[beyond], best)
    return best


@helper
def _fetch_next(overlay: Overlay, search: Search, side: int) -> None:
    """Start to load what the next vertex will need. Waiting for memory is much of a search."""
    first = overlay.first_bundle[side]
    bundle = first[min(search.heap[0].vertex, len(first) - 1)]
    if len(overlay.floor):
        prefetch(overlay.beyond, bundle, 2)
        prefetch(overlay.span, bundle, 2)
        prefetch(overlay.floor, bundle, 5)
    elif bundle < len(overlay.span):
        prefetch(overlay.rows, overlay.span[bundle, 0], 5)


@helper
def _relax_shortlist(
    terrain: _Terrain, search: Search, other: Search, side: int, slot: int, best: _Meeting
) -> _Meeting:
    """Pick bundles by their floors, with no branch, and fetch their paths from memory at once."""
    overlay = terrain.overlay
    shortlist = terrain.shortlist
    first = terrain.overlay.first_bundle[side]
    cost = search.label[slot].cost
    last = signed(first[1:][slot])
    for begin in range(signed(first[slot]), last, _BATCH):
        count = 0
        for bundle in range(begin, min(begin + _BATCH, last)):
            known = search.label[overlay.beyond[unsigned(bundle)]]
            is_below = cost + dot(overlay.floor, bundle, terrain.floor_factors) <= known.cost
            shortlist[unsigned(count)] = bundle
            count += (known.state == UNSEEN) | (is_below & (known.state != SETTLED))
        for bundle in shortlist[:count]:
            prefetch(overlay.rows, overlay.span[bundle, 0], 4)
        for bundle in shortlist[:count]:
            best = _relax_bundle(terrain, search, other, side, slot, bundle, best)
    return best


@helper
def _relax_bundle(
    terrain: _Terrain,
    search: Search,
    other: Search,
    side: int,
    slot: int,
    bundle: int,
    best: _Meeting,
) -> _Meeting:
    overlay = terrain.overlay
    label = search.label[slot]
    more, path = _best_of(overlay, terrain.weighting, bundle)
    beyond = overlay.beyond[bundle]
    cost = label.cost + more
    if path < 0 or cost > label_of(search, beyond)[0]:
        return best
    tie = label.tie + overlay.rows[path, terrain.weighting.tie]
    step = len(terrain.graph.head) + signed(bundle)
    offer(search, signed(beyond), cost, tie, 0.0, step, _lift(terrain, side, beyond))
    prefetch(overlay.beyond, overlay.first_bundle[side, beyond], 1)
    prefetch(overlay.span, overlay.first_bundle[side, beyond], 1)
    return _meeting(search, other, beyond, best) if terrain.is_met[beyond] else best


@helper
def _best_of(overlay: Overlay, weighting: Weighting, bundle: int) -> tuple[float, int]:
    """The cost and number of a bundle's best open path, or -1 for none."""
    cost = np.inf
    best = -1
    for path in range(overlay.span[bundle, 0], overlay.span[bundle, 1]):
        value = dot(overlay.rows, path, weighting.padded)
        if weighting.is_choosy:
            kind = overlay.kind[path] if len(overlay.kind) else unsigned(0)
            if not admits(weighting, overlay.kind_classes[kind], overlay.kind_limits, kind):
                continue
        if value == cost and overlay.rows[path, weighting.tie] < overlay.rows[best, weighting.tie]:
            best = signed(path)
        best = signed(path) if value < cost else best
        cost = min(cost, value)
    return cost, best


@kernel
def _trace(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    held: Held[Overlay],
    memory: Held[Search],
    side: int,
    slot: int,
) -> Array:
    """As `tree_path`, where a label's `arc` may be a bundle, counted on from the arcs."""
    graph = road_graph.value.graph
    overlay = held.value
    search = memory.value
    steps = np.empty(count_seen(search) + 1, np.int64)
    count = 0
    while slot >= 0:
        bundle = search.label[slot].arc - len(graph.head)
        if bundle >= 0:
            steps[count] = _best_of(overlay, weights.value, bundle)[1]
            slot = last_at_most(overlay.first_bundle[side], bundle)
        else:
            arc, vertex = step_back(graph, search, side, slot)
            steps[count], slot = (~arc, signed(overlay.slot[vertex])) if vertex >= 0 else (arc, -1)
        count += 1
    seed_arc = steps[count - 1]
    steps = steps[: count - 1]
    arcs = unpack(overlay.halves, steps[::-1].copy() if side == FORWARD else steps)
    arcs[0] = arcs[-1] = seed_arc
    return arcs[:-1] if side == FORWARD else arcs[1:]
