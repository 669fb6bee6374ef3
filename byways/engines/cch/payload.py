"""Durations and distances that ride along with the keys of a sweep, whatever those weigh.

A shortcut's *payload* is the sum of its halves' payloads. In each lane, the payload follows the
lesser key, so it ends as that of the very path that was best.
"""

from typing import NamedTuple

import numpy as np

from byways.engines.cch.arrays import Hierarchy
from byways.engines.cch.customize import longest_path
from byways.engines.cch.keys import UNREACHED, KeyFormat, balanced_shift, fits, from_key
from byways.engines.cch.lanes import LANES, filled, least, load, plus, store, where_less
from byways.engines.cch.sweep import Selection, Sweep, open_climb, selected_shortcuts
from byways.graph.arrays import DISTANCE, DURATION, Weighting
from byways.graph.many_to_many import ManyToMany
from byways.graph.weights import arc_value
from byways.runtime.array_types import F64, I64, Rows, Tables
from byways.runtime.deadline import stoppable
from byways.runtime.jit import Array, Held, frozen, helper, kernel, signed

_ALONE = 62
"""The shift of a payload that has only one of the two."""


class Payload(NamedTuple):
    value: Array
    """For each shortcut, `duration * per_duration + distance * per_distance`."""
    per_duration: int
    per_distance: int


class _Carried(NamedTuple):
    """The payloads of a `Selection`."""

    shortcut: I64
    seed: I64
    label: Rows[I64]


def payloads(held: Held[Hierarchy], weights: Held[Weighting]) -> list[Payload]:
    """One that has both totals if every path's fit in a number, and else one for each."""
    topology, metric, _ = held.owner
    durations, distances, longest_duration, longest_distance = _arc_sums(weights)
    shift = balanced_shift(durations, distances)
    if fits(shift, longest_duration, longest_distance):
        both = _payload(held, weights, 1 << shift, 1)
        duration, distance = longest_path(
            topology, metric.first_shortcut, metric.head_depth, both.value, shift
        )
        if fits(shift, duration / 2 + longest_duration, distance / 2 + longest_distance):
            return [both]
    return [_payload(held, weights, 1, 0), _payload(held, weights, 0, 1)]


def shortcut_lengths(held: Held[Hierarchy], weights: Held[Weighting]) -> Array:
    return _payload(held, weights, 0, 1).value


def fill_totals(
    held: Held[Hierarchy],
    sweep: Sweep,
    batch: ManyToMany,
    carried: list[Payload],
    by_duration: bool,
) -> Array:
    """By root and leaf: the cost, the duration and the distance."""
    table = np.empty((3, len(sweep.order), len(sweep.arrival)))
    for payload in carried:
        sides = []
        for selection, side, seeds in (
            (sweep.up, batch.side, batch.roots.seed),
            (sweep.down, 1 - batch.side, batch.leaves.seed),
        ):
            durations = seeds["cost" if by_duration else "tie"].astype(np.int64)
            distances = seeds["distance"].astype(np.int64)
            sides.append(
                _Carried(
                    payload.value.take(selected_shortcuts(held, side, selection)),
                    durations * payload.per_duration + distances * payload.per_distance,
                    np.empty_like(selection.label),
                )
            )
        is_both = payload.per_duration > 1
        shift = payload.per_duration.bit_length() - 1 if is_both else _ALONE
        low_row = 2 if payload.per_distance else 1
        _fill(sweep, *sides, held.owner.metric.keys, shift, low_row, table)
    return table


def _payload(
    held: Held[Hierarchy], weights: Held[Weighting], per_duration: int, per_distance: int
) -> Payload:
    value = _sum_halves(held, weights, per_duration, per_distance)
    return Payload(frozen(value), per_duration, per_distance)


@kernel
def _arc_sums(weights: Held[Weighting]) -> tuple[float, float, float, float]:
    """The total duration and distance of all arcs, and the greatest of each."""
    durations = distances = longest_duration = longest_distance = 0.0
    for arc in range(len(weights.value.rows)):
        duration = arc_value(weights.value, arc, DURATION)
        distance = arc_value(weights.value, arc, DISTANCE)
        durations += duration
        distances += distance
        longest_duration = max(longest_duration, duration)
        longest_distance = max(longest_distance, distance)
    return durations, distances, longest_duration, longest_distance


@kernel
def _sum_halves(
    held: Held[Hierarchy], weights: Held[Weighting], per_duration: int, per_distance: int
) -> Array:
    """A shortcut's halves belong to a lower vertex, so they come first."""
    metric = held.value.metric
    weighting = weights.value
    value = np.empty(len(metric.key), np.int64)
    for vertex in range(metric.first_shortcut.shape[1] - 1):
        for side in range(2):
            first = metric.first_shortcut[side]
            for shortcut in range(first[vertex], first[vertex + 1]):
                one, other = metric.halves[shortcut, 0], metric.halves[shortcut, 1]
                if other >= 0:
                    value[shortcut] = value[one] + value[other]
                else:
                    duration = signed(arc_value(weighting, one, DURATION))
                    distance = signed(weighting.rows[one, DISTANCE])
                    value[shortcut] = duration * per_duration + distance * per_distance
    return value


@stoppable
@kernel
def _fill(
    sweep: Sweep,
    up: _Carried,
    down: _Carried,
    keys: KeyFormat,
    shift: int,
    low_row: int,
    table: Tables[F64],
    stop: I64,
) -> None:
    """Put costs in `table[0]`, a payload's high field in `[1]`, and its low one in `[low_row]`."""
    arrived = np.empty_like(sweep.arrival)
    for first in range(0, len(sweep.order), LANES):
        if stop[0]:
            break
        roots = sweep.order[first : first + LANES]
        _climb(sweep.up, up, sweep.climbed, roots)
        _descend(sweep, up, down, arrived)
        for block in range(0, len(arrived), 128):  # turn rows to columns within the cache
            for lane in range(len(roots)):
                root = roots[lane]
                for leaf in range(block, min(block + 128, len(arrived))):
                    cost = from_key(keys, sweep.arrival[leaf, lane])[0]
                    payload = arrived[leaf, lane]
                    table[0, root, leaf] = cost
                    if shift < _ALONE:
                        table[1, root, leaf] = payload >> shift if cost < np.inf else np.inf
                    low = payload & (1 << shift) - 1
                    table[low_row, root, leaf] = low if cost < np.inf else np.inf


@helper
def _climb(up: Selection, carried: _Carried, climbed: Array, roots: Array) -> None:
    for vertex in range(len(climbed)):
        climbed[vertex] = 0
    for lane in range(len(roots)):
        for seed in range(up.first_seed[roots[lane]], up.first_seed[roots[lane] + 1]):
            vertex = up.seed_vertex[seed]
            open_climb(up, climbed, vertex)
            if up.seed_key[seed] < up.label[vertex, lane]:
                up.label[vertex, lane] = up.seed_key[seed]
                carried.label[vertex, lane] = carried.seed[seed]
    for vertex in range(len(climbed) - 1, -1, -1):
        if climbed[vertex]:
            keys = load(up.label, vertex)
            payload = load(carried.label, vertex)
            for slot in range(up.first[vertex], up.first[vertex + 1]):
                head = up.head[slot]
                offered = plus(keys, up.key[slot])
                best = load(up.label, head)
                onward = plus(payload, carried.shortcut[slot])
                store(
                    carried.label,
                    head,
                    where_less(offered, best, onward, load(carried.label, head)),
                )
                store(up.label, head, least(offered, best))


@helper
def _descend(sweep: Sweep, up: _Carried, carried: _Carried, arrived: Array) -> None:
    down = sweep.down
    for vertex in range(len(down.vertex)):
        twin = sweep.twin[vertex]
        best = filled(UNREACHED)
        payload = filled(0)
        if twin >= 0 and sweep.climbed[twin]:
            best = load(sweep.up.label, twin)
            payload = load(up.label, twin)
        for slot in range(down.first[vertex], down.first[vertex + 1]):
            offered = plus(load(down.label, down.head[slot]), down.key[slot])
            onward = plus(load(carried.label, down.head[slot]), carried.shortcut[slot])
            payload = where_less(offered, best, onward, payload)
            best = least(offered, best)
        store(down.label, vertex, best)
        store(carried.label, vertex, payload)
    for leaf in range(len(arrived)):
        best = filled(UNREACHED)
        payload = filled(0)
        for seed in range(down.first_seed[leaf], down.first_seed[leaf + 1]):
            offered = plus(load(down.label, down.seed_vertex[seed]), down.seed_key[seed])
            onward = plus(load(carried.label, down.seed_vertex[seed]), carried.seed[seed])
            payload = where_less(offered, best, onward, payload)
            best = least(offered, best)
        store(sweep.arrival, leaf, best)
        store(arrived, leaf, payload)
