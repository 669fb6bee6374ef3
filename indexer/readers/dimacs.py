"""The 9th DIMACS Challenge's files: one `.co` of coordinates, and a `.gr` for each metric."""

import io
import re
from pathlib import Path

import numpy as np

from byways.errors import SourceError
from byways.graph.assembly.network import CENTIMETRES, LARGEST_VALUE, Metric, Network
from byways.runtime.jit import Array
from indexer.readers.files import read_text
from indexer.readers.geometry import edge_lengths, first_off_globe, straight_roads
from indexer.source import Source

_USAGE = "byways build X.co --metric duration=T.gr --metric distance=D.gr -o INDEX"
_ROW = np.dtype([("letter", "S2"), ("numbers", "i8", 3)])


def read_dimacs(source: Source) -> Network:
    if "duration" not in source.metric_files:
        raise SourceError(f"DIMACS needs its coordinates and at least its travel times: {_USAGE}")
    ids, points = _read_nodes(source.path, source.encoding)
    files = source.metric_files
    arcs = {name: _read_arcs(path, ids, source) for name, path in files.items()}
    pairs = arcs["duration"][:, :2]
    edge_ends, link = _pair_up(pairs)
    roads = straight_roads(points, ids, edge_ends)
    is_open = np.zeros(edge_ends.shape, bool)
    is_open.flat[link] = True

    metrics = {}
    for name, rows in arcs.items():
        values = np.zeros(edge_ends.shape, np.uint32)
        values.flat[link] = _aligned(rows, pairs, files[name], files["duration"])
        metrics[name] = Metric(name, None, 1.0, values)
    notes = []
    if "distance" not in arcs:
        lengths = np.repeat(edge_lengths(roads)[:, None], 2, axis=1)
        metrics["distance"] = Metric("distance", "m", CENTIMETRES, lengths)
        notes.append("With no --metric distance=FILE, distances are straight lines in metres.")
    ordered = [metrics.pop("duration"), metrics.pop("distance"), *metrics.values()]
    return Network(roads=roads, is_open=is_open, metrics=ordered, touch="junction", notes=notes)


class _File:
    """The lines that start with one letter, as rows of three numbers."""

    def __init__(self, path: Path, letter: str, form: str, encoding: str | None) -> None:
        self._path, self._letter = path, letter
        self._text = text = read_text(path, encoding).lower()
        first = re.search(rf"^[ \t]*{letter}[ \t]+[-+\d]", text, re.MULTILINE)
        if first is None:
            raise SourceError(f"{path} has no line of the form '{form}'. Usage: {_USAGE}")
        try:
            rows = np.loadtxt(io.StringIO(text[first.start() :]), _ROW, comments="c", ndmin=1)
            if (rows["letter"] != letter.encode()).any():
                raise ValueError
        except ValueError:
            raise self._malformed(first.start(), form) from None
        self.rows: Array = rows["numbers"]
        stated = re.search(r"^\s*p\s.*?(\d+)\s*$", text[: first.start()], re.MULTILINE)
        if stated and int(stated[1]) != len(rows):
            raise SourceError(
                f"{path} announces {int(stated[1]):,} '{letter}' lines and has {len(rows):,}; "
                "is it cut short?"
            )

    def _malformed(self, start: int, form: str) -> SourceError:
        good = re.compile(rf"\s*({self._letter}(\s+[-+]?[0-9]{{1,18}}){{3}})?\s*(c.*)?")
        before = self._text.count("\n", 0, start)
        for number, line in enumerate(self._text[start:].split("\n"), before + 1):
            if not good.fullmatch(line):
                message = f"expected '{form}' in whole numbers, found {line[:80]!r}"
                return SourceError(f"{self._path}, line {number}: {message}")
        return SourceError(f"{self._path} has a line that is not of the form '{form}'")

    def refuse(self, row: int, cause: str) -> SourceError:
        lines = self._text.split("\n")
        numbers = [n for n, line in enumerate(lines, 1) if line.split()[:1] == [self._letter]]
        number = numbers[row - len(self.rows)]
        return SourceError(f"{self._path}, line {number}: {cause}: {lines[number - 1][:80]!r}")


def _read_nodes(path: Path, encoding: str | None) -> tuple[Array, Array]:
    """Sorted ids, and their positions."""
    file = _File(path, "v", "v ID LON LAT", encoding)
    if (off := first_off_globe(file.rows[:, 1:] / 1e6)) >= 0:
        raise file.refuse(off, "not a longitude and latitude in millionths of a degree")
    order = np.argsort(file.rows[:, 0], kind="stable")
    ids = file.rows[order, 0]
    if len(twice := np.flatnonzero(np.diff(ids) == 0)):
        raise file.refuse(order[twice[0] + 1], "a second position for this node")
    return ids, file.rows[order, 1:] * 10


def _read_arcs(path: Path, ids: Array, source: Source) -> Array:
    """Rows of tail, head and weight, with the nodes as positions in `ids`."""
    file = _File(path, "a", "a TAIL HEAD WEIGHT", source.encoding)
    ends, weights = file.rows[:, :2], file.rows[:, 2]
    found = np.minimum(np.searchsorted(ids, ends), len(ids) - 1)
    if (unknown := (ids[found] != ends).any(axis=1)).any():
        raise file.refuse(int(unknown.argmax()), f"a node that {source.path.name} lacks")
    if (wrong := (weights < 0) | (weights > LARGEST_VALUE)).any():
        raise file.refuse(int(wrong.argmax()), f"a weight must be from 0 to {LARGEST_VALUE:,}")
    return np.column_stack([found, weights])


def _aligned(rows: Array, pairs: Array, path: Path, first_path: Path) -> Array:
    """One file's weights in the order of another's arcs."""
    if np.array_equal(rows[:, :2], pairs):
        return rows[:, 2]
    mine, theirs = np.lexsort(rows[:, :2].T), np.lexsort(pairs.T)
    if not np.array_equal(rows[mine, :2], pairs[theirs]):
        raise SourceError(f"{path} and {first_path} do not have the same arcs")
    return rows[mine[np.argsort(theirs)], 2]


def _pair_up(arcs: Array) -> tuple[Array, Array]:
    """Make one edge of the k-th arc each way between two nodes. Returns edges, and arcs' links."""
    low, high, against = arcs.min(axis=1), arcs.max(axis=1), arcs[:, 0] > arcs[:, 1]
    keys = (low << 31 | high) << 1 | against
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    turn = np.arange(len(keys)) - np.searchsorted(keys, keys)
    new_pair = np.diff(keys >> 1, prepend=-1) != 0
    edges = np.maximum.reduceat(turn, np.flatnonzero(new_pair)) + 1
    link = np.empty(len(keys), np.int64)
    link[order] = 2 * ((np.cumsum(edges) - edges)[np.cumsum(new_pair) - 1] + turn) + (keys & 1)
    return np.repeat(np.column_stack([low, high])[order[new_pair]], edges, axis=0), link
