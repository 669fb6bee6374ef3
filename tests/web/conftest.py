import csv
import os
import shutil
from pathlib import Path

import pytest

from app.factory import create_app
from app.service import Service
from indexer.build import Plan, build
from indexer.places import load_places
from indexer.readers.places import read_places
from indexer.source import Source
from tests.support.networks import osm_xml
from tests.support.threaded import listening
from tests.web.visit import MARKUP, Visit

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# Chromium's own traffic, which no page causes.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
ROWS = ["abcdefg", "hijklmn", "opqrstu", "vwxyzAB", "CDEFGHI", "JKLMNOP", "QRSTUVW"]


def lacking(reason):
    (pytest.fail if os.environ.get("BYWAYS_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="package")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("needs Playwright: pip install playwright")
    with sync_playwright() as playwright:
        paths = os.environ.get("BYWAYS_CHROMIUM"), *map(shutil.which, BROWSERS)
        path = next(filter(None, paths), playwright.chromium.executable_path)
        if not Path(path).is_file():
            lacking("needs Chromium: put it on PATH, or name it in BYWAYS_CHROMIUM")
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, "--disable-gpu"])


@pytest.fixture(scope="package")
def service(browser, tmp_path_factory):
    """A grid with a fast road of many signals across it. Its names are markup.

    The foot index has no places, and no layer that it can do without.
    """
    ways = {row: {"name": MARKUP} for row in [*ROWS, *map("".join, zip(*ROWS, strict=True))]}
    ways[ROWS[3]] |= {"highway": "primary", "maxspeed": "90"}
    signals = {letter: {"highway": "traffic_signals"} for letter in ROWS[3][2:5]}
    source = tmp_path_factory.mktemp("web") / "grid.osm"
    source.write_text(osm_xml("\n\n".join(map(" ".join, ROWS)), ways, signals))
    paths = [source.with_name(profile) for profile in ("car", "foot")]
    for path, layers in zip(paths, [("cover", "sketch", "roadpart"), ()], strict=True):
        build(Source(source, path.name), path, Plan(layers))
    shops = source.with_name("shops.csv")
    with shops.open("w", newline="") as file:
        rows = [(1, 0.006, -0.005, MARKUP), (2, 0.001, 0, "Far"), (3, 0.012, -0.003, "")]
        csv.writer(file).writerows([("id", "lon", "lat", "name"), *rows])
    load_places(paths[0], MARKUP, read_places(shops))
    return Service(paths)


@pytest.fixture(scope="package")
def url(service):
    with listening(create_app(service)) as url:
        yield url


@pytest.fixture
def visit(browser, url):
    """Open a page. At the end, each is checked for errors and for requests to other hosts."""
    visits = []

    def open_page(path="/", origin=url, size=(1100, 800)):
        visits.append(Visit(browser, origin, size))
        visits[-1].page.goto(origin + path)
        return visits[-1]

    yield open_page
    for each in visits:
        each.close()
