"""`byways learn`: read, match, estimate, and publish the speeds in a new generation."""

import gzip
import io
import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from byways.errors import SourceError
from byways.graph.layer import GraphLayer
from byways.runtime.jit import Array
from byways.store.read import open_generation
from indexer.learn.estimate import Estimate
from indexer.learn.observe import Observed, Observer
from indexer.learn.report import coverage, errors
from indexer.learn.speeds_file import packed_speeds
from indexer.learn.spool import Spool, new_spool
from indexer.learn.tally import Tally
from indexer.readers.tables import first_few
from indexer.source import Step, progress
from indexer.speeds import publish_speeds
from indexer.workers import hire

_HELD_BACK = 5
"""One trip in so many is, at first."""
_MOST_HELD_PASSAGES = 200_000
_SHORTEST_HELD = 120
"""Seconds."""


@dataclass
class _Findings:
    is_used: Array
    """By the number of a trace."""
    tally: Tally = field(default_factory=Tally)
    held: list[Array] = field(default_factory=list)
    """Trips that are not in the tally."""
    interval: int = _HELD_BACK
    trips: int = 0
    fixes: int = 0
    matched: int = 0

    def add(self, observed: Observed) -> None:
        self.is_used[observed.traces] = True
        self.fixes += observed.fixes
        self.matched += observed.matched
        for trip in observed.trips:
            self.trips += 1
            if self.trips % self.interval == 0 and trip["seconds"].sum() >= _SHORTEST_HELD:
                self.held.append(trip)
            else:
                self.tally.add([trip])
        if sum(map(len, self.held)) > _MOST_HELD_PASSAGES:  # they stay spread over all the traces
            self.tally.add(self.held[::2])
            del self.held[::2]
            self.interval *= 2


def learn_speeds(
    index: Path,
    traces: Path,
    output: Path | None,
    scheduler: str | None,
    threads: int | None,
    step: Step,
    encoding: str | None = None,
) -> list[str]:
    """Returns the lines of a report. The trips that were held back count in the end too."""
    generation = open_generation(index)
    generation.verify_checksums({"graph", "cch"})
    layer = GraphLayer(generation.layers["graph"])
    if not layer.has_units:
        raise SourceError("learning needs an index in seconds and metres; build it with --scale")
    if output is not None:
        _check_output(output, traces)
    with new_spool() as spool:
        with progress(step, f"Reading {traces}") as show:
            spool.add(traces, layer.locality.zone, show, encoding)
        found = _Findings(np.zeros(spool.traces + 1, bool))
        observer = Observer(generation.layers)
        hiring = hire(Observer.observe, observer, threads or os.cpu_count() or 1, scheduler)
        with hiring as workers, progress(step, f"Matching {spool.fixes:,} fixes") as show:
            for observed in workers.results(spool.batches()):
                found.add(observed)
                show(found.fixes / spool.fixes)
        if not found.trips:
            raise SourceError(
                f"no trace of {traces} moves along the roads, which lie within "
                f"{layer.facts['bounds']}. It has {spool.fixes:,} fixes in {spool.traces:,} "
                "traces. Check the column that names the traces, and whether lon and lat are "
                "swapped. Nothing was changed"
            )
        lines = _on_traces(spool, found)

    with step("Estimating speeds"):
        tested = ["There are too few trips to hold some back, so the error is not known."]
        if found.held:
            tested = errors(Estimate(layer, found.tally.sums()), found.held)
            found.tally.add(found.held)
        sums = found.tally.sums()
        packed = packed_speeds(layer, Estimate(layer, sums))
    with step("Loading them"):
        if output is not None:
            _write(output, packed)
        published = publish_speeds(index, output or Path("the learned speeds"), packed)
    return [*lines, *coverage(layer, sums), *tested, published]


def _on_traces(spool: Spool, found: _Findings) -> list[str]:
    unused = np.flatnonzero(~found.is_used)[1:].tolist()
    lines = [
        f"Matched {spool.traces - len(unused):,} of {spool.traces:,} traces, and "
        f"{found.matched:,} of {spool.fixes:,} fixes, as {found.trips:,} trips."
    ]
    if unused:
        names = first_few(map(spool.name_of, unused))
        lines.append(f"Not used, since they are off the map or do not move: {names}.")
    return lines


def _check_output(output: Path, traces: Path) -> None:
    """Before the long work, and not after it."""
    if output.resolve() == traces.resolve():
        raise SourceError(f"--output would overwrite the traces in {traces}")
    if output.is_dir() or not os.access(output.parent, os.W_OK):
        raise SourceError(f"--output: cannot write the file {output}")


def _write(output: Path, packed: bytes) -> None:
    if output.suffix == ".gz":
        output.write_bytes(packed)
        return
    with gzip.open(io.BytesIO(packed)) as text, output.open("wb") as file:
        shutil.copyfileobj(text, file)
