"""Usual speeds as they were given, and the weekly patterns that they make on these roads."""

import gzip
import io
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from byways.graph.layer import GraphLayer
from byways.graph.ragged import firsts, grouped
from byways.runtime.jit import Array
from byways.store.layout import Layer, checksum
from indexer.layers.speeds.patterns import RUN, Links, Timetable, weeks_of
from indexer.readers.speeds import SpeedRows, parse_speeds
from indexer.readers.traffic import DIRECTIONS
from indexer.readers.week import WEEK_MINUTES
from indexer.traffic.matching import check_units, find_stretches

_CELLS_AT_ONCE = 2_000_000
_UNCHANGED = np.array([(0, 1.0, 0.0)], RUN).tobytes()


def unpacked(path: Path, packed: bytes) -> SpeedRows:
    """The rows of a text in the form that the layer keeps: UTF-8, compressed by gzip."""
    with gzip.open(io.BytesIO(packed), "rt", encoding="utf-8") as lines:
        return parse_speeds(path, lines)


def speeds_layer(graph: GraphLayer, speeds: SpeedRows, packed: bytes) -> tuple[Layer, Array]:
    """Also the lines of the rows that match no road."""
    rows = speeds.rows
    check_units(graph, rows["speed"])
    link, stretch = _stretches(graph, speeds)
    minutes, timetable = _timetable(graph, speeds)
    link_pattern = np.zeros(len(graph.graph.first_link_arc) - 1, np.uint32)
    patterns = {_UNCHANGED: 0}
    links, counts = np.unique(link, return_counts=True)
    first_stretch = firsts(counts)
    step = _CELLS_AT_ONCE // timetable.cells
    for start in range(0, len(links), step):
        some = links[start : start + step]
        batch = Links(some, *graph.base_times(some), first_stretch[start:], stretch)
        runs, first = weeks_of(graph.roads, timetable, batch)
        weeks = (week.tobytes() for week in np.split(runs, first[1:-1]))
        link_pattern[some] = [patterns.setdefault(week, len(patterns)) for week in weeks]

    runs = np.frombuffer(b"".join(patterns), RUN)
    sizes = np.array(list(map(len, patterns))) // RUN.itemsize
    arrays = {
        "text": np.frombuffer(packed, np.uint8),
        "link_pattern": link_pattern,
        "first_run": firsts(sizes).astype(np.uint32),
        "run_minute": minutes[runs["cell"]].astype(np.uint16),
        "run_factor": runs["factor"].copy(),
        "run_pace": runs["pace"].copy(),
    }
    unmatched = rows["line"][~np.isin(rows["key"], stretch[:, 0])]
    facts = {
        "loaded": datetime.now(UTC).isoformat(timespec="seconds"),
        "rows": len(rows),
        "unmatched": len(unmatched),
        "changed": int(np.count_nonzero(link_pattern)),
        "patterns": len(patterns) - 1,
        "weights_sha256": checksum(graph.arrays["arc_metrics"]),
    }
    return Layer(arrays, facts), unmatched


def carried_speeds(graph: GraphLayer, before: Layer) -> Layer:
    packed = before.arrays["text"].tobytes()
    layer, _ = speeds_layer(graph, unpacked(Path("speeds"), packed), packed)
    return Layer(layer.arrays, {**layer.facts, "loaded": before.facts["loaded"]})


def _stretches(graph: GraphLayer, speeds: SpeedRows) -> tuple[Array, Array]:
    """Sorted by link: each one's link; and its key and two points."""
    parts = []
    for kind in ("pairs", "ways", "classes"):
        own = {key[1:]: number for key, number in speeds.keys.items() if key[0] == kind}
        if own:
            found = find_stretches(graph, kind, _columns(kind, list(own)))
            keys = np.array(list(own.values()))[found.row]
            parts.append(np.column_stack([found.link, keys, found.first, found.last]))
    table = np.concatenate(parts).astype(np.int64)
    table = table[table[:, 0].argsort(kind="stable")]
    return table[:, 0], table[:, 1:].copy()


def _columns(kind: str, keys: list[tuple[str, str]]) -> object:
    one, other = zip(*keys, strict=True)
    if kind == "ways":
        return np.array(one, np.int64), np.array([DIRECTIONS[name] for name in other])
    return (one, other) if kind == "pairs" else one


def _timetable(graph: GraphLayer, speeds: SpeedRows) -> tuple[Array, Timetable]:
    """Also the minute at which each cell starts.

    A road's own rows outrank those of its class, and those outrank `all`. Within each of these, a
    row with days or hours outranks one with neither.
    """
    spans = [window or ((0, WEEK_MINUTES),) for window in speeds.windows]
    bounds = np.array([span for window in spans for span in window])
    minutes = np.union1d(bounds, [0, WEEK_MINUTES])
    first_row, order = grouped(speeds.rows["key"], len(speeds.keys))
    rows = speeds.rows[order]
    levels = np.array([2 if kind != "classes" else name != "all" for kind, name, _ in speeds.keys])
    is_timed = np.array(list(map(bool, speeds.windows)))
    is_moving = rows["speed"] > 0
    pace = np.zeros(len(rows))
    pace[is_moving] = graph.pace_at(rows["speed"][is_moving])
    return minutes, Timetable(
        first_row=first_row,
        rank=2 * levels[rows["key"]].astype(np.int64) + is_timed[rows["window"]],
        factor=np.select([is_moving, rows["speed"] == 0], [0.0, np.inf], rows["factor"]),
        pace=pace,
        window=rows["window"].copy(),
        first_span=firsts(np.array(list(map(len, spans)))),
        span=minutes.searchsorted(bounds),
        cells=len(minutes) - 1,
    )
