import csv
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from app.factory import create_app
from app.service import Service
from app.settings import Settings
from indexer.build import Plan, build
from indexer.places import load_places
from indexer.readers.places import read_places
from indexer.source import Source
from indexer.speeds import load_speeds
from tests.support.networks import osm_xml
from tests.support.threaded import listening
from tests.web.visit import DESKTOP, MARKUP, PHONE, WHOLE_GRID, Visit

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# Chromium's own traffic, which no page causes.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
THRIFTY = ["--disable-gpu", "--disable-site-isolation-trials", "--disable-smooth-scrolling"]
ROWS = ["abcdefg", "hijklmn", "opqrstu", "vwxyzAB", "CDEFGHI", "JKLMNOP", "QRSTUVW"]
SHOPS = [
    ("id", "lon", "lat", "name", "amenity"),
    (1, 0.006, -0.005, MARKUP, ""),
    (2, 0.001, 0, "Far", ""),
    ("node/3", 0.006, -0.00501, "", "fast_food"),
]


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
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, *THRIFTY])


@pytest.fixture(scope="package")
def service(browser, tmp_path_factory):
    """A grid that rises to the east. The fast road across it has many signals, a low bridge, a
    rush hour, and markup for a name. One road is a tunnel.

    The foot index has no places, heights or speeds, and no layer that it can do without.
    """
    columns = map("".join, zip(*ROWS, strict=True))
    ways = {row: {"name": f"Row {number}"} for number, row in enumerate(ROWS)}
    ways |= {column: {"name": f"Väg {number}"} for number, column in enumerate(columns)}
    ways[ROWS[3]] = {"name": MARKUP, "highway": "primary", "maxspeed": "90", "maxheight": "3"}
    ways[ROWS[5]] |= {"tunnel": "yes"}
    signals = {letter: {"highway": "traffic_signals"} for letter in ROWS[3][2:5]}
    folder = tmp_path_factory.mktemp("web")
    source = folder / "grid.osm"
    source.write_text(osm_xml("\n\n".join(map(" ".join, ROWS)), ways, signals), "utf-8")
    tile = folder / "S01E000.hgt"
    np.array([[0, 10_000], [0, 10_000]], ">i2").tofile(tile)
    car = folder / "car"
    foot = folder / "foot"
    build(Source(source, elevation=(tile,)), car, Plan(("cover", "sketch", "roadpart")))
    build(Source(source, "foot"), foot, Plan(()))
    with (folder / "shops.csv").open("w", newline="") as file:
        csv.writer(file).writerows(SHOPS)
    load_places(car, MARKUP, read_places(folder / "shops.csv"))
    stops = [f"Stop {k},0.012,{-0.002 * k}" for k in range(4)]
    (folder / "stops.csv").write_text("\n".join(["id,lon,lat", *stops]))
    load_places(car, "stops", read_places(folder / "stops.csv"))
    (folder / "rush.csv").write_text("class,factor,days,start,end\nall,2,Mo-Fr,07:00,09:00\n")
    load_speeds(car, folder / "rush.csv")
    return Service([car, foot], Settings(queue_seconds=3000))  # or a busy machine would refuse


@pytest.fixture(scope="package")
def index(service):
    return service.index(None)


@pytest.fixture(scope="package")
def url(service):
    with listening(create_app(service)) as url:
        yield url


@pytest.fixture(scope="package")
def tab(browser):
    """One for all the tests, since a new one costs as much as most of them."""
    page = browser.new_page(reduced_motion="reduce")
    page.set_default_timeout(300_000)  # a request may have to compile its kernels
    return page


@pytest.fixture
def load(tab, url):
    """Load a page anew, in place of the last. Each is checked for errors, and for other hosts."""
    visits = []

    def load_page(path="/", origin=url, size=DESKTOP):
        """With no `path`, the tab is left blank."""
        close()
        tab.goto("about:blank")
        visits.append(Visit(tab, origin, size))
        if path is not None:
            tab.goto(origin + path)
        return visits[0]

    def close():
        if visits:
            visits.pop().close()

    yield load_page
    try:
        close()
    finally:
        tab.goto("about:blank")


@pytest.fixture
def visit(tab, url):
    """Paste a fragment into the map that is open, which takes a fraction of a load's time."""
    visits = []

    def paste(fragment="", size=DESKTOP):
        user = Visit(tab, url, size)
        visits.append(user)
        if not tab.url.startswith(f"{url}/#"):
            tab.goto(f"{url}/#tool=trace")
        return user.settle().paste(f"{WHOLE_GRID}&{fragment}")

    yield paste
    for user in visits:
        user.close()


@pytest.fixture(scope="module", params=[DESKTOP, PHONE], ids=["desktop", "phone"])
def size(request):
    return request.param
