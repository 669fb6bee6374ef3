"""Learned speeds against Porto's real taxi trips, by five-fold cross-validation."""

from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import numpy as np

import byways
from benchmarks.measure import Row
from benchmarks.taxi import Trace, is_direct, taxi_rows, taxi_traces
from indexer.build import Plan, build
from indexer.learn.command import learn_speeds
from indexer.source import Source

_FOLDS = 5


def learning(data: Path, work: Path) -> Iterator[Row]:
    index = work / "porto-learned"
    if not index.exists():
        build(Source(data / "osm" / "porto.osm.pbf"), index, Plan(("cch",)), nullcontext)
    rows = taxi_rows(data)
    folds = np.random.default_rng(0).permutation(int(rows[:, 0].max()) + 1) % _FOLDS
    fold_of_row = folds[rows[:, 0].astype(int)]
    errors: list[tuple[float, float]] = []
    for fold in range(_FOLDS):
        path = work / "traces.csv"
        known = rows[fold_of_row != fold]
        np.savetxt(path, known, "%d,%d,%.6f,%.6f", header="trace,time,lon,lat", comments="")
        learn_speeds(index, path, None, None, None, nullcontext)
        opened = byways.open(index)
        trips = filter(is_direct, taxi_traces(rows[fold_of_row == fold]))
        errors += filter(None, (_errors(opened, trip) for trip in trips))
    before, after = np.transpose(errors)
    what = f"{len(errors)} direct trips, from first fix to last: median"
    for name, measure, form in (("error", np.abs, ".1%"), ("bias", np.array, "+.1%")):
        ours, untimed = (format(np.median(measure(each)), form) for each in (after, before))
        yield Row(f"{what} {name}", ours, f"With no time: {untimed}", "")


def _errors(index: byways.Index, trip: Trace) -> tuple[float, float] | None:
    """Without a time and with it, or `None` for a trip that has an end off the map."""
    ends = trip.points[[0, -1]].tolist()
    try:
        routes = index.route(ends), index.route(ends, depart_at=trip.times[0])
    except (byways.RequestError, byways.NoRouteError):
        return None
    before, after = (route.duration / (trip.times[-1] - trip.times[0]) - 1 for route in routes)
    return before, after
