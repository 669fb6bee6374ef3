"""Routes and matrices by the clock on Porto, under rush hours."""

import json
import shutil
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import byways
from benchmarks.baseline import timed_dijkstra
from benchmarks.measure import Row, race, require, span, speed_up
from benchmarks.porto import VALHALLA, last_line
from benchmarks.processes import BYWAYS, run
from byways.graph.arrays import ARRIVES, DURATION, LEAVES, PER_DEGREE
from byways.graph.layer import GraphLayer, open_heads
from byways.queries.dataset import Dataset
from byways.runtime.jit import Array

_TRIPS = 200
_SLOT = 900
"""Seconds for which a speed holds."""
_PEAKS = {"all": 1.3, "motorway": 2.5, "trunk": 2.2, "primary": 2.0, "secondary": 1.7}
"""The factor on each class's times at the height of a rush."""
_TUESDAY = datetime(2030, 1, 8)
_HOURS = np.arange(86_400 // _SLOT) * _SLOT / 3600
_BLOCKS = ((_HOURS >= 7) & (_HOURS < 10)) | ((_HOURS >= 16.5) & (_HOURS < 19.5))
_RAMPS = np.maximum(1 - np.minimum(abs(_HOURS - 8.5), abs(_HOURS - 18)) / 2, 0)
"""For each slot of a working day, how near the rush is to its height."""
_CASES = (
    ("A rush from 07:00 to 10:00, leaving at 08:00", _BLOCKS, 8, 8),
    ("The same, leaving from 06:00 to 11:00", _BLOCKS, 6, 11),
    ("Speeds that change each quarter of an hour, leaving from 07:00 to 10:00", _RAMPS, 7, 10),
)


def timed(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    extract = Path(shutil.copy(data / "osm" / "porto.osm.pbf", work))
    root = work / "porto-timed"
    run(*BYWAYS, "build", extract, "-o", root)
    layer = Dataset(root).layer
    random = np.random.default_rng(0)
    main = np.unique(layer.roads.edge_ends[layer.arrays["edge_component"] == 1])
    pairs = random.choice(main, (_TRIPS, 2))
    ends = [[{"node": node} for node in pair] for pair in layer.roads.junction_id[pairs].tolist()]
    points = (layer.roads.junction_point[pairs] / PER_DEGREE).tolist()
    for what, rush, earliest, latest in _CASES:
        (work / "rush.csv").write_text("\n".join(_rows(rush)))
        run(*BYWAYS, "speeds", root, work / "rush.csv")
        index = byways.open(root)
        minutes = random.integers(60 * earliest, 60 * latest + 1, _TRIPS).tolist()
        moments = [(_TUESDAY + timedelta(minutes=each)).isoformat()[:16] for each in minutes]
        ours = partial(_routes, index, ends, moments)
        baseline = _baseline(layer, rush, pairs, minutes)
        require(np.allclose(ours(), baseline(), atol=2e-3), "timed routes")
        race(ours)  # the times of day come to be customized
        mine, peer = (spent / _TRIPS for spent in race(ours, baseline))
        yield speed_up(what, mine, "Time-dependent Dijkstra", peer)
        given = json.dumps(list(zip(points, moments, strict=True)))
        valhalla = float(last_line(peers, "-P", VALHALLA, extract, work, "timed", given=given))
        yield speed_up("The same", mine, "Valhalla with `date_time`", valhalla)

    plain_matrix = partial(index.matrix, [pair[0] for pair in ends])
    timed_matrix = partial(plain_matrix, depart_at="2030-01-08T17:10")
    (first,) = race(timed_matrix, rounds=1)
    again, plain = race(timed_matrix, plain_matrix, rounds=51)
    for what, spent in (("the first at its time of day", first), ("later ones", again)):
        what = f"A timed matrix of {_TRIPS} by {_TRIPS}: {what}"
        yield Row(what, span(spent), f"With no time: {span(plain)}", f"{spent / plain:.2f} times")


def _routes(index: byways.Index, ends: list[Any], moments: list[str]) -> list[float]:
    """The baseline makes no line, so neither do these."""
    trips = zip(ends, moments, strict=True)
    return [index.route(pair, depart_at=at, geometry="none").duration for pair, at in trips]


def _baseline(
    layer: GraphLayer, rush: Array, pairs: Array, minutes: list[int]
) -> Callable[[], list[float]]:
    ticks = layer.divisors[DURATION]
    graph = layer.graph.first_out, open_heads(layer.arrays), _durations(layer, rush), _SLOT * ticks
    trips = [
        (_vertices(layer, start, LEAVES)[0], _vertices(layer, end, ARRIVES), 60 * minute * ticks)
        for (start, end), minute in zip(pairs, minutes, strict=True)
    ]
    return lambda: [timed_dijkstra(*graph, *trip) / ticks for trip in trips]


def _factors(rush: Array, peak: float) -> Array:
    return (1 + (peak - 1) * rush).round(3)


def _rows(rush: Array) -> Iterator[str]:
    yield "class,days,start,end,factor"
    for name, peak in _PEAKS.items():
        for slot, factor in enumerate(_factors(rush, peak)):
            start, end = (timedelta(seconds=_SLOT * each) for each in (slot, slot + 1))
            if factor > 1:
                yield f"{name},Mo-Fr,{start},{end},{factor}"


def _durations(layer: GraphLayer, rush: Array) -> Array:
    """By slot and arc."""
    peaks = np.full(len(layer.graph.head), _PEAKS["all"])
    for name in _PEAKS.keys() & layer.classes:
        peaks[layer.arrays["arc_classes"] >> layer.classes.index(name) & 1 > 0] = _PEAKS[name]
    kinds, kind = np.unique(peaks, return_inverse=True)
    factors = np.column_stack([_factors(rush, peak) for peak in kinds])[:, kind]
    moving = layer.base_times(layer.graph.arc_link)[0]
    standing = layer.arrays["arc_metrics"][:, DURATION] - moving
    return np.ascontiguousarray(np.rint(factors * moving) + standing, np.uint32)


def _vertices(layer: GraphLayer, junction: int, role: int) -> Array:
    vertices = np.arange(*layer.graph.first_vertex[junction : junction + 2], dtype=np.int64)
    return vertices[layer.arrays["vertex_role"][vertices] & role > 0]
