"""An estimate as the CSV that `byways speeds` reads."""

import csv
import gzip
import io
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from byways.graph.arrays import NO_ID
from byways.graph.layer import GraphLayer
from byways.runtime.jit import Array
from indexer.learn.estimate import STEP, Estimate
from indexer.readers.week import name_days

_HEADER = "class", "from", "to", "days", "start", "end", "factor"


def packed_speeds(layer: GraphLayer, estimate: Estimate) -> bytes:
    """Compressed by gzip."""
    packed = io.BytesIO()
    with io.TextIOWrapper(gzip.GzipFile("", "w", 6, packed, 0), "utf-8", newline="") as text:
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_HEADER)
        for road, week in _weeks(layer, estimate):
            writer.writerows(road + row for row in _rows(tuple(week.tolist())))
    return packed.getvalue()


def _weeks(layer: GraphLayer, estimate: Estimate) -> Iterator[tuple[tuple[Any, ...], Array]]:
    for kind, week in zip(estimate.kinds, estimate.weeks, strict=True):
        yield (kind, "", ""), week
    shares_ends = _shares_ends(layer)
    first_point = layer.roads.first_point
    for links, weeks in estimate.own_weeks():
        for link, week in zip(links.tolist(), weeks, strict=True):
            edge = link >> 1
            ids = layer.roads.point_id[first_point[edge] : first_point[edge + 1]]
            if not shares_ends[edge] or NO_ID in ids:
                ids = ids[[0, -1]]
            for pair in pairwise(layer.source_ids(ids[::-1] if link & 1 else ids)):
                yield ("", *pair), week


def _shares_ends(layer: GraphLayer) -> Array:
    """For each edge, whether its two ends fail to name it. It then goes by its segments."""
    low, high = np.sort(layer.roads.edge_ends.astype(np.int64), axis=1).T
    _, pair, counts = np.unique(low << 32 | high, return_inverse=True, return_counts=True)
    return (counts[pair] > 1) | (low == high)


@lru_cache(maxsize=4096)
def _rows(week: tuple[int, ...]) -> list[tuple[str, str, str, str]]:
    """The commonest level has a row with no time, and each run of another has one for its days."""
    usual = max(sorted(set(week)), key=week.count)
    days_of: dict[tuple[int, int, int], list[int]] = {}
    for day in range(7):
        end = 0
        for level, run in groupby(week[24 * day : 24 * day + 24]):
            start = end
            end += len(list(run))
            if level != usual:
                days_of.setdefault((start, end, level), []).append(day)
    return [("", "", "", _factor(usual))] + [
        (name_days(days), f"{start:02}:00", f"{end:02}:00", _factor(level))
        for (start, end, level), days in days_of.items()
    ]


def _factor(level: int) -> str:
    return f"{STEP**level:.3g}"
