"""OSRM's own JavaScript clients, on this server's steps."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from fastapi.testclient import TestClient

from app.factory import create_app
from app.service import Service
from app.settings import Settings
from byways.guidance.arrays import KINDS
from tests.app.test_generated_clients import NODE_MODULES, lacking
from tests.support.sketches import named
from tests.support.threaded import listening

LEAFLET = Path(__file__).parents[2] / "app/web/vendor/leaflet-1.9.4"
WORDING = """
const words = require("osrm-text-instructions")("v5");
console.log = (warning) => { throw new Error(warning); };  // as for a type that it does not know
const steps = JSON.parse(require("fs").readFileSync(0));
process.stdout.write(JSON.stringify(steps.map((step) => words.compile("en", step))));
"""
ROUTING = """([serviceUrl, stops]) => new Promise((resolve, reject) => {
    const map = L.map("map").setView(stops[0], 15);
    const control = L.Routing.control({
        router: L.Routing.osrmv1({ serviceUrl }),
        waypoints: stops,
        showAlternatives: true,
        lineOptions: { styles: [{ className: "best" }], missingRouteStyles: [] },
        altLineOptions: { styles: [{ className: "other" }], missingRouteStyles: [] },
        createMarker: () => null,
    });
    control.on("routeselected", () => setTimeout(resolve));
    control.on("routingerror", (event) => reject(new Error(event.error.message)));
    control.addTo(map);
})"""


def package(name):
    if not shutil.which("node") or not (NODE_MODULES / name).exists():
        lacking("needs Node.js, and `npm install --prefix tests/app/typescript`")
    return NODE_MODULES / name


def test_osrm_text_instructions_words_every_step(real):
    folder = package("osrm-text-instructions").parents[1]
    steps = []
    for name, profile in (("porto", "car"), ("monaco", "car"), ("monaco", "bike")):
        data = real(name, profile)
        junctions = data.layer.roads.junction_point / 1e7
        with TestClient(create_app(Service([data.generation.root]))) as client:
            for pair in np.random.default_rng(0).choice(junctions + 1e-4, (60, 2)).tolist():
                body = {"coordinates": pair, "steps": True}
                for route in client.post("/route/v1/any", json=body).json().get("routes", ()):
                    steps += route["legs"][0]["steps"]
    assert {step["maneuver"]["type"] for step in steps} == set(KINDS[1:])
    done = subprocess.run(
        ["node", "-e", WORDING], input=json.dumps(steps), cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    texts = json.loads(done.stdout)
    assert len(texts) == len(steps)
    assert [text for text in texts if not text or "{" in text or "undefined" in text] == []


@pytest.fixture
def two_ways_round(sketch):
    """From `s` to `t`, the northern way is a little shorter than the southern."""
    picture = """
      b       c
    s a       d t
      e        f
    """
    ways = {
        "sa": named("Start"),
        "abcd": named("North"),
        "aefd": named("South"),
        "dt": named("End"),
    }
    return sketch(picture, ways)


def test_leaflet_routing_machine_shows_each_route(browser, two_ways_round):
    """The page has another origin than the server, as a client's would."""
    town = two_ways_round
    service = Service([town.index._data.generation.root], Settings(cors_origins=["*"]))
    with listening(create_app(service)) as url, browser.new_page() as page:
        problems = []
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.route(lambda asked: not asked.startswith(url), lambda route: route.abort())
        page.set_content('<div id="map" style="height: 500px"></div>')
        page.add_style_tag(path=LEAFLET / "leaflet.css")
        page.add_script_tag(path=LEAFLET / "leaflet.js")
        machine = package("leaflet-routing-machine") / "dist"
        page.add_script_tag(path=machine / "leaflet-routing-machine.js")
        with page.expect_response(f"{url}/route/v1/**") as reply:
            page.evaluate(ROUTING, [f"{url}/route/v1", [town.at[stop][::-1] for stop in "st"]])
        routes = reply.value.json()["routes"]
        assert [route["legs"][0]["summary"].count("South") for route in routes] == [0, 1]
        assert page.locator("path.best").count() == 1
        assert page.locator("path.other").count() == 1
        tables = page.locator(".leaflet-routing-alt")
        headings = tables.locator("h2").all_text_contents()
        assert headings == [route["legs"][0]["summary"] for route in routes]
        assert tables.first.locator("td:nth-child(2)").all_text_contents() == [
            "Head east on Start",
            "Turn left onto North",
            "Turn left onto End",
            "You have arrived at your destination",
        ]
        assert problems == []
