import re

import numpy as np
import pytest
from fastapi.testclient import TestClient

from app.factory import create_app
from app.service import Service
from examples.dispatch import __main__ as example
from indexer.traffic.update import load_traffic
from tests.support.networks import built, write_dimacs


def test_a_replay_keeps_its_promises_and_feels_the_rush_hour(tmp_path, capsys):
    steps = [(n, n + 1) for n in range(9, 90) if n % 9 < 8] + [(n, n + 9) for n in range(9, 81)]
    path, options = write_dimacs(
        tmp_path, [(*ends, 1000, 1) for s in steps for ends in (s, s[::-1])]
    )
    root = built(path, **options)._data.generation.root
    trips = np.random.default_rng(0).uniform((8, 45.001), (8.008, 45.009), (150, 2, 2))
    rows = [";".join(map(str, trip)).replace(".", ",") for trip in trips.reshape(-1, 4).round(6)]
    heading = "Trips\n\nPickup Lon;Pickup Lat;Dropoff Lon;Dropoff Lat"
    (tmp_path / "trips.csv").write_text("\n".join([heading, "0;0;1;1", *rows]))
    arguments = [tmp_path / "trips.csv", "--taxis", 4, "--plot", tmp_path / "rates.svg"]

    def run(*more):
        with TestClient(create_app(Service([root]))) as client:
            example.run(example._options(list(map(str, [*arguments, *more]))), client)
        return capsys.readouterr().out

    calm = run("--noise", 0)
    assert "Trips: 150, and 1 more" in calm and "no rush hour" in calm
    served = {name: int(count) for name, count in re.findall(r"(\w+): served (\d+)", calm)}
    assert served["plan"] >= served["greedy"] > 50 < served["assign"]
    assert calm.count(" 0 over a minute late") == 3
    assert "Riders with a match" in (tmp_path / "rates.svg").read_text()

    run("--write-feed", tmp_path / "rush.csv")
    load_traffic(root, tmp_path / "rush.csv")
    rushed = run("--policies", "plan")
    assert int(re.search(r"plan: served (\d+)", rushed)[1]) < served["plan"]


def test_no_server_is_one_clear_message(tmp_path):
    with pytest.raises(SystemExit, match="No Byways answers at"):
        example.main([str(tmp_path), "--url", "nowhere"])
