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
from byways.runtime.array_types import I64, Const, Rows
from byways.runtime.jit import Array, Held, Record, helper, kernel, signed

HOPS, STAYS, BEGINS, TURNS = 0, 1, 2, 3
"""How a state follows the one before. One that `TURNS` round follows a state of its own fix."""
STATE = np.dtype(
    [
        ("score", "f8"),
        ("reach", "f8"),  # the stored distance within which its hop was sought
        ("fix", "i4"),  # the one that it explains
        ("taken_at", "i4"),  # the fix whose candidate it is
        ("before", "i4"),  # or -1
        ("move", "i4"),
    ]
)
_MOST_STATES = 64
_MOST_STAYING = 3
_FASTEST = 55.0
"""Metres a second."""


class Model(NamedTuple):
    """Scores are in nats, and lengths in metres. The values were tuned on simulated drives."""

    edges: int = 10
    """Near each fix."""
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
    breaking: float = 30.0


class Scratch(NamedTuple):
    climber: Climber
    climbs: Rows[Annotated[Array, REACHED]]
    """A row for each state of the new fix, and a last one for a state before."""
    sizes: I64


class Layer(NamedTuple):
    """The states from `first` to `last` are those before a fix, and from there to `end` its own."""

    fix: int
    first: int
    last: int
    end: int


class Trellis(NamedTuple):
    snaps: Annotated[Array, SNAP]
    states: Annotated[Array, STATE]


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
def _best(states: Array, first: int, last: int) -> int:
    """-1 if there is none."""
    best = -1
    for i in range(first, last):
        if best < 0 or states[i].score < states[best].score:
            best = i
    return best


@helper
def _put(state: Record, score: float, fix: int, taken_at: int, before: int, move: int) -> None:
    state.score, state.fix, state.taken_at = score, fix, taken_at
    state.before, state.move = before, move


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
    for entry in by_depth:
        entry.key = UNREACHED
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
    roads, weighting = road_graph.value, weights.value
    climbs = np.empty((_MOST_STATES + 1, hierarchy.value.height), REACHED)
    scratch = Scratch(new_climber(hierarchy, lengths), climbs, np.empty(_MOST_STATES, np.int64))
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
        if last + 3 * _MOST_STATES > len(trellis.states):
            trellis = _grown(trellis, last)
        snaps, states = trellis
        lon, lat = smoothed(fixes, number)
        found = nearest_edges(roads, weighting, lon, lat, radius_of(fix), near, edges, stack)
        room = snaps[last : last + _MOST_STATES]
        end = last + put_directed(roads, weighting, near[:found], is_new, room)
        if end == last:
            continue

        best = _best(states, first, last)
        begun = states[best].score + model.breaking if best >= 0 else 0.0
        for i in range(last, end):
            _put(states[i], begun, number, number, best, signed(BEGINS))
        layer = Layer(number, first, last, end)
        if not is_new:
            sources = seed_snaps(road_graph, weights, snaps[first:last], signed(FORWARD))
            targets = seed_snaps(road_graph, weights, snaps[last:end], signed(BACKWARD))
            seeds = sources, targets
            _try_hops(roads, weighting, scratch, fixes, model, units, trellis, layer, seeds)
        for i in range(last, end):
            states[i].score += _distance_score(snaps[i].gap, fix.accuracy)
        if not is_new:
            end = _add_turns(roads, model, trellis, layer)
            end = _add_stays(model, fixes, (lon, lat), trellis, layer, end)
        first, last, kept, is_new = last, end, number, False
    return _traced_back(trellis, _best(trellis.states, first, last))


@helper
def _try_hops(
    road_graph: RoadGraph,
    weighting: Weighting,
    scratch: Scratch,
    fixes: Array,
    model: Model,
    units: tuple[float, float],
    trellis: Trellis,
    layer: Layer,
    seeds: tuple[Seeds, Seeds],
) -> None:
    """Give each new state its likeliest hop, if that is likelier than a break."""
    snaps, states = trellis
    climber, climbs, sizes = scratch
    number, first, last, end = layer
    reach = 0.0
    for i in range(first, last):
        reach = max(reach, _reach(fixes[number], fixes[states[i].taken_at]) * units[1])
    for j in range(end - last):
        states[last + j].reach = reach
        sizes[j] = climb(climber, signed(BACKWARD), seeds[BACKWARD], j, reach, climbs[j])
    for i in range(first, last):
        up = climbs[_MOST_STATES, :0]
        longest = _reach(fixes[number], fixes[states[i].taken_at])
        for j in range(last, end):
            if states[i].score >= states[j].score:
                continue
            cost, length, _ = within_one_edge(road_graph, weighting, snaps[i], snaps[j])
            if cost == np.inf:
                if not len(up):
                    up = climbs[_MOST_STATES]
                    up = up[: climb(climber, signed(FORWARD), seeds[FORWARD], i - first, reach, up)]
                down = climbs[j - last, : sizes[j - last]]
                key, peak_up, peak_down = meet(up, down)
                if key == UNREACHED:
                    continue
                cost = from_key(climber.hierarchy.metric.keys, key)[0]
                length = up[peak_up].length + down[peak_down].length
            metres = length / units[1]
            score = states[i].score + _hop_score(model, snaps[i], snaps[j], cost / units[0], metres)
            if metres <= longest and score < states[j].score:
                _put(states[j], score, number, number, i, signed(HOPS))


@helper
def _hop_score(model: Model, start: Record, end: Record, seconds: float, metres: float) -> float:
    straight = metres_between(start.lon, start.lat, end.lon, end.lat)
    score = abs(metres - straight) / (model.detour + model.detour_share * straight)
    return score + model.slowness * seconds + model.turning * _is_reverse(start, end)


@helper
def _add_turns(road_graph: RoadGraph, model: Model, trellis: Trellis, layer: Layer) -> int:
    """Let a vehicle leave a candidate the other way, where that is likelier than arriving so.

    Returns where the new states then end.
    """
    snaps, states = trellis
    bans = road_graph.locator.edge_bans_u_turn
    end = layer.end
    for i in range(layer.last, layer.end):
        if snaps[i].pin >= 0 or (len(bans) and bans[snaps[i].edge]):
            continue
        for twin in range(max(i - 1, layer.last), min(i + 2, layer.end)):
            score = states[twin].score + model.turning
            if _is_reverse(snaps[i], snaps[twin]) and score < states[i].score:
                snaps[end] = snaps[i]
                _put(states[end], score, layer.fix, layer.fix, twin, signed(TURNS))
                states[i].score = np.inf
                end += 1
    return end


@helper
def _add_stays(
    model: Model, fixes: Array, seen: tuple[float, float], trellis: Trellis, layer: Layer, end: int
) -> int:
    """Keep the likeliest few of the states before, for a fix that was `seen` somewhere."""
    snaps, states = trellis
    fix = fixes[layer.fix]
    seconds = fix.time - fixes[layer.fix - 1].time
    outlier = model.outlier + model.outlier_rate * (min(seconds, 120.0) if seconds >= 0 else 30.0)
    start = end
    for i in range(layer.first, layer.last):
        gap = metres_between(snaps[i].lon, snaps[i].lat, *seen)
        score = states[i].score + min(_distance_score(gap, fix.accuracy), outlier)
        slot = end
        if end - start == _MOST_STAYING:
            slot = start
            for other in range(start, end):
                slot = other if states[other].score > states[slot].score else slot
            if score >= states[slot].score:
                continue
        end = max(end, slot + 1)
        snaps[slot] = snaps[i]
        _put(states[slot], score, layer.fix, signed(states[i].taken_at), i, signed(STAYS))
    return end


@kernel
def _grown(trellis: Trellis, used: int) -> Trellis:
    size = 2 * used + 16 * _MOST_STATES
    grown = Trellis(np.empty(size, SNAP), np.empty(size, STATE))
    for i in range(used):
        grown.snaps[i] = trellis.snaps[i]
        grown.states[i] = trellis.states[i]
    return grown


@kernel
def _traced_back(trellis: Trellis, last: int) -> Trellis:
    count = 0
    state = last
    while state >= 0:
        state = signed(trellis.states[state].before)
        count += 1
    way = Trellis(np.empty(count, SNAP), np.empty(count, STATE))
    for i in range(count - 1, -1, -1):
        way.snaps[i] = trellis.snaps[last]
        way.states[i] = trellis.states[last]
        last = signed(trellis.states[last].before)
    return way
