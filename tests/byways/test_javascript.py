"""The JavaScript reader of downloads, and the one that was released with version 1."""

import json
import shutil
from collections import Counter
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import byways
from benchmarks.offline import (
    METHODS,
    MODULE,
    agree,
    in_javascript,
    in_python,
    near_roads,
    paired,
    with_closures,
)
from byways.index import Index
from indexer.profiles.turns import TURN_MODELS
from tests.app.test_generated_clients import lacking, run
from tests.support.checks import random_area
from tests.support.networks import (
    open_network,
    positions,
    random_locations,
    random_network,
    with_turn_costs,
    with_zones,
)
from tests.support.reference import Reference, haversine

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="Node.js is absent")

ROOT = Path(__file__).parents[2]
RELEASED_READER = ROOT / "tests" / "release" / "subgraph-1.mjs"
TYPESCRIPT = ROOT / "tests" / "app" / "typescript" / "node_modules" / ".bin" / "tsc"


def check_javascript(data, area, locations, reader=MODULE, **options):
    download = Index(data).dps(area, format="binary", **options)
    options.pop("version", None)
    pairs = [[one, other] for one in locations for other in locations]
    routes = in_javascript(download, [{"locations": pair} for pair in pairs], reader).answers
    expected = Reference(data, **options).pairs(locations, locations).ravel()
    assert [route.get("cost", np.inf) for route in routes] == pytest.approx(expected)
    return pairs, routes


def rounded(value):
    return json.loads(json.dumps(value), parse_float=lambda text: round(float(text), 5))


def steps_of(route):
    """Of an answer in either language, as plain values."""
    return rounded(route.get("steps") or json.loads(route.to_json())["legs"][0]["steps"])


def starts_at_the_closure(trip):
    """The way off a closed road is chosen by a rule of thumb, in which the languages may differ."""
    origin = trip["locations"][0]
    centres = [
        area["center"] for area in trip.get("avoid", {}).get("areas", ()) if "center" in area
    ]
    return isinstance(origin, dict) and any(
        haversine(np.array([origin["lon"], origin["lat"]]), np.array(at)) < 60 for at in centres
    )


def check_parity(index, download, trips, **preferences):
    """Both languages say the same, and what they guarantee is what the server says."""
    subgraph = byways.load_subgraph(download)
    tally = Counter()
    for trip, theirs in zip(trips, in_javascript(download, trips).answers, strict=True):
        ours = in_python(subgraph, trip)
        assert ours["guaranteed"] == theirs["guaranteed"], trip
        if ours["guaranteed"] or not starts_at_the_closure(trip):
            assert agree(ours, theirs), trip
            if trip.get("steps") and "cost" in ours:
                assert steps_of(ours) == steps_of(theirs), trip
        asked = trip | preferences
        if "avoid" in trip and "avoid" in preferences:
            asked["avoid"] = {"areas": trip["avoid"]["areas"] + preferences["avoid"]["areas"]}
        expected = in_python(index, asked)
        assert agree(ours, expected) or not ours["guaranteed"], trip
        tally[ours["guaranteed"], agree(ours, expected)] += 1
    return tally


@pytest.mark.parametrize("seed", range(8))
def test_awkward_networks(tmp_path, seed):
    network = random_network(seed, side=5, bans=40)
    network = with_turn_costs(network) if seed % 2 else network
    data = open_network(
        with_zones(network, seed) if seed > 3 else network, tmp_path / "index", layers=()
    )
    given = random_locations(np.random.default_rng(seed), data, 25)
    locations = [at for at in given if isinstance(at, list)]
    locations += (data.layer.roads.point[::30] / 1e7).tolist()
    options = [{}, {"weights": {"duration": 1, "toll": 7}}, {"prefer": {"ferry": 3}, "version": 2}]
    check_javascript(data, {"bbox": [7, 44, 9, 46]}, locations, **options[seed % 3])


@pytest.mark.parametrize("seed", range(6))
def test_guarantees_in_and_around_an_area(tmp_path, seed):
    random = np.random.default_rng(seed)
    network = random_network(seed, side=14, bans=60)
    network = with_turn_costs(network) if seed % 2 else network
    network = with_zones(network, seed) if seed % 3 == 2 else network
    data = open_network(network, tmp_path, layers=("roadpart",))
    index = Index(data)
    line = {"type": "LineString", "coordinates": [[8.003, 45.004], [8.008, 45.006], [8.009, 45.01]]}
    area = {"line": line, "radius": 200} if seed % 2 else random_area(random, [8.006, 45.006], 400)
    locations = near_roads(random, data, area, 150, headed=0.5)
    for location in locations[::3]:
        if isinstance(location, dict):
            location.update(heading=-1, approach=str(random.choice(["curb", "opposite"])))
    locations += random.uniform([8, 45], [8.013, 45.013], (50, 2)).tolist()
    trips = paired(*(random.permutation(np.array(locations, object))[:120] for _ in range(2)))
    trips += with_closures(random, index, trips)
    shut = {"avoid": {"areas": [{"center": [8.0065, 45.0055], "radius": 40}]}}
    preferences = [{}, {"weights": {"duration": 1, "toll": 7}}, shut][seed // 2]
    method = METHODS[2 + seed % 4]
    download = index.dps(area, format="binary", method=method, **preferences)
    assert check_parity(index, download, trips, **preferences)[True, True] > 30


@pytest.mark.real
@pytest.mark.parametrize("turns", TURN_MODELS)
def test_real_roads(real, turns):
    data = real("portland", turns=turns)
    centre = np.median(data.layer.roads.point, axis=0) / 1e7
    locations = (centre + np.random.default_rng(0).uniform(-0.005, 0.005, (12, 2))).tolist()
    area = {"center": centre.tolist(), "radius": 1200}
    for pair, route in zip(*check_javascript(data, area, locations), strict=True):
        if pair[0] != pair[1]:
            line = Index(data).route(pair).geometry["coordinates"]
            assert np.array(route["coordinates"]) == pytest.approx(line, abs=2e-7)


def test_the_released_reader_keeps_out_of_zones(town):
    ways = {"wa": {}, "ax": {"access": "destination"}, "xb": {"access": "destination"}}
    index = town("w a x b e\n\n  c   d", ways | {"acdb": {}, "be": {}})
    locations = [[0.0005, 0], [0.0075, 0], [0.003, 0], [0.005, 0], [0.004, -0.002]]
    area = {"bbox": [-1, -1, 1, 1]}
    _, routes = check_javascript(index._data, area, locations, RELEASED_READER)
    assert [0.002, -0.002] in routes[1]["coordinates"]


@pytest.mark.real
def test_rerouting_in_a_corridor(real):
    data = real("portland", turns="costs")
    index = Index(data)
    random = np.random.default_rng(0)
    centre = np.median(data.layer.roads.point, axis=0) / 1e7
    route = index.route([(centre + step).tolist() for step in (-0.012, 0.012)])
    corridor = {"line": route.geometry, "radius": 300}
    end = route.locations[1].position
    download = index.dps(corridor, [end], format="binary")
    origins = near_roads(random, data, corridor, 60, headed=0.7)
    trips = [trip | {"steps": True} for trip in paired(origins, [end] * len(origins))]
    assert check_parity(index, download, trips)[True, True] >= 0.95 * len(trips)
    tally = check_parity(index, download, with_closures(random, index, trips))
    assert tally[True, True] and tally[False, False]
    check_parity(index, index.dps(corridor, [end], format="binary", steps=False), trips[:20])

    def texts(router, trip):
        return [step.text for step in router.route(**trip).legs[0].steps]

    subgraph = byways.load_subgraph(download)
    assert np.mean([texts(subgraph, trip) == texts(index, trip) for trip in trips]) >= 0.9


JUNCTIONS = """
    n
    a
w b   c x y z
    d   u v
    s     t
"""
RING = {"junction": "roundabout"}
SIGNED = {"oneway": "yes", "destination": "Braga;Porto", "destination:ref": "A 3"}
STREETS = {
    "abdca": RING,
    "na": {"name": "North Street"},
    "wb": {"name": "West Street", "ref": "N 1;N 2"},
    "sd": {"name": "<b>South</b> Street"},
    "cx": {"name": "East Street", "turn:lanes:forward": "through|right"},
    "xy": {"name": "East Street"},
    "yz": {"name": "Far Street", "toll": "yes"},
    "xu": SIGNED,
    "uvy": {"name": "Back Lane", "maxspeed": "11"},
    "vt": {"route": "ferry", "motorcar": "yes", "name": "The Crossing"},
}


@pytest.mark.parametrize("profile", ["car", "bike"])
def test_steps_are_the_servers_in_both_languages(town, profile):
    index = town(JUNCTIONS, STREETS, profile=profile)
    spots = [[lon + 1e-4, lat + 2e-4] for lon, lat in map(positions(JUNCTIONS).get, "nwsztu")]
    trips = [{"locations": [one, other], "steps": True} for one in spots[:-1] for other in spots]
    area = {"bbox": [-1, -1, 1, 1]}
    download = index.dps(area, format="binary")
    assert check_parity(index, download, trips) == {(True, True): len(trips)}
    check_parity(index, index.dps(area, format="binary", steps=False), trips)
    subgraph = byways.load_subgraph(download)
    routes = [(subgraph.route(**trip), index.route(**trip)) for trip in trips]
    assert all(steps_of(ours) == steps_of(servers) for ours, servers in routes)
    said = json.dumps([steps_of(ours) for ours, _ in routes])
    assert all(word in said for word in ("third exit", "Braga", "indications"))


def test_stored_downloads_of_both_versions():
    for path in (
        Path(__file__).with_name("subgraph-1.byways"),
        ROOT / "tests/release/town-2.byways",
    ):
        subgraph = byways.load_subgraph(path)
        west, south, east, north = subgraph.info().bounds
        spots = np.random.default_rng(0).uniform([west, south], [east, north], (40, 2)).tolist()
        trips = [trip | {"steps": True} for trip in paired(spots[::2], spots[1::2])]
        assert sum(check_parity(subgraph, path.read_bytes(), trips).values()) == 20


def test_a_closure_met_on_the_way(town):
    index = town("a b   c d\n\n  e   f", {"ab": {}, "bc": {}, "cd": {}, "befc": {}})
    download = index.dps({"bbox": [-1, -1, 1, 1]}, format="binary")
    line = {"type": "LineString", "coordinates": [[0.004, 0.0003], [0.004, -0.0003]]}
    box = [[0.0039, -0.0001], [0.0041, -0.0001], [0.0041, 0.0001], [0.0039, 0.0001]]
    areas = [
        {"center": [0.004, 0], "radius": 15},
        {"bbox": [*box[0], *box[2]]},
        {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [box]}},
        {"line": line, "radius": 10},
        {"line": "{@_XvB?", "radius": 10},
    ]
    before, within = ({"lon": lon, "lat": 0.0, "heading": 90} for lon in (0.003, 0.004))
    trips = [
        {"locations": [origin, [0.007, 0.0]], "avoid": {"areas": [area]}}
        for area in areas
        for origin in (before, within, [0.004, 0.0])
    ]
    assert check_parity(index, download, trips) == {(True, True): 5, (False, True): 10}
    detour, caught, refused = in_javascript(download, trips[:3]).answers
    assert [0.002, -0.002] in detour["coordinates"]
    assert caught["distance"] == pytest.approx(333.6, abs=0.1)
    assert refused["error"] == "in_avoided_area"


def test_bad_input_is_named(town):
    download = town("a b", {"ab": {}}).dps({"bbox": [-1, -1, 1, 1]}, format="binary")
    ends = [[0, 0], [0.002, 0]]
    faults = {
        "origin: needs a longitude": {"locations": [[0, 91], ends[1]]},
        "destination.node: is not a field": {"locations": [ends[0], {"node": 98}]},
        "origin.heading: must be": {"locations": [{"lon": 0, "lat": 0, "heading": "N"}, ends[1]]},
        "options.step: is not a field": {"step": True},
        "avoid.classes[0]: must be one of": {"avoid": {"classes": ["moat"]}},
        "avoid.areas[0].radius: must be": {"avoid": {"areas": [{"center": [0, 0]}]}},
        "avoid.areas[0].line: this polyline": {"avoid": {"areas": [{"line": "_", "radius": 1}]}},
    }
    trips = [{"locations": ends} | fault for fault in faults.values()]
    for words, answer in zip(faults, in_javascript(download, trips).answers, strict=True):
        assert (answer["error"], answer["message"][: len(words)]) == ("invalid_request", words)


APP = """
import { readSubgraph, type Step, type SubgraphError } from "byways";

const bytes = new Uint8Array(BYTES);
const subgraph = await readSubgraph(bytes);
const avoid = { areas: [{ center: [1, 1], radius: 5 }] };
const route = subgraph.route({ lon: 0, lat: 0, heading: 90 }, [0.002, 0], { steps: true, avoid });
const steps: Step[] = route?.steps ?? [];
// @ts-expect-error: there is no such option
const misuse = () => subgraph.route([0, 0], [0, 0], { step: true });
const cut = await readSubgraph(bytes.slice(0, 99)).catch((e: SubgraphError) => e.code);
console.log(JSON.stringify([route?.guaranteed, steps[0].text, route?.time_model, cut]));
"""


def test_the_package_installs_with_its_types(town, tmp_path):
    if not (shutil.which("npm") and TYPESCRIPT.exists()):
        lacking("npm and TypeScript are needed: npm install --prefix tests/app/typescript")
    quietly = (
        "--offline",
        "--ignore-scripts",
        "--no-audit",
        "--no-fund",
        "--cache",
        tmp_path / "npm",
    )
    (packed,) = json.loads(run("npm", "pack", ROOT, "--json", *quietly, cwd=tmp_path))
    assert (packed["version"], packed["entryCount"]) == (version("byways"), 5)
    (tmp_path / "package.json").write_text('{"type": "module"}')
    run("npm", "install", packed["filename"], *quietly, cwd=tmp_path)
    index = town("a b", {"ab": {"name": "Main Street"}})
    download = index.dps({"bbox": [-1, -1, 1, 1]}, format="binary", depart_at="2030-01-07T08:00")
    (tmp_path / "app.ts").write_text(APP.replace("BYTES", str(list(download))))
    checks = "--strict", "--skipDefaultLibCheck", "--module", "nodenext", "--target", "es2022"
    run(TYPESCRIPT, "app.ts", *checks, cwd=tmp_path)
    printed = json.loads(run("node", "app.js", cwd=tmp_path))
    assert printed == [True, "Head east on Main Street", "departure", "bad_subgraph"]
