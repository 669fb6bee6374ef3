"""Calls that build on each other, the rest of the library, and the commands."""

import copy
import dataclasses
import json
import pickle
from importlib import import_module

import numpy as np

import byways
from tests.release import queries
from tests.release.queries import BOX, DRIVER, EAST, LOOSE, NORTH, RIDER, SOUTH, TRIP, WEST
from tests.release.town import at, node

HOMES = {
    "byways.errors": "BadIndexError BywaysError LimitError NoRouteError RequestError",
    "byways.limits": "Limits",
    "byways.index": "Index",
    "byways.offline.subgraph": "Subgraph",
    "byways.client.clients": "AsyncClient Client",
    "byways.client.errors": "TransportError UnauthorizedError UnavailableError",
    "byways": "load_subgraph open",
}
"""Where the release defined each exported name. Pickles and editors' imports name these."""


def _pages(ask):
    pages = [ask(None)]
    while pages[-1].cursor is not None and len(pages) < 9:
        pages.append(ask(pages[-1].cursor))
    return pages


def _stops_sent_again(roads):
    rider = RIDER | {"max_wait": 300, "max_detour": LOOSE}
    stops = roads.roam_match([rider], [DRIVER]).riders[0].matches[0].stops
    return roads.roam_match([RIDER | {"id": "bo", "pickup": SOUTH}], [DRIVER | {"stops": stops}])


def _unchanged_arguments(roads):
    sent = [RIDER | {"walk": None}], queries.FLEET, queries.OWN
    kept = copy.deepcopy(sent)
    roads.roam_match(*kept[:2])
    roads.places_nearest(WEST, kept[2])
    return kept == sent


def _along(roads, route):
    return roads.places_along(set="shops", max_detour=LOOSE, route=route)


SEQUELS = {
    "pages of nearest": lambda r: _pages(lambda c: r.places_nearest(WEST, "shops", 2, cursor=c)),
    "pages of within": lambda r: _pages(
        lambda c: r.places_within(WEST, queries.OWN, 999, k=1, cursor=c)
    ),
    "pages of join": lambda r: _pages(
        lambda c: r.places_join("shops", "shops", 3, semi=True, left_tags=["kind"], cursor=c)
    ),
    "pages of along": lambda r: _pages(
        lambda c: r.places_along(*TRIP, "shops", LOOSE, k=2, cursor=c)
    ),
    "a cursor with another k": lambda r: r.places_nearest(
        WEST, "shops", 3, cursor=r.places_nearest(WEST, "shops", 1).cursor
    ),
    "a stale cursor": lambda r: r.places_nearest(
        EAST, "shops", 1, cursor=r.places_nearest(WEST, "shops", 1).cursor
    ),
    "a reply as route": lambda r: _along(r, r.route(TRIP, nodes=True)),
    "a parsed reply as route": lambda r: _along(r, json.loads(r.route(TRIP, nodes=True).to_json())),
    "a leg as route": lambda r: _along(r, r.route([*TRIP, NORTH], nodes=True).legs[0]),
    "a reply without nodes as route": lambda r: _along(r, r.route(TRIP)),
    "a geometry as locations": lambda r: r.snap(r.route(TRIP).geometry["coordinates"][:2]),
    "an isochrone as area": lambda r: r.dps(
        r.isochrone(node("t"), [3], margin=0).features[0], estimate=True
    ),
    "stops sent again": _stops_sent_again,
    "arguments stay as they were": _unchanged_arguments,
    "to_json": lambda r: json.loads(r.matrix([WEST, node("z")]).to_json()),
    "a missing attribute": lambda r: hasattr(r.route(TRIP), "colour"),
    "a pickled reply": lambda r: pickle.loads(pickle.dumps(r.route(TRIP))),
    "geometry of a route": lambda r: r.route(TRIP).__geo_interface__,
    "geometry of a leg": lambda r: r.route(TRIP).legs[0].__geo_interface__,
    "geometry of a detour": lambda r: r.roam(*TRIP, BOX, LOOSE).__geo_interface__,
    "geometry of snap": lambda r: r.snap(TRIP).__geo_interface__,
    "geometry of a location": lambda r: r.snap(TRIP).locations[0].__geo_interface__,
    "geometry of places": lambda r: r.places_nearest(WEST, "shops", 1).__geo_interface__,
    "geometry of the network": lambda r: r.network(BOX["bbox"]).__geo_interface__,
    "geometry of a matrix": lambda r: hasattr(r.matrix(TRIP), "__geo_interface__"),
    "a download routes": lambda r: byways.load_subgraph(r.dps(TRIP, format="binary")).route(TRIP),
}
"""Each takes an `Index` or a `Client`."""


def _piece(folder):
    """All the roads but the island's and the eastern ones, as the release wrote them."""
    return byways.load_subgraph(folder / "west.byways")


def _fresh(folder, sources, **options):
    return byways.load_subgraph(
        byways.open(folder / "car").dps(sources, format="binary", **options)
    )


def _error(kind):
    error = kind("no", field="f", code="c")
    bases = [base.__name__ for base in (byways.BywaysError, ValueError) if isinstance(error, base)]
    return [kind.code, error.code, error.field, error.message, str(error), bases]


def _walk(index):
    return index.roam(*TRIP, {"center": SOUTH, "walk": 160}, LOOSE)


WEST_SIDE = {"bbox": [*at(-1, -1), *at(4, 7)]}
INSIDE = [WEST, at(3.2, 5)]
LIBRARY = {
    "open: text": lambda f: byways.open(str(f / "car")).route(TRIP),
    "open: keywords": lambda f: _walk(
        byways.open(path=f / "car", limits=byways.Limits(), foot=str(f / "foot"), verify=True)
    ),
    "open: nulls": lambda f: _walk(byways.open(f / "car", limits=None, foot=None)),
    "open: an Index": lambda f: isinstance(byways.open(f / "car"), byways.Index),
    "open: missing": lambda f: byways.open(f / "nowhere"),
    "open: a file": lambda f: byways.open(f / "town.osm"),
    "open: unknown keyword": lambda f: byways.open(f / "car", colour="red"),
    "Limits: fields": lambda f: dataclasses.asdict(byways.Limits(stops=3)),
    "Limits: replace": lambda f: dataclasses.replace(byways.Limits(stops=3), places=2).places,
    "Limits: equal": lambda f: len({byways.Limits(stops=3), byways.Limits(stops=3)}),
    "Limits: check": lambda f: byways.Limits(stops=3).check("stops", 4, "mine", "send fewer"),
    "Limits: float": lambda f: byways.open(f / "car", limits=byways.Limits(stops=1e3)).route(TRIP),
    "Limits: positional": lambda f: byways.Limits(3),
    "Limits: unknown keyword": lambda f: byways.Limits(colour=3),
    **{
        f"error: {name}": lambda f, name=name: _error(getattr(byways, name))
        for name in f"{HOMES['byways.errors']} {HOMES['byways.client.errors']}".split()
    },
    **{
        f"import: {name}": lambda f, home=home, name=name: [
            name in byways.__all__,
            getattr(import_module(home), name) is getattr(byways, name),
        ]
        for home, names in HOMES.items()
        for name in names.split()
    },
    "load_subgraph: path": lambda f: _piece(f),
    "load_subgraph: text": lambda f: byways.load_subgraph(source=str(f / "west.byways")),
    "load_subgraph: bytes": lambda f: byways.load_subgraph(_piece(f).to_bytes()),
    "load_subgraph: bytearray": lambda f: byways.load_subgraph(bytearray(_piece(f).to_bytes())),
    "load_subgraph: memoryview": lambda f: byways.load_subgraph(memoryview(_piece(f).to_bytes())),
    "load_subgraph: missing": lambda f: byways.load_subgraph(f / "nowhere"),
    "load_subgraph: cut short": lambda f: byways.load_subgraph(_piece(f).to_bytes()[:-9]),
    "load_subgraph: number": lambda f: byways.load_subgraph(3),
    "Subgraph: route": lambda f: _piece(f).route(INSIDE),
    "Subgraph: route by keywords": lambda f: _piece(f).route(
        locations=np.array([*INSIDE, WEST]), geometry="polyline", nodes=np.True_
    ),
    "Subgraph: route by nodes": lambda f: _piece(f).route(({"node": "97"}, node("j"))),
    "Subgraph: route outside": lambda f: _piece(f).route([WEST, at(9, 6)]),
    "Subgraph: unknown node": lambda f: _piece(f).route([WEST, node("z")]),
    "Subgraph: no guarantee": lambda f: _fresh(f, [WEST, node("z")]).route([node("f"), node("y")]),
    "Subgraph: no route": lambda f: _fresh(f, [WEST, node("z")]).route([WEST, node("z")]),
    "Subgraph: unknown geometry": lambda f: _piece(f).route(INSIDE, geometry="wkt"),
    "Subgraph: weights": lambda f: _piece(f).route(INSIDE, weights={"distance": 1}),
    "Subgraph: matrix": lambda f: _piece(f).matrix(INSIDE),
    "Subgraph: matrix by keywords": lambda f: _piece(f).matrix(
        sources=np.array(INSIDE), targets=(at(9, 6),)
    ),
    "Subgraph: snap": lambda f: _piece(f).snap(locations=[WEST, at(9, 6)]),
    "Subgraph: refine": lambda f: _piece(f).refine(INSIDE),
    "Subgraph: refine by keywords": lambda f: _piece(f).refine(
        sources={"center": WEST, "radius": 30}, targets=np.array(INSIDE)
    ),
    "Subgraph: refine outside": lambda f: _piece(f).refine([WEST, at(9, 6)]),
    "Subgraph: merge": lambda f: _piece(f).merge(_fresh(f, BOX), _piece(f)),
    "Subgraph: merge nothing": lambda f: _piece(f).merge(),
    "Subgraph: merge by weights": lambda f: byways.load_subgraph(f / "short.byways").merge(
        _fresh(f, BOX, **SHORT)
    ),
    "Subgraph: mismatch": lambda f: _piece(f).merge(_fresh(f, BOX, preset="shortest")),
    "Subgraph: merge bytes": lambda f: _piece(f).merge(b""),
}
"""Each takes the folder of the town."""
SHORT = {"preset": "shortest", "vehicle": {"height": 4}, "avoid": {"classes": ["toll"]}}
DOWNLOADS = {"west.byways": {}, "short.byways": SHORT}
"""The preferences of the stored subgraphs of `WEST_SIDE`."""


def _asked(url, **options):
    with byways.Client(url, trust_env=False, **options) as client:
        return client.snap([WEST])


CLIENTS = {
    "key": lambda url: _asked(url, api_key=" first\n", timeout=99, retries=0),
    "headers": lambda url: _asked(f"{url}/", headers={"X-API-Key": "first"}, timeout=None),
    "no key": lambda url: _asked(url),
    "no scheme": lambda url: _asked(url.removeprefix("http://")),
    "wrong path": lambda url: _asked(f"{url}/api", api_key="first"),
    "close": lambda url: byways.Client(url=url).close(),
}
"""Each takes the address of the server that needs a key."""

COMMANDS = {
    "build with the flags of OSM": [
        "build {}/town.osm --output {}/new --profile car --layers cover,sketch,roadpart"
        " --cover-k 4 --grid 6 --borders 3 --way-metrics {}/potholes.csv"
        " --elevation {}/N60E025.hgt.gz --threads 1",
    ],
    "build for walkers": ["build {}/town.osm -o {}/new --profile foot --layers cch"],
    "build DIMACS with look-ups": [
        "build {}/tiny.co -o {}/new --metric duration={}/tiny.gr --scale duration=0.1"
        " --layers oracles --epsilon 0.5 --max-minutes 5 --max-gb 1",
    ],
    "build CSV": [
        "build {}/edges.csv -o {}/new --nodes {}/nodes.csv --directed --layers cch --turns costs"
    ],
    "build a subgraph": ["build {}/west.byways -o {}/new --layers cch"],
    "places": [
        "places {}/new {}/town.osm --name banks --tag amenity=bank --tag shop",
        "places {}/new {}/far.csv --skip-far",
        "places {}/new --name shops --remove",
    ],
    "traffic": [
        "traffic {}/new {}/speeds.csv",
        "traffic {}/new {}/works.geojson --name works",
        "traffic {}/new --clear",
        "rollback {}/new",
    ],
    "export": ["export {}/car --sqlite {}/new.sqlite"],
    "info": ["info {}/turns --json", "info {}/lake"],
    "verify": ["verify {}/lake"],
    "refusals": [
        "info {}/nowhere",
        "build {}/town.osm",
        "traffic {}/car",
        "serve {}/car --limit colour=1",
    ],
    "help": ["build --help", "serve --help", "demo --help", "compile --help"],
}
"""`{}` stands for the folder. A script that does not build `new` starts with a copy of `car`."""
