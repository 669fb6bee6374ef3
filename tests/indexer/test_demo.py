"""Fetching the demo's city, and building it."""

import os
import subprocess
import sys
from contextlib import nullcontext

import pytest

import byways
from indexer import demo
from indexer.build import build
from indexer.source import Source
from tests.support.networks import osm_xml
from tests.support.stub import stub

FETCH = "import pathlib, sys, indexer.demo as demo; demo.fetch_city(pathlib.Path(sys.argv[1]))"


@pytest.mark.timeout(120)
def test_an_index_that_wants_a_password_is_an_error_and_no_prompt(tmp_path):
    env = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    never_typed, keyboard = os.pipe()
    with stub(401) as port, open(never_typed) as stdin, open(keyboard, "w"):
        env["PIP_CONFIG_FILE"] = os.devnull
        env["PIP_INDEX_URL"] = f"http://127.0.0.1:{port}/simple"
        env["no_proxy"] = "127.0.0.1"
        command = [sys.executable, "-c", FETCH, tmp_path]
        done = subprocess.run(command, env=env, stdin=stdin, capture_output=True, text=True)
    assert "city (ERROR: No matching distribution found for pyrosm" in done.stderr


def test_an_index_of_an_earlier_release_gets_the_made_up_data(tmp_path, monkeypatch):
    """One street that leads up a hill stands in for the city."""
    places = {"a": {"amenity": "cafe"}, "b": {"tourism": "hotel"}, "c": {"shop": "books"}}
    street = osm_xml("a  b  c", {"abc": {"highway": "primary"}}, places)
    city = tmp_path / "city.osm"
    city.write_text(street.replace('lon="0.00', 'lon="24.93').replace('lat="0.000', 'lat="60.166'))
    monkeypatch.setattr(demo, "fetch_city", lambda _: city)
    index = tmp_path / "index"
    demo.build_first_layers(tmp_path, index, nullcontext)
    build(Source(city), index)  # as the earlier release went on
    assert not demo.is_complete(index)

    demo.build_first_layers(tmp_path, index, nullcontext)
    assert not demo.is_complete(index)
    demo.build_all_layers(tmp_path, index)
    assert demo.is_complete(index)
    roads = byways.open(index)
    assert "made up" in roads.info().source["note"]
    ends = [[24.93, 60.166], [24.936, 60.166]]
    rush, noon = (roads.route(ends, depart_at=f"2030-01-07T{hour}:00") for hour in ("08", "12"))
    assert rush.duration == pytest.approx(2.5 * noon.duration, rel=0.01)
    assert roads.route(ends, elevation=True).geometry["coordinates"][:, 2].max() > 15
