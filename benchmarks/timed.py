"""Routes and matrices by the clock on Porto, under rush hours."""

import json
import shutil
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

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


def timed(data: Path, work: Path, peers: Path) -> Iterator[Row]:
    extract = Path(shutil.copy(data / "osm" / "porto.osm.pbf", work))
    root = work / "porto-timed"
    run(*BYWAYS, "build", extract, "-o", root)
    (work / "rush.csv").write_text("\n".join(_rush_hours()))
    run(*BYWAYS, "speeds", root, work / "rush.csv")
    index = byways.open(root)
    layer = Dataset(root).layer
    random = np.random.default_rng(0)
    main = np.unique(layer.roads.edge_ends[layer.arrays["edge_component"] == 1])
    pairs = random.choice(main, (_TRIPS, 2))
    ends = [[{"node": node} for node in pair] for pair in layer.roads.junction_id[pairs].tolist()]
    points = (layer.roads.junction_point[pairs] / PER_DEGREE).tolist()
    seconds = (60 * random.integers(7 * 60, 9 * 60 + 30, _TRIPS)).tolist()
    moments = [(_TUESDAY + timedelta(seconds=each)).isoformat()[:16] for each in seconds]

    graph = layer.graph.first_out, open_heads(layer.arrays)
    durations = _durations(layer)
    ticks = layer.divisors[DURATION]
    goals = [(_vertices(layer, a, LEAVES)[0], _vertices(layer, b, ARRIVES)) for a, b in pairs]

    def ours() -> list[float]:
        trips = zip(ends, moments, strict=True)
        return [index.route(pair, depart_at=at).duration for pair, at in trips]

    def baseline() -> list[float]:
        return [
            timed_dijkstra(*graph, durations, _SLOT * ticks, *goal, second * ticks) / ticks
            for goal, second in zip(goals, seconds, strict=True)
        ]

    require(np.allclose(ours(), baseline(), atol=2e-3), "timed routes")
    for _ in range(3):
        ours()
    mine, peer = (spent / _TRIPS for spent in race(ours, baseline))
    yield speed_up("A route in the morning rush", mine, "Time-dependent Dijkstra", peer)
    given = json.dumps(list(zip(points, moments, strict=True)))
    valhalla = float(last_line(peers, "-P", VALHALLA, extract, work, "timed", given=given))
    yield speed_up("The same", mine, "Valhalla with `date_time`", valhalla)

    sources = [pair[0] for pair in ends]
    (first,) = race(lambda: index.matrix(sources, depart_at="2030-01-08T18:00"), rounds=1)
    again, plain = race(
        lambda: index.matrix(sources, depart_at="2030-01-08T18:00"),
        lambda: index.matrix(sources),
        rounds=21,
    )
    for what, spent in (("the first at its time of day", first), ("later ones", again)):
        what = f"A timed matrix of {_TRIPS} by {_TRIPS}: {what}"
        yield Row(what, span(spent), f"With no time: {span(plain)}", f"{spent / plain:.2f} times")


def _factors(peak: float) -> Array:
    """By slot of a working day. The rushes rise to 08:30 and to 18:00, and fall again."""
    hours = np.arange(86_400 // _SLOT) * _SLOT / 3600
    rush = np.maximum(1 - np.minimum(abs(hours - 8.5), abs(hours - 18)) / 2, 0)
    return (1 + (peak - 1) * rush).round(3)


def _rush_hours() -> Iterator[str]:
    yield "class,days,start,end,factor"
    for name, peak in _PEAKS.items():
        for slot, factor in enumerate(_factors(peak)):
            start, end = (timedelta(seconds=_SLOT * each) for each in (slot, slot + 1))
            if factor > 1:
                yield f"{name},Mo-Fr,{start},{end},{factor}"


def _durations(layer: GraphLayer) -> Array:
    """By slot and arc."""
    peaks = np.full(len(layer.graph.head), _PEAKS["all"])
    for name in _PEAKS.keys() & layer.classes:
        peaks[layer.arrays["arc_classes"] >> layer.classes.index(name) & 1 > 0] = _PEAKS[name]
    kinds, kind = np.unique(peaks, return_inverse=True)
    factors = np.column_stack(list(map(_factors, kinds)))[:, kind]
    moving = layer.base_times(layer.graph.arc_link)[0]
    standing = layer.arrays["arc_metrics"][:, DURATION] - moving
    return np.ascontiguousarray(np.rint(factors * moving) + standing, np.uint32)


def _vertices(layer: GraphLayer, junction: int, role: int) -> Array:
    vertices = np.arange(*layer.graph.first_vertex[junction : junction + 2], dtype=np.int64)
    return vertices[layer.arrays["vertex_role"][vertices] & role > 0]
