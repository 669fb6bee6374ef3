"""Where a long build runs: on threads or a Dask cluster, within a budget, and into a spool."""

import hashlib
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byways.errors import SourceError
from byways.runtime.jit import Array
from indexer.layers.lookup.spool import Spool
from indexer.layers.lookup.trees import Job
from indexer.source import Step, progress
from indexer.workers import hire

Work = Callable[[Job, Array], dict[str, Array]]
"""Makes one chunk's arrays, which are the same bytes wherever it runs."""
_EDITION = 1
"""Of what chunks hold. A spool of another is not resumed."""


class Budget(NamedTuple):
    minutes: float = 60.0
    gigabytes: float = 20.0


class Task(NamedTuple):
    layer: str
    work: Work
    chunks: Sequence[Array]
    kinds: Mapping[str, np.dtype[Any]]
    samples: Sequence[Array]
    """Small chunks, from all over the map."""
    sampled_sources: int
    copies: Mapping[str, int]
    """How many times each large array is on disk at once."""


class Workshop(NamedTuple):
    folder: Path
    threads: int
    scheduler: str | None
    step: Step

    def check_budget(self, job: Job, tasks: list[Task], budget: Budget) -> None:
        """Refuse tasks whose samples show that they are too much."""
        names, seconds, size = " and ".join(task.layer for task in tasks), 0.0, 0.0
        with self.step(f"Estimating {names} from a sample"):
            for task in tasks:
                task.work(job, task.samples[0][:1])  # compiles
                started, scale = time.thread_time(), len(job.morton.vertex) / task.sampled_sources
                for made in (task.work(job, sample) for sample in task.samples):
                    size += scale * sum(made[name].nbytes * n for name, n in task.copies.items())
                seconds += scale * (time.thread_time() - started)
        with hire(tasks[0].work, job, self.threads, self.scheduler) as workers:
            minutes = seconds / workers.size / 60
        gigabytes = size / 1e9
        spooled = sum(path.stat().st_size for path in self.folder.glob("*/*"))
        free = (shutil.disk_usage(self.folder).free + spooled) / 1e9
        estimate = f"{names} would take about {minutes:.3g} minutes and {gigabytes:.3g} GB"
        for is_past, cause in (
            (
                minutes > budget.minutes,
                f"--max-minutes is {budget.minutes:g}. Raise it, use --scheduler,",
            ),
            (
                gigabytes > budget.gigabytes,
                f"--max-gb is {budget.gigabytes:g}. Raise it, or the oracles' --epsilon,",
            ),
            (gigabytes > free, f"the disk has {free:.3g} GB free. Make room,"),
        ):
            if is_past:
                raise SourceError(f"{estimate}, and {cause} or ask for fewer --layers")
        with self.step(f"Within the budget: {estimate}"):
            pass

    def run(self, job: Job, task: Task) -> Spool:
        """Carry on from wherever an earlier run of the same task stopped."""
        folder = self.folder / f"{task.layer}-{_fingerprint(job, task)}"
        for stale in self.folder.glob(f"{task.layer}-*"):
            if stale != folder:
                shutil.rmtree(stale)
        spool, total = Spool(folder, task.kinds), len(task.chunks)
        name = f"Building {task.layer} in {total:,} chunks"
        name += f", of which {spool.done:,} are done" if spool.done else ""
        hiring = hire(task.work, job, self.threads, self.scheduler)
        with hiring as workers, progress(self.step, name) as show:
            for made in workers.results(task.chunks[spool.done :]):
                spool.append(made)
                show(spool.done / total)
        return spool


def _fingerprint(job: Job, task: Task) -> str:
    digest = hashlib.sha256(repr((_EDITION, getattr(task.work, "keywords", None))).encode())
    for array in (
        *job.arcs,
        job.morton.key,
        job.morton.tree.plane,
        job.morton.vertex,
        *task.chunks,
    ):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]
