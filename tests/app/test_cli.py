import json
import os
import socket
import subprocess
import sys

import pytest
from fastapi.testclient import TestClient

from app.factory import create_app
from app.service import Service
from byways.selfcheck.samples import sample_requests
from tests.app.test_http import GOOD, PATHS
from tests.support.networks import write_dimacs
from tests.support.real import NETWORKS
from tests.support.server import run, serving


def test_build_info_and_verify(tmp_path):
    path, options = write_dimacs(tmp_path, [(1, 2, 50, 7), (2, 3, 30, 9)])
    metrics = [f"--metric={name}={file}" for name, file in options["metric_files"].items()]
    built = run(
        "build", path, *metrics, "--scale", "duration=0.1", "--threads", 1, "-o", tmp_path / "index"
    )
    assert (built.returncode, "Ordering 3 junctions" in built.stderr) == (0, True)
    info = json.loads(run("info", tmp_path / "index", "--json").stdout)
    assert (info["counts"]["arcs"], info["units"]) == (2, {"duration": "s", "distance": None})
    assert "3 junctions" in run("info", tmp_path / "index").stdout
    assert "agree with Dijkstra" in run("verify", tmp_path / "index").stdout


def test_failures_are_one_clear_message(tmp_path, source, indexes):
    out = ["-o", tmp_path / "index"]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cases = {
            "cannot read": ["build", tmp_path / "absent.pbf", *out],
            "--profile must be one of car, bike, foot": [
                "build",
                source,
                "--profile",
                "boat",
                *out,
            ],
            "this Byways builds graph, cch, cover": ["build", source, "--layers", "moon", *out],
            "there is no index at": ["verify", tmp_path],
            "cannot listen on": ["serve", indexes[0], "--port", taken.getsockname()[1]],
        }
        for message, arguments in cases.items():
            failed = run(*arguments)
            assert failed.returncode == 1
            assert message in failed.stderr.splitlines()[-1]
            assert "Traceback" not in failed.stderr
    assert not (tmp_path / "index").exists()


def test_workers_serve_a_source_beside_an_index(tmp_path, source, indexes):
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    with serving("serve", source, indexes[1], "--workers", 2, env=env) as client:
        assert client.get("/info").json()["profiles"] == ["car", "foot"]
        for name, request in GOOD.items():
            profile = {"profile": "foot"} if name.startswith("places") else {}
            assert client.post(PATHS[name], json=request | profile).status_code == 200


FLEET = [{"id": n, "location": [0.0, -0.001], "destination": [0.004, -0.002]} for n in range(300)]
COUNT_VERSIONS = """
import json, sys
from pathlib import Path
from byways.queries.dataset import Dataset
from byways.index import Index
from byways.runtime.kernel import KERNELS
from byways.runtime.warm_up import WarmUp
WarmUp().finish()
def versions():
    return {kernel.__qualname__ + str(types) for kernel in KERNELS for types in kernel.overloads}
before, data = versions(), Dataset(Path(sys.argv[1]))
for name, request in json.load(sys.stdin):
    getattr(Index(data), name)(**request)
    data.engines.customizations.wait()
print(*versions() - before, end="")
"""


def test_no_request_compiles_anything_after_the_warm_up(indexes):
    requests = list(GOOD.items())
    plain = dict.fromkeys(("avoid", "weights", "preset", "vehicle"))
    requests += [
        (name, GOOD[name] | {"method": method, "k": 100})
        for name in GOOD
        for method in ("cch", "dijkstra", "silc", "oracle")
        if name.startswith("places")
    ]
    requests += [
        ("places_along", {"route": [97, 98, 99], "set": "stops", "max_detour": {"extra": 99}})
    ]
    closure = {"avoid": {"areas": [{"center": [0.003, -0.001], "radius": 5}]}}
    for change in ({}, closure, *[{"weights": {"distance": 2, "energy": 1}}] * 4):
        requests += [
            (name, GOOD[name] | plain | change | ({} if name == "dps" else {"method": "auto"}))
            for name in GOOD
            if name not in ("snap", "search")
        ]
    plain["method"] = "auto"
    requests += [("network", {"zoom": zoom}) for zoom in (12, 16)]
    requests += [
        ("matrix", GOOD["matrix"] | {"targets": [[0, 0]]}),
        ("roam", GOOD["roam"] | {"best": False}),
        ("roam_match", GOOD["roam_match"] | {"avoid": {"classes": ["ferry"]}, "drivers": FLEET}),
        ("roam_match", GOOD["roam_match"] | {"drivers": FLEET[:1], "riders": []}),
    ]
    requests += [
        ("dps", GOOD["dps"] | {**plain, "within": None, "method": method, "format": form})
        for method in ("minimal", "ball", "roadpart")
        for form in ("geojson", "binary")
    ]
    areas = [{"center": [0.002, -0.001], "walk": 5}, {"center": [0.003, -0.001], "radius": 5}]
    requests += [
        ("roam", GOOD["roam"] | plain | {"area": None, kind: areas, "method": method})
        for kind in ("through", "candidates")
        for method in ("auto", "bis", "sketch")
    ]
    command = [sys.executable, "-c", COUNT_VERSIONS, indexes[1]]
    done = subprocess.run(command, input=json.dumps(requests), capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


@pytest.mark.real
@pytest.mark.parametrize("name", NETWORKS)
def test_every_real_network_is_served(real, name):
    with TestClient(create_app(Service([real(name).generation.root]))) as client:
        for query, request in sample_requests(real(name).layer).items():
            assert client.post(PATHS[query], json=request).status_code == 200
