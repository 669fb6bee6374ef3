"""How long the search for plans runs, and how it cools."""

import math
from time import monotonic

import numpy as np

from byways.queries.dispatch.annealing import (
    improve,
    new_search,
    restore_best,
    serve_in_turn,
)
from byways.queries.dispatch.arrays import NONE, Batch
from byways.queries.dispatch.moves import Search
from byways.runtime.jit import Array, Held

_HOT, _COLD = 0.3, 0.01
"""The first and the last temperature, as shares of what a rider costs in the first solution."""
_PILOT_ROUNDS = 32
"""They show how much work a round is. The count of it, and not its time, sets the rounds."""
_CACHED_LEGS = 200_000
"""So many legs stay in a core's cache."""
_WORK_A_SECOND = 15_000_000
_CACHED_WORK_A_SECOND = 25_000_000
"""Most machines do twice as much as either."""
_WORK_OF_A_ROUND = 100
"""Beside its insertions."""
_WORK_AT_ONCE = 100_000
"""Between two looks at the time."""
_ROUNDS_A_PAIR = 300
"""For each pair of riders. More would only find the same plans again."""


def search_plans(
    held: Held[Batch],
    priorities: Array,
    wait_start: Array,
    seconds: float,
    rounds: int | None,
    seed: int,
) -> tuple[Array, int]:
    """Leave the best plans in the batch. Returns an `OFFER` for each rider, and the rounds run."""
    searching = new_search(held.owner, priorities, seed)
    order = np.lexsort((wait_start, -priorities))
    serve_in_turn(held, searching, order)
    done = _anneal(held, searching, seconds, rounds)
    restore_best(held, searching)
    while serve_in_turn(held, searching, order):  # for one who was passed over, or now has room
        pass
    return searching.owner.rides, done


def _anneal(held: Held[Batch], searching: Held[Search], seconds: float, rounds: int | None) -> int:
    """On a machine too slow for the rounds, the time sets the temperature, and ends the search."""
    search = searching.owner
    served = search.rides[search.rides["driver"] != NONE]
    if not len(served):
        return 0
    improve(held, searching, np.empty(0))  # so that any wait for it to compile is not timed
    began = monotonic()
    hot = _HOT * float(np.abs(served["score"]).mean())
    work_before = held.owner.work[0]
    done = 0
    pilot = _PILOT_ROUNDS if rounds is None else min(_PILOT_ROUNDS, rounds)
    while done < pilot and monotonic() - began < seconds:
        improve(held, searching, np.full(1, hot))
        done += 1
    if done < _PILOT_ROUNDS:
        return done
    work = (held.owner.work[0] - work_before) / done + _WORK_OF_A_ROUND
    if rounds is None:
        is_cached = len(held.owner.cost) <= _CACHED_LEGS
        budget = seconds * (_CACHED_WORK_A_SECOND if is_cached else _WORK_A_SECOND)
        rounds = int(min(budget / work, _ROUNDS_A_PAIR * len(search.rides) ** 2))
    while done < rounds and (spent := (monotonic() - began) / seconds) < 1:
        numbers = np.arange(done, min(done + math.ceil(_WORK_AT_ONCE / work), rounds))
        progress = np.maximum(numbers / rounds, 2 * spent - 1)
        improve(held, searching, hot * (_COLD / _HOT) ** progress)
        done += len(numbers)
    return done
