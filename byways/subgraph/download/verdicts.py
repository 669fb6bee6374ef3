"""The server's directions for each turn of a download, and for each few that make one move.

With them, a reader needs neither the rules of directions nor the side roads that those look at.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from byways.runtime.deadline import in_time
from byways.runtime.jit import Array
from byways.subgraph.download.columns import Writer


class Verdict(NamedTuple):
    """What is said at a junction. Most fields are those of a step."""

    type: str = ""
    """Empty where nothing is said."""
    modifier: str = ""
    exit: int = 0
    span: int = 0
    """How many of the next junctions belong to the same move."""
    has_side_road: bool = False
    has_choice: bool = False
    """For a new name: whether another road may be taken."""
    destinations: str = ""
    exits: str = ""
    lanes: tuple[tuple[tuple[str, ...], bool], ...] = ()


Verdicts = dict[tuple[int, ...], tuple[Verdict, ...]]
"""For a run of links, a verdict on each junction between them."""
_AS_ALONE = 0
"""In place of the number of a verdict that is the one for that turn on its own."""


def put_verdicts(out: Writer, by_run: Verdicts, links: Array, ends: Array) -> list[dict[str, Any]]:
    """Returns the header's `verdicts`. `ends` has the tail and head of each of the `links`."""
    leaving = _leaving(ends)
    choices = {int(links[row]): k for rows in leaving.values() for k, row in enumerate(rows)}
    runs = sorted(by_run)
    said = [
        None if len(run) > 2 and by_run.get(turn) == (verdict,) else verdict
        for run in in_time(runs)
        for turn, verdict in zip(pairwise(run), by_run[run], strict=True)
    ]
    verdicts = [verdict for verdict, _ in Counter(said).most_common() if verdict is not None]
    numbers = {None: _AS_ALONE} | {verdict: k for k, verdict in enumerate(verdicts, 1)}
    out.put("run.first", links.searchsorted([run[0] for run in runs]), as_deltas=True)
    out.put("run.turns", np.array([len(run) - 1 for run in runs]))
    out.put("run.choice", np.array([choices[link] for run in runs for link in run[1:]]))
    out.put("run.verdict", np.array([numbers[verdict] for verdict in said]))
    return [{key: value for key, value in each._asdict().items() if value} for each in verdicts]


def read_verdicts(
    columns: dict[str, Array], listed: list[dict[str, Any]], links: Array, ends: Array
) -> Verdicts:
    verdicts = dict(enumerate(map(_read_verdict, listed), 1))
    runs = _read_runs(columns, links, ends)
    numbers = iter(columns["run.verdict"].tolist())
    said = {run: [next(numbers, -1) for _ in run[1:]] for run in runs}
    by_run: Verdicts = {}
    for run, some in said.items():
        by_run[run] = tuple(
            verdicts[said[turn][0] if number == _AS_ALONE else number]
            for turn, number in zip(pairwise(run), some, strict=True)
        )
        spans = [verdict.span for verdict in reversed(by_run[run])]
        if not spans or not all(0 <= span <= left for left, span in enumerate(spans)):
            raise ValueError("something is wrong with its directions")
    return by_run


def _read_runs(columns: dict[str, Array], links: Array, ends: Array) -> Iterator[tuple[int, ...]]:
    leaving = _leaving(ends)
    heads = ends[:, 1].tolist()
    numbers = links.tolist()
    choices = iter(columns["run.choice"].tolist())
    for row, turns in np.column_stack([columns["run.first"], columns["run.turns"]]).tolist():
        run = [numbers[row]]
        for choice in islice(choices, turns):
            row = leaving[heads[row]][choice]
            run.append(numbers[row])
        yield tuple(run)


def _read_verdict(given: dict[str, Any]) -> Verdict:
    fields = {
        name: type(default)(given.get(name, default))
        for name, default in Verdict._field_defaults.items()
    }
    lanes = [(tuple(map(str, arrows)), bool(valid)) for arrows, valid in fields["lanes"]]
    return Verdict(**fields)._replace(lanes=tuple(lanes))


def _leaving(ends: Array) -> dict[int, list[int]]:
    """For each junction, the positions of the links that start there."""
    leaving = defaultdict(list)
    for row, tail in enumerate(ends[:, 0].tolist()):
        leaving[tail].append(row)
    return leaving
