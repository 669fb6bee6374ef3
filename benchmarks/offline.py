"""Routing on a download in Python and in JavaScript, held against the server, on Porto."""

import math
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson

import app
import byways
from benchmarks.measure import Row, require, span
from byways.api.replies import dumps
from byways.graph.areas import flag_deep
from byways.graph.arrays import METRES_PER_UNIT, PER_DEGREE
from byways.graph.bearings import bearings_between
from byways.graph.shapes import metres_apart
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.queries.resolve.areas import AreaReader
from byways.runtime.jit import Array
from indexer.build import Plan, build
from indexer.profiles.turns import TURN_MODELS
from indexer.source import Source

MODULE = Path(app.__file__).parent / "web" / "subgraph.mjs"
METHODS = ("auto", "minimal", "boundary", "hull", "roadpart", "ball")
_PAIRS = 1000
_Json = dict[str, Any]


class Run(NamedTuple):
    """Of the JavaScript module, in a process of its own."""

    opening: float
    answers: list[_Json]


def in_javascript(download: bytes, trips: Sequence[_Json], module: Path = MODULE) -> Run:
    """Each trip is the keywords of `Subgraph.route`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "download"
        path.write_bytes(download)
        command = ["node", str(Path(__file__).with_suffix(".mjs")), module.as_uri(), str(path)]
        done = subprocess.run(command, input=dumps(trips), stdout=subprocess.PIPE, check=True)
    return Run(**orjson.loads(done.stdout))


def in_python(router: Index | byways.Subgraph, trip: _Json) -> _Json:
    """An answer as `in_javascript` gives it. One without a route has no `cost`."""
    try:
        return router.route(**trip)
    except byways.NoRouteError as error:
        return {"guaranteed": error.code == "no_route"}
    except byways.RequestError as error:
        return {"guaranteed": False, "error": error.code}


def agree(one: _Json, other: _Json) -> bool:
    return math.isclose(one.get("cost", math.inf), other.get("cost", math.inf), rel_tol=1e-9)


def near_roads(
    random: np.random.Generator, data: Dataset, area: _Json, count: int, headed: float = 0.0
) -> list[Any]:
    """Locations within 20 m of a point of a road in an area. Some share has that road's heading."""
    roads = data.layer.roads
    shapes = AreaReader(data.limits).read(area, "area")
    lengths = np.maximum(np.diff(roads.point_along.astype(float)), 0)
    is_near = flag_deep(shapes, roads.point[:-1], -lengths / 100)
    first = random.choice(len(lengths), 20 * count, p=lengths * is_near / lengths[is_near].sum())
    starts, ends = roads.point[first] / PER_DEGREE, roads.point[first + 1] / PER_DEGREE
    points = starts + (ends - starts) * random.random((len(first), 1))
    kept = np.flatnonzero(flag_deep(shapes, points * PER_DEGREE, np.zeros(len(first))))[:count]
    points = _moved(random, points[kept], 20 * np.sqrt(random.random(len(kept))))
    headings = bearings_between(starts[kept], ends[kept]).tolist()
    return [
        {"lon": lon, "lat": lat, "heading": heading} if random.random() < headed else [lon, lat]
        for (lon, lat), heading in zip(points.tolist(), headings, strict=True)
    ]


def _moved(random: np.random.Generator, points: Array, metres: Array) -> Array:
    angles = random.uniform(0, 2 * np.pi, len(points))
    steps = np.column_stack([np.sin(angles) / np.cos(np.radians(points[:, 1])), np.cos(angles)])
    return points + steps * metres[:, None] / METRES_PER_UNIT / PER_DEGREE


def paired(origins: Sequence[Any], destinations: Sequence[Any]) -> list[_Json]:
    return [{"locations": list(ends)} for ends in zip(origins, destinations, strict=True)]


def with_closures(random: np.random.Generator, index: Index, trips: list[_Json]) -> list[_Json]:
    """Each trip that has a route, with some point of that closed."""
    lines = [in_python(index, trip).get("geometry") for trip in trips]
    return [
        trip
        | {
            "avoid": {
                "areas": [{"center": random.choice(line["coordinates"]).tolist(), "radius": 8}]
            }
        }
        for trip, line in zip(trips, lines, strict=True)
        if line
    ]


def offline(folder: Path, work: Path) -> Iterator[Row]:
    for turns in TURN_MODELS:
        source = Source(folder / "osm" / "porto.osm.pbf")
        build(source, work / f"offline-{turns}", Plan(("roadpart",), turns=turns))
        data = Dataset(work / f"offline-{turns}")
        for row in (*_corridors(data), *_areas(data)):
            yield row._replace(what=f"`--turns {turns}`. {row.what}")


def _flagged(what: str, download: bytes, trips: list[_Json], expected: list[_Json]) -> Row:
    subgraph = byways.load_subgraph(download)
    shares = []
    python = [in_python(subgraph, trip) for trip in trips]
    for answers in (python, in_javascript(download, trips).answers):
        flagged = [pair for pair in zip(answers, expected, strict=True) if pair[0]["guaranteed"]]
        require(all(agree(*pair) for pair in flagged), what)
        shares.append(f"{len(flagged) / len(trips):.1%}")
    right = f"{np.mean(list(map(agree, python, expected))):.1%} equal the server's"
    return Row(f"{what}: guaranteed in Python; in JavaScript", "; ".join(shares), right, "")


def _areas(data: Dataset) -> Iterator[Row]:
    index = Index(data)
    random = np.random.default_rng(0)
    centre = np.array([-8.615, 41.155])
    area = {"center": centre.tolist(), "radius": 800}
    anywhere = _moved(random, np.tile(centre, (_PAIRS, 1)), 1200 * np.sqrt(random.random(_PAIRS)))
    junctions = data.layer.roads.junction_point / PER_DEGREE
    junctions = junctions[metres_apart(junctions, centre) < 900]
    locations = [*anywhere.tolist(), *near_roads(random, data, area, _PAIRS // 2, 0.5)]
    locations += random.choice(junctions, _PAIRS // 2).tolist()
    locations = [locations[i] for i in random.permutation(len(locations))]
    trips = paired(locations[::2], locations[1::2])
    expected = [in_python(index, trip) for trip in trips]
    for method in METHODS:
        download = index.dps(area, format="binary", method=method)
        yield _flagged(f"In and around a circle, by `{method}`", download, trips, expected)
    for radius, headed in ((300, 0), (800, 0), (800, 1)):
        area["radius"] = radius
        ends = (near_roads(random, data, area, _PAIRS, headed) for _ in range(2))
        trips = paired(*ends)
        what = f"Within 20 m of a road in a circle of {radius} m" + ", with headings" * headed
        expected = [in_python(index, trip) for trip in trips]
        yield _flagged(what, index.dps(area, format="binary"), trips, expected)


def _corridors(data: Dataset) -> Iterator[Row]:
    """The first runs through the centre on streets, and the rest are the routes of random pairs."""
    index = Index(data)
    random = np.random.default_rng(1)
    ends = [[-8.6835, 41.1675], [-8.611, 41.148], [-8.5855, 41.1565]]
    routes: list[_Json] = [index.route(ends, avoid={"classes": ["motorway", "trunk"]})]
    city = near_roads(random, data, {"bbox": [-8.69, 41.14, -8.56, 41.185]}, 1000)
    found = (in_python(index, trip) for trip in paired(city[::2], city[1::2]))
    routes += [route for route in found if 9800 < route.get("distance", 0) < 10_500][:9]
    corridors = [{"line": route["geometry"], "radius": 300} for route in routes]
    goals = [route["locations"][-1].position for route in routes]
    for name, has_goal in (("to its end", True), ("to anywhere in it", False)):
        downloads = [
            index.dps(corridor, [goal] if has_goal else None, format="binary")
            for corridor, goal in zip(corridors, goals, strict=True)
        ]
        sizes = np.array(list(map(len, downloads))) / 1000
        what = f"300 m along 10 km, {name}"
        yield Row(f"{what}: KB, median; most", f"{np.median(sizes):.0f}; {sizes.max():.0f}", "", "")
        largest = int(sizes.argmax())
        origins = near_roads(random, data, corridors[largest], _PAIRS // 2, 1)
        trips = [
            trip | {"steps": True} for trip in paired(origins, [goals[largest]] * len(origins))
        ]
        yield _steps(what, index, downloads[largest], trips)
        closed = with_closures(random, index, trips[:200])
        for label, some in ((what, trips), (f"{what}, with a closure on the way", closed)):
            yield _flagged(label, downloads[largest], some, [in_python(index, t) for t in some])
            yield _timed(label, in_javascript(downloads[largest], some))


def _steps(what: str, index: Index, download: bytes, trips: list[_Json]) -> Row:
    are_same = []
    for trip, answer in zip(trips, in_javascript(download, trips).answers, strict=True):
        if "steps" in answer:
            expected = [step["text"] for step in index.route(**trip).legs[0].steps]
            are_same.append([step["text"] for step in answer["steps"]] == expected)
    what += ": routes whose every sentence in JavaScript is the server's"
    return Row(what, f"{np.mean(are_same):.1%}", "", "")


def _timed(what: str, run: Run) -> Row:
    seconds = [answer["seconds"] for answer in run.answers if "seconds" in answer]
    figures = run.opening, seconds[0], *np.quantile(seconds, [0.5, 0.99]).tolist()
    what += ": JavaScript's opening; first route; median; 99th percentile"
    return Row(what, "; ".join(map(span, figures)), "", "")
