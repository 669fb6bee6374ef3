"""The JavaScript reader of downloads, and the one that was released with version 1."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import app
from byways.index import Index
from indexer.profiles.turns import TURN_MODELS
from tests.support.networks import (
    open_network,
    random_locations,
    random_network,
    with_turn_costs,
    with_zones,
)
from tests.support.reference import Reference

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="Node.js is absent")

READER = Path(app.__file__).parent / "web" / "subgraph.mjs"
RELEASED_READER = Path(__file__).parents[1] / "release" / "subgraph-1.mjs"
ROUTER = """
const [module, file, pairs] = process.argv.slice(1);
const subgraph = await (await import(module)).readSubgraph((await import("fs")).readFileSync(file));
console.log(JSON.stringify(JSON.parse(pairs).map((pair) => subgraph.route(...pair))));
"""


def check_javascript(data, area, locations, path, reader=READER, version=None, **options):
    path.write_bytes(Index(data).dps(area, format="binary", version=version, **options))
    pairs = [[one, other] for one in locations for other in locations]
    command = [
        "node",
        "--input-type=module",
        "-e",
        ROUTER,
        reader.as_uri(),
        path,
        json.dumps(pairs),
    ]
    routes = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    expected = Reference(data, **options).pairs(locations, locations).ravel()
    assert [route["cost"] if route else np.inf for route in routes] == pytest.approx(expected)
    return pairs, routes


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
    check_javascript(
        data, {"bbox": [7, 44, 9, 46]}, locations, tmp_path / "part", **options[seed % 3]
    )


@pytest.mark.real
@pytest.mark.parametrize("turns", TURN_MODELS)
def test_real_roads(real, tmp_path, turns):
    data = real("portland", turns=turns)
    centre = np.median(data.layer.roads.point, axis=0) / 1e7
    locations = (centre + np.random.default_rng(0).uniform(-0.005, 0.005, (12, 2))).tolist()
    area = {"center": centre.tolist(), "radius": 1200}
    for pair, route in zip(
        *check_javascript(data, area, locations, tmp_path / "part"), strict=True
    ):
        if pair[0] != pair[1]:
            line = Index(data).route(pair).geometry["coordinates"]
            assert np.array(route["coordinates"]) == pytest.approx(line, abs=2e-7)


def test_the_released_reader_keeps_out_of_zones(town, tmp_path):
    ways = {"wa": {}, "ax": {"access": "destination"}, "xb": {"access": "destination"}}
    index = town("w a x b e\n\n  c   d", ways | {"acdb": {}, "be": {}})
    locations = [[0.0005, 0], [0.0075, 0], [0.003, 0], [0.005, 0], [0.004, -0.002]]
    area = {"bbox": [-1, -1, 1, 1]}
    _, routes = check_javascript(index._data, area, locations, tmp_path / "part", RELEASED_READER)
    assert [0.002, -0.002] in routes[1]["coordinates"]
