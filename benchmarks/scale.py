"""New York beside ten mirrored copies of itself, joined into one network."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import byways
from benchmarks.measure import Row, race, span
from benchmarks.processes import BYWAYS, run
from byways.runtime.jit import Array

_COLUMNS, _ROWS = 5, 2
_BANDS, _LEAST_ROADS = 150, 100
"""Each band of a shared side that has a junction gets a road across."""
_METRES = 0.111
"""In a millionth of a degree of latitude."""


def scale(data: Path, work: Path) -> Iterator[Row]:
    points = _rows(data / "dimacs" / "USA-road-d.NY.co.gz")[:, 1:]
    times, lengths = (_rows(data / "dimacs" / f"USA-road-{kind}.NY.gr.gz") for kind in "td")
    arcs = np.column_stack([times[:, :2] - 1, times[:, 2], lengths[:, 2]])
    run(*BYWAYS, "build", data / "osm" / "andorra.osm.pbf", "-o", work / "warm")  # compiles
    builds, indexes = [], []
    for name, network in (("one", (points, arcs)), ("ten", _tiled(points, arcs))):
        builds.append(run(*BYWAYS, "build", *_dimacs(work, name, *network), "-o", work / name))
        indexes.append(byways.open(work / name))
    infos = [index.info() for index in indexes]
    yield _row("Junctions", [info.counts["junctions"] for info in infos], "{:,}".format)
    yield _row("The default build", [seconds for seconds, _ in builds], span)
    yield _row("Its peak memory", [peak for _, peak in builds], "{:,.0f} MB".format)
    for layer in infos[0].layers:
        sizes = [info.layers[layer]["bytes"] / 1e6 for info in infos]
        yield _row(f"The `{layer}` layer", sizes, "{:,.0f} MB".format)
    yield from queries(indexes, work)


def queries(indexes: list[Any], work: Path) -> Iterator[Row]:
    cases = [_cases(index) for index in indexes]
    for what, (_, count) in cases[0].items():
        runners = [each[what][0] for each in cases]
        race(*runners, rounds=1)
        yield _row(what, [seconds / count for seconds in race(*runners, rounds=3)], span)
    (work / "closure.csv").write_text("from,to,speed\n1,2,0\n")
    commands = [(*BYWAYS, "traffic", work / name, work / "closure.csv") for name in ("one", "ten")]
    yield _row(
        "`byways traffic`", race(*(partial(run, *each) for each in commands), rounds=3), span
    )


def _cases(index: Any) -> dict[str, tuple[Callable[[], object], int]]:
    random = np.random.default_rng(0)
    ids = random.integers(index.info().counts["junctions"], size=2000) + 1
    nodes = [{"node": node} for node in ids.tolist()]
    pairs = list(map(list, zip(nodes[::2], nodes[1::2], strict=True)))
    circles = [
        {"center": spot.position, "radius": 2000} for spot in index.snap(nodes[-50:]).locations
    ]

    def weighted() -> None:
        for pair in pairs[:50]:
            index.route(pair, weights={"duration": 1, "distance": random.random()}, geometry="none")

    def detours() -> None:
        for pair, circle in zip(pairs, circles, strict=False):
            index.roam(*pair, circle, {"ratio": 0.5}, geometry="none")

    return {
        "A distance, in a batch": (partial(index.distance, pairs), len(pairs)),
        "A route with its line": (lambda: [index.route(pair) for pair in pairs], len(pairs)),
        "A route with new weights": (weighted, 50),
        "A 1,000 x 1,000 matrix": (partial(index.matrix, nodes[:1000], nodes[1000:]), 1),
        "A route through a circle": (detours, len(circles)),
        "The subgraph of a circle of 2 km": (
            lambda: [index.dps(each) for each in circles[:10]],
            10,
        ),
    }


def _row(what: str, values: list[float], show: Callable[[Any], str]) -> Row:
    return Row(
        what, show(values[1]), f"New York: {show(values[0])}", f"{values[1] / values[0]:.3g} times"
    )


def _rows(path: Path) -> Array:
    return np.loadtxt(path, np.int64, comments=["c", "p"], usecols=(1, 2, 3))


def _tiled(points: Array, arcs: Array) -> tuple[Array, Array]:
    """Neighbours mirror each other, so a road across a side joins a junction to its own copy."""
    corner, size, count = points.min(axis=0), np.ptp(points, axis=0), len(points)
    pace = np.quantile(arcs[:, 2] / arcs[:, 3], 0.1)  # of a fast road
    number = {tile: i for i, tile in enumerate(product(range(_COLUMNS), range(_ROWS)))}
    all_points, all_arcs = [], []
    for tile, own in number.items():
        local = np.where(np.array(tile) % 2, size - (points - corner), points - corner)
        all_points.append(corner + local + size * tile)
        all_arcs.append(arcs + np.array([own * count, own * count, 0, 0]))
        for axis in range(2):
            if (other := number.get((tile[0] + (axis == 0), tile[1] + (axis == 1)))) is not None:
                band = local[:, 1 - axis] * _BANDS // (size[1 - axis] + 1)
                order = np.lexsort((-local[:, axis], band))
                ends = order[np.diff(band[order], prepend=-1) > 0]
                assert len(ends) >= _LEAST_ROADS
                squeeze = np.cos(np.radians(corner[1] / 1e6)) if axis == 0 else 1
                length = 2 * (size[axis] - local[ends, axis]) * squeeze * _METRES * 10 + 1
                for a, b in ((own, other), (other, own)):
                    columns = ends + a * count, ends + b * count, length * pace, length
                    all_arcs.append(np.column_stack(columns).astype(np.int64))
    return np.vstack(all_points), np.vstack(all_arcs)


def _dimacs(work: Path, name: str, points: Array, arcs: Array) -> list[Any]:
    """Write the files, and return the arguments that name them."""
    with (work / f"{name}.co").open("w") as file:
        file.write(f"p aux sp co {len(points)}\n")
        file.writelines(map("v {} {} {}\n".format, range(1, len(points) + 1), *points.T.tolist()))
    for column, metric in ((2, "duration"), (3, "distance")):
        with (work / f"{name}-{metric}.gr").open("w") as file:
            file.write(f"p sp {len(points)} {len(arcs)}\n")
            for some in np.array_split(arcs, 20):
                file.writelines(
                    map("a {} {} {}\n".format, *(some[:, [0, 1, column]] + [1, 1, 0]).T.tolist())
                )
    metrics = (
        f"--metric={metric}={work}/{name}-{metric}.gr" for metric in ("duration", "distance")
    )
    return [work / f"{name}.co", *metrics]
