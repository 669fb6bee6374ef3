"""The likeliest way along a trace, by a hidden Markov model.

It follows "Hidden Markov Map Matching Through Noise and Sparseness", by Newson and Krumm. A *state*
is a directed candidate of a fix, and a *score* is minus the logarithm of a likelihood. A state pays
for its distance from the fix, and a *hop* to the next for its length beyond the straight line.

Beside hopping, a state may *stay* for the next fix, which explains a vehicle that stands, a fix
that falls behind the one before, and an outlier. Or the trace *breaks*, and begins anew. So the
states of a fix depend on the scores before it, and `engines/chains.py` cannot list the hops.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.hops import REACHED, Climber, climb, meet
from byways.engines.cch.keys import UNREACHED, from_key
from byways.graph.arrays import BACKWARD, DISTANCE, FANOUT, FORWARD, SNAP, RoadGraph, Weighting
from byways.graph.seeds import Seeds, along_edge, seed_snaps
from byways.graph.weights import share
from byways.queries.trace.candidates import (
    MOST_BOXES,
    NEAR,
    metres_between,
    nearest_edges,
    put_directed,
)
from byways.queries.trace.fixes import Fixes, is_passed_over, radius_of, smoothed
from byways.queries.trace.trellis import (
    BEGINS,
    HOPS,
    MOST_STATES,
    STATE,
    STAYS,
    TURNS,
    Trellis,
    grown,
    likeliest,
    put_state,
    sort_by_score,
    traced_back,
)
from byways.runtime.array_types import I64, Const, Rows
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

_MOST_STAYING = 3
_MOST_OUTLIERS = 4
"""In a row, at the end of a trace."""
_FASTEST = 55.0
"""Metres a second."""


class Model(NamedTuple):
    """Scores are in nats, and lengths in metres. The values were tuned on simulated drives."""

    edges: int = 8
    """Near each fix."""
    farther: float = 2.5
    """In accuracies. An edge that lies so much farther than the nearest is left out."""
    spacing: float = 5.0
    """In accuracies, between the fixes of a dense trace that are observed."""
    outlier: float = 10.0
    """The most that a state pays for its distance from a fix."""
    outlier_rate: float = 0.25
    """What that grows by for each second since the fix before, since more can happen in them."""
    detour: float = 8.0
    """The length beyond the straight line that costs a hop 1, for fixes that lie together."""
    detour_share: float = 0.15
    """What that grows by with the straight line."""
    slowness: float = 0.04
    """For each second of a hop, or the like in other weights, so that main roads are likelier."""
    turning: float = 6.0
    """For turning round within a road."""
    breaking: float = 250.0
    """So a trace breaks only after many fixes that no legal way explains."""
    stranded: float = 500.0
    """A way that ends so far from the last fix has not come back to the trace, and breaks."""
    beam: float = 10.0
    """No hop is tried from a state that is so much less likely than the best."""


class Scratch(NamedTuple):
    climber: Climber
    climbs: Rows[Annotated[Array, REACHED]]
    """A row for each state of the new fix, and a last one for a state before."""
    sizes: I64
    order: I64


class Column(NamedTuple):
    """One fix's part of the trellis.

    The states from `first` to `last` are those before the fix, and from there to `end` its own.
    """

    fix: int
    first: int
    last: int
    end: int


@helper
def _distance_score(metres: float, accuracy: float) -> float:
    """Gaussian up to two deviations, and beyond that with the heavier tail of real receivers."""
    deviations = metres / accuracy
    return deviations**2 / 2 if deviations < 2 else 2 * deviations - 2


@helper
def _reach(fix: Record, since: Record) -> float:
    """The most metres that are sought between the candidates of two fixes."""
    straight = metres_between(since.lon, since.lat, fix.lon, fix.lat)
    slack = 3 * (fix.accuracy + since.accuracy)
    seconds = fix.time - since.time
    if np.isnan(seconds):
        return 2 * straight + slack + 200
    return min(2 * straight + 8 * min(seconds, 120.0), _FASTEST * (seconds + 1)) + slack


@helper
def _last_state(
    road_graph: RoadGraph, model: Model, fixes: Array, trellis: Trellis, first: int, last: int
) -> int:
    """The one with which a trace ends, or pauses for a long gap.

    If the likeliest way has lost the trace for good, it is the likeliest that began anew.
    """
    snaps, states = trellis
    best = likeliest(states, first, last)
    anew = -1
    for i in range(first, last):
        is_likelier = anew < 0 or states[i].score < states[anew].score
        if states[i].breaks > states[best].breaks and is_likelier:
            anew = i
    if anew < 0:
        return best
    fix = fixes[states[best].fix]
    gap = metres_between(snaps[best].lon, snaps[best].lat, fix.lon, fix.lat)
    components = road_graph.locator.edge_component
    is_cut_off = len(components) and components[snaps[best].edge] != components[snaps[anew].edge]
    is_far = gap > model.stranded and states[best].fix - states[best].taken_at > _MOST_OUTLIERS
    return anew if is_far or (is_cut_off and gap > radius_of(fix)) else best


@helper
def _is_reverse(one: Record, other: Record) -> bool:
    return one.edge == other.edge and one.directions != other.directions


@helper
def within_one_edge(
    road_graph: RoadGraph, weighting: Weighting, start: Record, end: Record
) -> tuple[float, float, int]:
    """The cost, stored distance and arc of a hop that stays on its link, if there is one."""
    cost, _, arc = along_edge(road_graph.graph, weighting, start, end)
    if arc < 0:
        return np.inf, np.inf, -1
    return cost, share(weighting.rows[arc, DISTANCE], start.fraction, end.fraction), arc


@kernel
def new_climber(hierarchy: Held[Hierarchy], lengths: Const[I64]) -> Climber:
    by_depth = np.empty(hierarchy.value.height, REACHED)
    for depth in range(len(by_depth)):
        by_depth[depth].key = UNREACHED
    return Climber(hierarchy.value, lengths, by_depth)


@kernel
def likeliest_states(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    hierarchy: Held[Hierarchy],
    lengths: Const[I64],
    fixes: Fixes,
    model: Model,
    units: tuple[float, float],
    stop: I64,
) -> Trellis:
    """Its states in order. `units` are the cost of a usual second, and a metre as it is stored."""
    roads = road_graph.value
    weighting = weights.value
    climbs = np.empty((MOST_STATES + 1, hierarchy.value.height), REACHED)
    sizes = np.empty(MOST_STATES, np.int64)
    order = np.empty(3 * MOST_STATES, np.int64)
    scratch = Scratch(new_climber(hierarchy, lengths), climbs, sizes, order)
    near = np.empty(model.edges, NEAR)
    edges = np.empty(MOST_BOXES, np.int64)
    stack = np.empty((len(roads.tree.first_box) * FANOUT, 3))
    trellis = Trellis(np.empty(0, SNAP), np.empty(0, STATE))
    first = last = 0
    kept = -1
    is_new = True
    for number in range(len(fixes)):
        fix = fixes[number]
        is_new |= fix.is_after_gap
        if stop[0] or (not is_new and is_passed_over(fixes, kept, number, model.spacing)):
            continue
        if last + 3 * MOST_STATES > len(trellis.states):
            trellis = grown(trellis, last)
        snaps, states = trellis
        lon, lat = smoothed(fixes, number)
        found = nearest_edges(roads, weighting, lon, lat, radius_of(fix), near, edges, stack)
        while found and near[found - 1].gap > near[0].gap + model.farther * fix.accuracy:
            found -= 1
        room = snaps[last : last + MOST_STATES]
        end = last + put_directed(roads, weighting, near[:found], is_new, room)
        if end == last:
            continue

        best = likeliest(states, first, last)
        if is_new:
            best = _last_state(roads, model, fixes, trellis, first, last)
        begun = states[best].score + model.breaking if best >= 0 else 0.0
        for i in range(last, end):
            put_state(states, i, begun, number, best, signed(BEGINS))
        column = Column(number, first, last, end)
        if not is_new:
            sources = seed_snaps(road_graph, weights, snaps[first:last], signed(FORWARD))
            targets = seed_snaps(road_graph, weights, snaps[last:end], signed(BACKWARD))
            seeds = sources, targets
            _try_hops(roads, weighting, scratch, fixes, model, units, trellis, column, seeds)
        for i in range(last, end):
            states[i].score += _distance_score(snaps[i].gap, fix.accuracy)
        if not is_new:
            end = _add_turns(roads, model, trellis, column)
            end = _add_stays(roads, model, fixes, (lon, lat), trellis, column, end)
        first = last
        last = end
        kept = number
        is_new = False
    return traced_back(trellis, _last_state(roads, model, fixes, trellis, first, last))


@helper
def _try_hops(
    road_graph: RoadGraph,
    weighting: Weighting,
    scratch: Scratch,
    fixes: Array,
    model: Model,
    units: tuple[float, float],
    trellis: Trellis,
    column: Column,
    seeds: tuple[Seeds, Seeds],
) -> None:
    """Give each new state its likeliest hop, if that is likelier than a break."""
    snaps, states = trellis
    climber, climbs, sizes, order = scratch
    number, first, last, end = column
    second, metre = units
    reach = 0.0
    for i in range(first, last):
        reach = max(reach, _reach(fixes[number], fixes[states[i].taken_at]) * metre)
    for j in range(end - last):
        states[last + j].reach = reach
        sizes[j] = climb(climber, signed(BACKWARD), seeds[BACKWARD], j, reach, climbs[j])
    sort_by_score(states, first, last, order)
    worst = np.inf
    for i in order[: last - first]:
        if states[i].move != STAYS:  # or a trace could never begin anew
            worst = min(worst, states[i].score + model.beam)
        if states[i].score > worst:
            break
        up = climbs[MOST_STATES, :0]
        longest = _reach(fixes[number], fixes[states[i].taken_at])
        for j in range(last, end):
            if states[i].score >= states[j].score:
                continue
            cost, length, _ = within_one_edge(road_graph, weighting, snaps[i], snaps[j])
            if cost == np.inf:
                if not len(up):
                    up = climbs[MOST_STATES]
                    up = up[: climb(climber, signed(FORWARD), seeds[FORWARD], i - first, reach, up)]
                down = climbs[j - last, : sizes[j - last]]
                key, peak_up, peak_down = meet(up, down)
                if key == UNREACHED:
                    continue
                cost = from_key(climber.hierarchy.metric.keys, key)[0]
                length = up[peak_up].length + down[peak_down].length
            metres = length / metre
            score = states[i].score + _hop_score(model, snaps[i], snaps[j], cost / second, metres)
            if metres <= longest and score < states[j].score:
                put_state(states, j, score, number, i, signed(HOPS))


@helper
def _hop_score(model: Model, start: Record, end: Record, seconds: float, metres: float) -> float:
    straight = metres_between(start.lon, start.lat, end.lon, end.lat)
    score = abs(metres - straight) / (model.detour + model.detour_share * straight)
    return score + model.slowness * seconds + model.turning * _is_reverse(start, end)


@helper
def _add_turns(road_graph: RoadGraph, model: Model, trellis: Trellis, column: Column) -> int:
    """Let a vehicle leave a candidate the other way, where that is likelier than arriving so.

    Returns where the new states then end.
    """
    snaps, states = trellis
    bans = road_graph.locator.edge_bans_u_turn
    end = column.end
    for i in range(column.last, column.end):
        if snaps[i].pin >= 0 or (len(bans) and bans[snaps[i].edge]):
            continue
        for twin in range(max(i - 1, column.last), min(i + 2, column.end)):
            score = states[twin].score + model.turning
            if _is_reverse(snaps[i], snaps[twin]) and score < states[i].score:
                snaps[end] = snaps[i]
                put_state(states, end, score, column.fix, twin, signed(TURNS))
                states[i].score = np.inf
                end += 1
    return end


@helper
def _add_stays(
    road_graph: RoadGraph,
    model: Model,
    fixes: Array,
    seen: tuple[float, float],
    trellis: Trellis,
    column: Column,
    end: int,
) -> int:
    """Keep the likeliest few of the states before, for a fix that was `seen` somewhere.

    Those on roads that lead nowhere are ranked apart, or they could crowd out every way on.
    """
    snaps, states = trellis
    components = road_graph.locator.edge_component
    fix = fixes[column.fix]
    seconds = fix.time - fixes[column.fix - 1].time
    outlier = model.outlier + model.outlier_rate * (min(seconds, 120.0) if seconds >= 0 else 30.0)
    for is_main in (True, False):
        start = end
        for i in range(column.first, column.last):
            if is_main != (not len(components) or components[snaps[i].edge] > 0):
                continue
            gap = metres_between(snaps[i].lon, snaps[i].lat, *seen)
            score = states[i].score + min(_distance_score(gap, fix.accuracy), outlier)
            slot = end
            if end - start == _MOST_STAYING:
                slot = start
                for other in range(start, end):
                    if states[other].score > states[slot].score:
                        slot = other
                if score >= states[slot].score:
                    continue
            end = max(end, slot + 1)
            snaps[slot] = snaps[i]
            put_state(states, slot, score, column.fix, i, signed(STAYS))
    return end
