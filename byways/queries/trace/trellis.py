"""The states of a trace's fixes, each with the one that it follows."""

from typing import Annotated, NamedTuple

import numpy as np

from byways.graph.arrays import SNAP
from byways.runtime.jit import Array, helper, kernel, signed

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
        ("breaks", "i4"),  # on the way to it
    ]
)
MOST_STATES = 64
"""The candidates of one fix."""


class Trellis(NamedTuple):
    snaps: Annotated[Array, SNAP]
    states: Annotated[Array, STATE]


@helper
def likeliest(states: Array, first: int, last: int) -> int:
    """The state with the lowest score from `first` to `last`, or -1 if there is none."""
    best = -1
    for i in range(first, last):
        if best < 0 or states[i].score < states[best].score:
            best = i
    return best


@helper
def sort_by_score(states: Array, first: int, last: int, order: Array) -> None:
    for i in range(first, last):
        slot = i - first
        while slot and states[order[slot - 1]].score > states[i].score:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = i


@helper
def put_state(states: Array, slot: int, score: float, fix: int, before: int, move: int) -> None:
    state = states[slot]
    state.score = score
    state.fix = fix
    state.taken_at = states[before].taken_at if move == STAYS else fix
    state.before = before
    state.move = move
    state.breaks = states[before].breaks + (move == BEGINS) if before >= 0 else 0


@kernel
def grown(trellis: Trellis, used: int) -> Trellis:
    size = 2 * used + 16 * MOST_STATES
    larger = Trellis(np.empty(size, SNAP), np.empty(size, STATE))
    for i in range(used):
        larger.snaps[i] = trellis.snaps[i]
        larger.states[i] = trellis.states[i]
    return larger


@kernel
def traced_back(trellis: Trellis, last: int) -> Trellis:
    """The states that lead to the `last` one, in order."""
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
