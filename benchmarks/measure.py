"""Timing on a noisy machine, and the table that the results go in."""

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba

_F = TypeVar("_F", bound=Callable[..., Any])


class Row(NamedTuple):
    what: str
    ours: str
    peer: str
    ratio: str

    def __str__(self) -> str:
        return f"| {' | '.join(self)} |"


HEADING = f"{Row('What', 'Byways', 'Peer', 'Ratio')}\n|---|---|---|---|"


def table(heading: list[str], rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in (heading, *rows)]
    return "\n".join(["", lines[0], "|" + "---|" * len(heading), *lines[1:]])


def compiled(function: _F) -> _F:
    """For a baseline: compiled as a kernel is, but for whatever arrays it is first given."""
    return cast(_F, numba.njit(nogil=True, error_model="numpy")(function))


def race(*runners: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each runner's median seconds. They take turns, so that noise falls on all alike."""
    times: list[list[float]] = [[] for _ in runners]
    for _ in range(rounds):
        for runner, spent in zip(runners, times, strict=True):
            started = time.perf_counter()
            runner()
            spent.append(time.perf_counter() - started)
    return [statistics.median(spent) for spent in times]


def span(seconds: float) -> str:
    if seconds >= 999.5:
        return f"{seconds:,.0f} s"
    unit, size = next((u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 0)) if seconds >= s)
    return f"{seconds / (size or 1e-6):.3g} {unit}"


def speed_up(what: str, ours: float, peer: str, theirs: float) -> Row:
    ratio = theirs / ours
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    return Row(what, span(ours), f"{peer}: {span(theirs)}", f"{shown}x")


def require(condition: object, what: str) -> None:
    """A figure counts only if both sides gave the same answers."""
    if not condition:
        raise SystemExit(f"{what}: Byways and its peer disagree")
