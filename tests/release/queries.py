"""Calls of the query methods. Each goes to an `Index`, both clients and, if it is JSON, the server.

Whether a call is answered or refused is in the record, and not here.
"""

from collections import UserDict
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import shapely

from tests.release.town import at, node


class Call(NamedTuple):
    method: str
    args: tuple
    keywords: dict
    index: str = "car"
    ways: tuple = ("index", "client", "async", "http")
    limits: dict | None = None

    def on(self, index):
        """`turns` has turn costs and traffic, and `jammed` only traffic."""
        return self._replace(index=index, ways=self.ways if index == "turns" else ("index",))

    def within(self, **limits):
        return self._replace(limits=limits, ways=("index",))

    def local(self):
        return self._replace(ways=("index",))

    def remote(self):
        return self._replace(ways=("client", "async", "http"))


def _calls(method):
    return lambda *args, **keywords: Call(method, args, keywords)


POSITIONAL = {
    "route": ["locations"],
    "matrix": ["sources", "targets"],
    "distance": ["pairs"],
    "snap": ["locations"],
    "dps": ["sources", "targets"],
    "roam": ["origin", "destination", "area", "max_detour"],
    "roam_match": ["riders", "drivers"],
    "places_nearest": ["location", "set", "k"],
    "places_within": ["location", "set", "max_cost"],
    "places_join": ["left", "right", "k"],
    "places_along": ["origin", "destination", "set", "max_detour"],
    "isochrone": ["location", "costs"],
    "network": ["bbox", "zoom"],
    "info": [],
}
route, matrix, distance, snap, dps, roam, match = map(_calls, list(POSITIONAL)[:7])
nearest, within, join, along, isochrone, network, info = map(_calls, list(POSITIONAL)[7:])

WEST, EAST, NORTH, SOUTH = at(0.9, 3.3), at(9.4, 2.5), at(4.4, 6.4), at(4.1, -0.3)
ISLAND, FAR = at(16.6, -3.0), [26.0, 61.0]
TRIP, TOP, LOW = [WEST, EAST], [node("a"), node("d")], [node("u"), node("v")]
CIRCLE = {"center": SOUTH, "radius": 60}
BOX = {"bbox": [*at(5.5, 2.5), *at(7.5, 4.3)]}
RING = [at(5.5, 2.5), at(7.5, 2.5), at(7.5, 4.3), at(5.5, 4.3), at(5.5, 2.5)]
POLYGON = {"type": "Polygon", "coordinates": [RING]}
FEATURE = {"type": "Feature", "id": 4, "properties": {"a": [1]}, "geometry": POLYGON}
LOOSE = {"ratio": 3}
RIDER = {"id": "ada", "pickup": at(2.1, 3.2), "dropoff": EAST}
DRIVER = {"id": 1, "location": WEST}
STOP = {"location": at(9.6, 4.4), "load": -1, "latest": 900, "rider": "bo"}
FLEET = [DRIVER, {"id": 2, "location": NORTH, "capacity": 2, "stops": [STOP]}]
OWN = [{"id": "x", "location": NORTH, "tags": {"kind": "cafe"}}, {"id": 2, "location": SOUTH}]
NO_PREFERENCES = dict.fromkeys(["weights", "preset", "avoid", "vehicle", "profile"])
NO_STYLE = dict.fromkeys(["zoom", "sample"])


class Drawn:
    """An object of another library, which is no mapping."""

    __geo_interface__ = FEATURE


SAMPLES = {
    "route": route(TOP),
    "matrix": matrix([node("a"), SOUTH], [node("d"), EAST]),
    "distance": distance([TOP, LOW]),
    "dps": dps([node("a")], [node("d")]),
    "roam": roam(*TOP, CIRCLE, {"extra": 9000}, geometry="none"),
    "match": match([RIDER], FLEET),
    "nearest": nearest(WEST, "shops", 3),
    "within": within(WEST, "shops", 70),
    "join": join("shops", OWN, 3),
    "along": along(*TRIP, "shops", {"extra": 70}),
    "isochrone": isochrone(node("t"), [3], margin=0),
}
PREFERENCES = {
    "weights": {"weights": {"duration": 1, "toll": 0.5}},
    "preset": {"preset": "shortest"},
    "avoid": {"avoid": {"classes": ["tunnel"], "areas": [BOX]}},
    "vehicle": {"vehicle": {"height": 3.5, "max_speed": 35}},
    "foot": {"profile": "foot"},
    "nulls": NO_PREFERENCES,
    "unknown keyword": {"colour": "red"},
    "unknown method": {"method": "magic"},
    "unknown profile": {"profile": "boat"},
}
METHODS = {
    "route": "auto cch core cover dijkstra silc oracle",
    "matrix": "auto cch dijkstra core",
    "distance": "auto cch core cover dijkstra silc oracle",
    "dps": "auto minimal boundary hull roadpart ball",
    "roam": "auto cch basic bis sketch dijkstra",
    "match": "auto cch dijkstra",
    "nearest": "auto cch dijkstra silc oracle",
    "within": "auto cch dijkstra silc oracle",
    "join": "auto cch dijkstra silc oracle",
    "along": "auto cch dijkstra silc oracle cover",
    "isochrone": "auto dijkstra",
}


def _with(call, **keywords):
    return call._replace(keywords=call.keywords | keywords)


def _every_query():
    for name, call in SAMPLES.items():
        named = dict(zip(POSITIONAL[call.method], call.args, strict=True))
        rest = dict(list(named.items())[1:])
        yield f"{name}: positional", call
        yield f"{name}: keywords", _with(call._replace(args=()), **named)
        yield f"{name}: first argument missing", _with(call._replace(args=()), **rest)
        yield f"{name}: traffic", call.on("jammed")
        yield f"{name}: traffic off", _with(call, traffic=False).on("jammed")
        yield f"{name}: turn costs and traffic", call.on("turns")
        yield f"{name}: turn costs", _with(call, traffic=False).on("turns")
        yield f"{name}: null method and traffic", _with(call, method=None, traffic=None).remote()
        for label, keywords in PREFERENCES.items():
            if (name, label) == ("along", "avoid"):  # the release shut a shop's whole street
                keywords = {"avoid": {"classes": ["tunnel"]}}
            yield f"{name}: {label}", _with(call, **keywords)
        for method in METHODS[name].split():
            yield f"{name}: by {method}", _with(call, method=method)


LOCATIONS = {
    "pair": WEST,
    "tuple": tuple(WEST),
    "array": np.array(WEST),
    "float32": np.array(WEST, np.float32),
    "numpy scalars": [np.float64(WEST[0]), np.float32(WEST[1])],
    "whole degrees": [25, 60],
    "numpy whole degrees": np.array([25, 60]),
    "object": {"lon": WEST[0], "lat": WEST[1]},
    "heading": {"lon": WEST[0], "lat": WEST[1], "heading": 270, "radius": 50.5},
    "heading 360": {"lon": WEST[0], "lat": WEST[1], "heading": 360},
    "nulls": {"lon": WEST[0], "lat": WEST[1], "heading": None, "radius": None},
    "wide radius": {"lon": 25.0, "lat": 60.03, "radius": 1e20},
    "mapping": MappingProxyType({"lon": WEST[0], "lat": WEST[1]}),
    "user dict": UserDict(node("e")),
    "junction": node("e"),
    "shape point": node("u"),
    "node as text": {"node": "101"},
    "numpy node": {"node": np.int32(101)},
    "numpy text node": {"node": np.str_("101")},
    "unknown node": {"node": 5},
    "unknown text node": {"node": "x"},
    "huge node": {"node": 2**63},
    "fractional node": {"node": 101.5},
    "true node": {"node": True},
    "null node": {"node": None},
    "node and more": {"node": 101, "heading": 3},
    "far": FAR,
    "swapped": WEST[::-1],
    "swapped off the globe": [35.0, 139.0],
    "off the globe": [200.0, 0.0],
    "small radius": {"lon": WEST[0], "lat": WEST[1], "radius": 1},
    "negative radius": {"lon": WEST[0], "lat": WEST[1], "radius": -1},
    "heading 361": {"lon": WEST[0], "lat": WEST[1], "heading": 361},
    "no lat": {"lon": 25.0},
    "misspelt": {"lng": 25.0, "lat": 60.0},
    "three numbers": [*WEST, 5.0],
    "numbers as text": ["25", "60"],
    "truth values": [True, False],
    "not a number": [float("nan"), 60.0],
    "text": "25,60",
    "null": None,
}
AREAS = {
    "circle": {"center": at(6.5, 3.4), "radius": 90},
    "numpy circle": {"center": np.array(at(6.5, 3.4)), "radius": np.int64(90)},
    "box": BOX,
    "tuple box": {"bbox": tuple(BOX["bbox"])},
    "numpy box": {"bbox": np.array(BOX["bbox"])},
    "mapping": MappingProxyType(BOX),
    "polygon": POLYGON,
    "open ring": {"type": "Polygon", "coordinates": [RING[:4]]},
    "triangle": {"type": "Polygon", "coordinates": [RING[:3]]},
    "hole": {"type": "Polygon", "coordinates": [RING, [at(6, 3), at(7, 3), at(6.5, 4)]]},
    "heights": {"type": "Polygon", "coordinates": [[[*corner, 12.5] for corner in RING]]},
    "odd measures": {"type": "Polygon", "coordinates": [[[*each, None, "m"] for each in RING]]},
    "numpy rings": {"type": "Polygon", "coordinates": np.array([RING])},
    "extra keys": POLYGON | {"bbox": [0, 0, 1, 1], "crs": {"type": "name"}, "radius": 5},
    "multipolygon": {"type": "MultiPolygon", "coordinates": [[RING]]},
    "feature": FEATURE,
    "feature of a mapping": {"type": "Feature", "geometry": MappingProxyType(POLYGON)},
    "shapely": shapely.Polygon(RING),
    "shapely with heights": shapely.MultiPolygon([shapely.Polygon([[*x, 1] for x in RING])]),
    "geo interface": Drawn(),
    "no radius": {"center": WEST},
    "negative radius": {"center": WEST, "radius": -1},
    "circle and box": CIRCLE | BOX,
    "box inside out": {"bbox": [26, 61, 25, 60]},
    "short box": {"bbox": [25, 60, 26]},
    "point": {"type": "Point", "coordinates": WEST},
    "empty feature": {"type": "Feature", "geometry": None},
    "short ring": {"type": "Polygon", "coordinates": [RING[:2]]},
    "bad corner": {"type": "Polygon", "coordinates": [[*RING[:2], [25, 95]]]},
    "empty": {},
}
TAGS = {
    "object": {"kind": "cafe"},
    "mapping": MappingProxyType({"kind": "cafe"}),
    "pair": "kind=cafe",
    "value alone": "cafe",
    "key alone": "stars",
    "star": "stars=*",
    "no value": "stars=",
    "star in an object": {"stars": "*"},
    "choices": {"kind": ["fuel", "kiosk"]},
    "star among choices": {"stars": ["1", "*"]},
    "no choices": {"kind": []},
    "number": {"stars": 2},
    "fraction": {"stars": 2.0},
    "truth value": {"open": True},
    "mixed choices": {"stars": [1, "3"]},
    "number as key": {1: "x"},
    "list": ["cafe", {"open": False}],
    "tuple": ("kind=cafe", "stars=1"),
    "empty list": [],
    "empty object": {},
    "empty text": "",
    "null": None,
    "null value": {"kind": None},
    "nested list": [["cafe"]],
    "bare number": 3,
    "too many": ["cafe"] * 33,
}
SETS = {
    "locations": OWN,
    "tuple": tuple(OWN),
    "object array": np.array(OWN),
    "mapping": [MappingProxyType(OWN[0])],
    "lon and lat": [{"id": 1, "lon": NORTH[0], "lat": NORTH[1]}],
    "nodes": [{"id": 1, "node": 98}, {"id": "1", "node": "99"}, {"id": "", "location": node("k")}],
    "nulls": [{"id": 1, "location": NORTH, "lon": None, "lat": None, "node": None, "tags": None}],
    "odd tags": [{"id": -1, "node": 98, "tags": {"a": 1, "b": 2.5, "c": True, "d": None, "E": ""}}],
    "empty": [],
    "unknown name": "banks",
    "no id": [{"location": NORTH}],
    "one id twice": [OWN[0], OWN[0]],
    "fractional id": [{"id": 1.5, "location": NORTH}],
    "nowhere": [{"id": 1}],
    "two positions": [{"id": 1, "location": NORTH, "node": 98}],
    "far": [{"id": 1, "location": FAR}],
    "tags as text": [{"id": 1, "location": NORTH, "tags": "cafe"}],
    "nested tags": [{"id": 1, "location": NORTH, "tags": {"a": [1]}}],
    "unknown field": [{"id": 1, "location": NORTH, "name": "x"}],
}
RIDERS = {
    "every field": {"seats": 2, "max_wait": 300, "max_detour": {"ratio": 1, "extra": 30}},
    "walks": {"walk": 120},
    "nulls": dict.fromkeys(["walk", "seats", "max_wait", "max_detour"]),
    "null ratio": {"max_detour": {"ratio": None, "extra": 0}},
    "seats as a float": {"seats": 2.0},
    "no seats": {"seats": 0},
    "numpy": {"id": np.int64(4), "seats": np.int8(1), "max_wait": np.float32(300)},
    "numpy places": {"id": np.str_("ada"), "pickup": np.array(NORTH), "dropoff": tuple(EAST)},
    "widest id": {"id": 2**64 - 1},
    "impatient": {"max_wait": 0},
    "far": {"pickup": FAR},
    "on the island": {"pickup": ISLAND, "dropoff": node("z")},
    "unknown node": {"dropoff": {"node": 5}},
    "half a seat": {"seats": 1.5},
    "seats as text": {"seats": "1"},
    "no id": {"id": None},
    "true id": {"id": True},
    "fractional id": {"id": 1.5},
    "no pickup": {"pickup": None},
    "bad pickup": {"pickup": [1]},
    "empty detour": {"max_detour": {}},
    "long walk": {"walk": 10_001},
    "unknown field": {"name": "Ada"},
}
DRIVERS = {
    "every field": {"destination": node("w"), "capacity": 3, "onboard": 1, "max_detour": LOOSE},
    "nulls": dict.fromkeys(["destination", "stops", "capacity", "onboard", "max_detour"]),
    "floats": {"capacity": 3.0, "onboard": 1.0},
    "heading": {"location": LOCATIONS["heading"]},
    "full": {"capacity": 1, "onboard": 1},
    "no stops": {"stops": []},
    "stops": {"stops": [STOP, {"location": node("w"), "earliest": 200.5, "rider": 7}]},
    "stops with floats": {"stops": [STOP | {"load": -1.0, "latest": 900.0, "earliest": -5}]},
    "stops with nulls": {"stops": [dict.fromkeys(STOP) | {"location": {"node": "104"}}]},
    "stops at objects": {"stops": [{"location": LOCATIONS["nulls"]}, {"location": [25, 60]}]},
    "stops as a tuple": {"stops": (STOP | {"location": tuple(NORTH)},)},
    "stops with numpy": {"stops": [{"location": np.array(NORTH), "load": np.int64(1)}]},
    "stops as mappings": {"stops": [MappingProxyType(STOP)]},
    "far": {"location": FAR},
    "far stop": {"stops": [{"location": FAR}]},
    "too few on board": {"onboard": 0, "stops": [STOP]},
    "negative capacity": {"capacity": -1},
    "half a load": {"stops": [STOP | {"load": 0.5}]},
    "stop nowhere": {"stops": [{"load": 1}]},
    "unknown field of a stop": {"stops": [STOP | {"note": 1}]},
    "rider as a list": {"stops": [STOP | {"rider": [1]}]},
    "stops as text": {"stops": "none"},
}
MANY = [at(0.01 * i, 3.1) for i in range(501)]

QUERIES = {
    **dict(_every_query()),
    **{f"location: {k}": route([v, EAST], geometry="none") for k, v in LOCATIONS.items()},
    **{f"avoided area: {k}": distance([TRIP], avoid={"areas": [v]}) for k, v in AREAS.items()},
    **{f"roam area: {k}": roam(*LOW, v, LOOSE, geometry="none") for k, v in AREAS.items()},
    **{f"dps area: {k}": dps(v, estimate=True) for k, v in AREAS.items()},
    **{f"tags: {k}": nearest(WEST, "shops", tags=v) for k, v in TAGS.items()},
    **{f"set: {k}": nearest(WEST, v) for k, v in SETS.items()},
    **{f"rider: {k}": match([RIDER | v], FLEET, explain=True) for k, v in RIDERS.items()},
    **{f"driver: {k}": match([RIDER], [DRIVER | v], explain=True) for k, v in DRIVERS.items()},
    **{
        f"route: preset {name}": route([node("a"), EAST], preset=name, geometry="none")
        for name in ("fastest", "fewer-tolls", "paved", "fewer-signals", "quiet", "eco", "flat")
    },
    **{
        f"route: weights by {method}": route(TOP, method=method, **PREFERENCES["weights"])
        for method in ("core", "cover", "dijkstra", "silc", "oracle")
    },
    **{
        f"{name}: places on foot": _with(call, profile="foot").remote()
        for name, call in {"nearest": nearest(WEST, OWN), "join": join(OWN, OWN, 3)}.items()
    },
    "route: within edges": route(TRIP, nodes=True),
    "route: legs": route([WEST, NORTH, SOUTH, EAST], nodes=True),
    "route: to itself": route([WEST, WEST]),
    "route: round a ban": route([WEST, at(3.2, 4.0)], nodes=True),
    "route: a stop in a ban": route([WEST, node("f"), node("b")], nodes=True),
    "route: round the roundabout": route([node("r"), node("q")], nodes=True),
    "route: to the island": route([WEST, EAST, node("z")]),
    "route: polyline": route(TRIP, geometry="polyline"),
    "route: polyline6": route(TRIP, geometry="polyline6"),
    "route: zoom": route(TOP, zoom=12),
    "route: fractional zoom": route(TOP, zoom=13.5),
    "route: sample": route(TOP, sample=2),
    "route: fractional sample": route(TOP, sample=2.7),
    "route: huge sample": route(TOP, sample=1e20),
    "route: null style": route(TOP, **NO_STYLE),
    "route: null geometry": route(TOP, geometry=None, nodes=None).remote(),
    "route: numpy style": route(TOP, nodes=np.True_, zoom=np.int8(12), sample=np.float32(2)),
    "route: numpy words": route(TOP, method=np.str_("cch"), geometry=np.str_("none")),
    "route: numpy traffic": route(TOP, traffic=np.False_).on("turns"),
    "route: array": route(np.array(TRIP)),
    "route: strided array": route(np.array(TRIP)[::-1]),
    "route: tuples": route(tuple(map(tuple, TRIP))),
    "route: text ids": route([{"node": "pier"}, {"node": "007"}], nodes=True).on("lake"),
    "route: number for a text id": route([{"node": 3}, {"node": "007"}], nodes=True).on("lake"),
    "route: own profile": route(TRIP, profile="car"),
    "route: on foot": route([node("e"), node("j")], nodes=True).on("foot"),
    "route: duration doubled": route(TRIP, weights={"duration": 2}, method="cch"),
    "route: zero weight": route(TOP, weights={"distance": 1, "toll": 0}),
    "route: numpy weights": route(TOP, weights={"distance": np.float32(2), "toll": np.int64(1)}),
    "route: fraction": route(TOP, weights={"distance": Fraction(1, 2)}).local(),
    "route: mappings": route(
        LOW,
        weights=MappingProxyType({"distance": 1}),
        avoid=UserDict(classes=("toll",), areas=()),
        vehicle=MappingProxyType({"height": np.float64(4)}),
    ),
    "route: classes as an array": route(TOP, avoid={"classes": np.array(["toll", "toll"])}),
    "route: empty preferences": route(TOP, avoid={}, vehicle={}),
    "route: nulls in avoid": route(TOP, avoid={"classes": None, "areas": None}),
    "route: nulls in vehicle": route(LOW, vehicle={"height": 4, "width": None, "max_speed": None}),
    "route: just low enough": route(LOW, vehicle={"height": 3, "width": 0, "weight": 40}),
    "route: cch under traffic": route(TOP, method="cch").on("jammed"),
    "route: cover under traffic": route(TOP, method="cover").on("jammed"),
    "route: core with a top speed": route(TOP, method="core", vehicle={"max_speed": 20}),
    "route: layer not built": route(TOP, method="silc").on("foot"),
    "route: zoom not built": route(TOP, zoom=10).on("foot"),
    "route: in an avoided area": route([WEST, SOUTH], avoid={"areas": [CIRCLE]}),
    "route: one location": route([WEST]),
    "route: locations as text": route("here"),
    "route: locations as an object": route({"a": WEST, "b": EAST}),
    "route: too many positional": route(TRIP, "cch"),
    "route: locations twice": route(TRIP, locations=TRIP),
    "route: unknown geometry": route(TRIP, geometry="wkt"),
    "route: nodes as a number": route(TRIP, nodes=1),
    "route: traffic as text": route(TRIP, traffic="false"),
    "route: zoom as text": route(TRIP, zoom="12"),
    "route: zoom 31": route(TRIP, zoom=31),
    "route: sample 0": route(TRIP, sample=0),
    "route: unknown metric": route(TRIP, weights={"beauty": 1}),
    "route: negative weight": route(TRIP, weights={"duration": -1}),
    "route: true weight": route(TRIP, weights={"duration": True}),
    "route: infinite weight": route(TRIP, weights={"duration": float("inf")}),
    "route: no weights": route(TRIP, weights={}),
    "route: weights all zero": route(TRIP, weights={"duration": 0}),
    "route: weights as a list": route(TRIP, weights=[1]),
    "route: unknown preset": route(TRIP, preset="scenic"),
    "route: unknown class": route(TRIP, avoid={"classes": ["toll", "lava"]}),
    "route: class as text": route(TRIP, avoid={"classes": "toll"}),
    "route: unknown field of avoid": route(TRIP, avoid={"roads": []}),
    "route: unknown field of vehicle": route(TRIP, vehicle={"wheels": 9}),
    "route: no top speed": route(TRIP, vehicle={"max_speed": 0}),
    "route: height not a number": route(TRIP, vehicle={"height": float("nan")}),
    "matrix: square": matrix([WEST, EAST, ISLAND]),
    "matrix: null targets": matrix(TRIP, None),
    "matrix: arrays": matrix(np.array(TRIP), np.array([NORTH])),
    "matrix: no sources": matrix([]),
    "matrix: no targets": matrix(TRIP, []),
    "matrix: far target": matrix(TRIP, [WEST, FAR]),
    "matrix: long lists": matrix([EAST], MANY),
    "matrix: long array": matrix([EAST], np.array(MANY)),
    "matrix: long tuples": matrix([EAST], tuple(map(tuple, MANY))),
    "matrix: long and wrong": matrix([EAST], [*MANY, [25.0, 91.0]]),
    "matrix: long with a truth value": matrix([EAST], [*MANY, [25.0, True]]),
    "distance: no route": distance([[WEST, node("z")], TRIP]),
    "distance: array": distance(np.array([TRIP, TRIP[::-1]])),
    "distance: tuples": distance((tuple(TRIP), np.array(TRIP))),
    "distance: epsilon": distance([TRIP, TOP], epsilon=0.3),
    "distance: small epsilon": distance([TRIP], epsilon=np.float32(0.125), method="silc"),
    "distance: epsilon above 1": distance([TRIP], epsilon=5),
    "distance: null epsilon": distance([TRIP], epsilon=None).remote(),
    "distance: negative epsilon": distance([TRIP], epsilon=-1),
    "distance: no pairs": distance([]),
    "distance: three": distance([TRIP, [WEST, EAST, NORTH]]),
    "distance: far": distance([TRIP, [WEST, FAR]]),
    "snap: positional": snap([WEST, node("u"), ISLAND]),
    "snap: keywords": snap(locations=np.array(TRIP), traffic=False, profile="car"),
    "snap: avoid": snap([NORTH], avoid={"classes": ["toll"]}),
    "snap: vehicle": snap([SOUTH], vehicle={"height": 4}),
    "snap: closed": snap([at(3.1, 1.4)]).on("turns"),
    "snap: nothing": snap([]),
    "snap: weights": snap([WEST], weights={"distance": 1}),
    "dps: within edges": dps([WEST, at(1.9, 3.1)]),
    "dps: arrays": dps(np.array([WEST]), (tuple(EAST),)),
    "dps: area": dps(BOX, None),
    "dps: area to a list": dps(CIRCLE, [node("h")]),
    "dps: hull within roadpart": dps(TRIP, method="hull", within="roadpart"),
    "dps: geojson": dps([WEST], [node("p")], format="geojson"),
    "dps: bare geojson": dps([WEST], [node("a")], format="geojson", geometry="none", names=False),
    "dps: binary": dps(BOX, format="binary"),
    "dps: binary of shapely": dps(AREAS["shapely"], format="binary"),
    "dps: binary of odd measures": dps(AREAS["odd measures"], format="binary"),
    "dps: binary of numpy": dps(AREAS["numpy circle"], format="binary", names=np.False_),
    "dps: binary estimate": dps(TRIP, format="binary", estimate=True),
    "dps: binary with turn costs": dps(TRIP, format="binary").on("turns"),
    "dps: nulls": dps(TOP, **dict.fromkeys(["within", "max_bytes"])),
    "dps: null form": dps(
        TOP, **dict.fromkeys(["format", "geometry", "names", "estimate"])
    ).remote(),
    "dps: max_bytes as a float": dps(TOP, max_bytes=1e6),
    "dps: past max_bytes": dps(TOP, max_bytes=10),
    "dps: fractional max_bytes": dps(TOP, max_bytes=1.5),
    "dps: within without hull": dps(TOP, within="roadpart"),
    "dps: unknown format": dps(TOP, format="csv"),
    "dps: empty area": dps(TOP, {"center": FAR, "radius": 5}),
    "dps: no sources": dps([]),
    "roam: geometry": roam(*TRIP, CIRCLE, LOOSE, nodes=True, zoom=14, sample=2),
    "roam: not found": roam(*TRIP, CIRCLE, {"ratio": 0}),
    "roam: ratio and extra": roam(*TRIP, CIRCLE, {"ratio": 0.5, "extra": np.int64(200)}),
    "roam: null ratio": roam(*TRIP, CIRCLE, MappingProxyType({"ratio": None, "extra": 200})),
    "roam: junctions": roam(*TRIP, CIRCLE, LOOSE, touch="junction"),
    "roam: roads": roam(np.array(WEST), tuple(EAST), CIRCLE, LOOSE, touch="road", best=np.True_),
    "roam: any route": roam(*TRIP, CIRCLE, {"extra": 1}, best=False),
    "roam: nulls": roam(*TRIP, CIRCLE, LOOSE, through=None, candidates=None, touch=None),
    "roam: through": roam(*TRIP, None, LOOSE, through=(CIRCLE, BOX)),
    "roam: through shapely": roam(*TRIP, max_detour=LOOSE, through=[AREAS["shapely"]]),
    "roam: candidates": roam(*TRIP, max_detour={"extra": 5}, candidates=[CIRCLE, FEATURE]),
    "roam: walk": roam(*TRIP, {"center": SOUTH, "walk": 160}, LOOSE),
    "roam: walk with nulls": roam(
        *TRIP, {"center": SOUTH, "walk": 160, "radius": None, "bbox": None}, LOOSE
    ),
    "roam: null walk": roam(*TRIP, CIRCLE | {"walk": None}, LOOSE),
    "roam: null walk and box": roam(*TRIP, BOX | {"walk": None, "center": None}, LOOSE),
    "roam: straight walk": roam(*TRIP, {"center": SOUTH, "walk": 160}, LOOSE).on("turns"),
    "roam: walk and radius": roam(*TRIP, CIRCLE | {"walk": 5}, LOOSE),
    "roam: long walk": roam(*TRIP, {"center": SOUTH, "walk": 10_001}, LOOSE),
    "roam: to the island": roam(WEST, node("z"), CIRCLE, LOOSE),
    "roam: far origin": roam(FAR, EAST, CIRCLE, LOOSE),
    "roam: no area": roam(*TRIP, max_detour=LOOSE),
    "roam: two kinds": roam(*TRIP, CIRCLE, LOOSE, through=[BOX]),
    "roam: through nothing": roam(*TRIP, None, LOOSE, through=[]),
    "roam: bad candidate": roam(*TRIP, None, LOOSE, candidates=[BOX, {"center": WEST}]),
    "roam: no limit": roam(*TRIP, CIRCLE),
    "roam: empty limit": roam(*TRIP, CIRCLE, {}),
    "roam: negative ratio": roam(*TRIP, CIRCLE, {"ratio": -1}),
    "roam: unknown touch": roam(*TRIP, CIRCLE, LOOSE, touch="air"),
    "match: assign": match([RIDER, RIDER | {"id": 3, "pickup": NORTH}], FLEET, assign=True, top=0),
    "match: top as a float": match([RIDER], FLEET, top=1.0, boarding=20),
    "match: numpy": match([RIDER], FLEET, top=np.int64(1), assign=np.True_, boarding=np.int8(5)),
    "match: walk_speed": match([RIDER | {"walk": 170}], [DRIVER], walk_speed=1.25),
    "match: nulls": match([RIDER], FLEET, top=None, walk_speed=None),
    "match: null flags": match([RIDER], FLEET, assign=None, explain=None, boarding=None).remote(),
    "match: tuples of mappings": match((UserDict(RIDER),), (MappingProxyType(DRIVER),)),
    "match: object arrays": match(np.array([RIDER]), np.array(FLEET)),
    "match: ids of both kinds": match([RIDER], [DRIVER, {"id": "1", "location": NORTH}]),
    "match: no riders": match([], FLEET, assign=True),
    "match: no drivers": match([RIDER], []),
    "match: one id twice": match([RIDER], [DRIVER, DRIVER]),
    "match: rider as a list": match([[1]], FLEET),
    "match: fractional top": match([RIDER], FLEET, top=1.5),
    "match: no walk_speed": match([RIDER], FLEET, walk_speed=0),
    "nearest: default k": nearest(np.array(WEST), "shops"),
    "nearest: k as a float": nearest(WEST, "shops", 2.0),
    "nearest: numpy": nearest(WEST, np.str_("shops"), np.int64(2), max_cost=np.float32(50)),
    "nearest: null k": nearest(WEST, "shops", None),
    "nearest: nulls": nearest(WEST, "shops", locations=None, max_cost=None, cursor=None),
    "nearest: from": nearest(WEST, "shops", direction="from"),
    "nearest: batch": nearest(locations=[WEST, ISLAND], set="shops", k=2),
    "nearest: batch array": nearest(None, OWN, locations=np.array(TRIP), max_cost=80),
    "nearest: avoided place": nearest(WEST, OWN, avoid={"areas": [CIRCLE]}),
    "nearest: both": nearest(WEST, "shops", locations=TRIP),
    "nearest: no set": nearest(WEST),
    "nearest: k 0": nearest(WEST, "shops", 0),
    "nearest: fractional k": nearest(WEST, "shops", 1.5),
    "nearest: true k": nearest(WEST, "shops", True),
    "nearest: unknown direction": nearest(WEST, "shops", direction="inward"),
    "nearest: bad cursor": nearest(WEST, "shops", cursor="next"),
    "nearest: batch with a cursor": nearest(locations=TRIP, set="shops", cursor="1-000000000000"),
    "within: every field": within(WEST, "shops", 500.5, k=2.0, tags="cafe", direction="from"),
    "within: nulls": within(WEST, OWN, 500, k=None, tags=None, cursor=None),
    "within: nothing": within(WEST, "shops", 0),
    "within: null max_cost": within(WEST, "shops", None),
    "join: one set": join("shops", "shops", max_cost=60),
    "join: semi": join("shops", "shops", semi=np.True_, left_tags="cafe", right_tags=["open"]),
    "join: from": join(OWN, "shops", 2.0, direction="from"),
    "join: nulls": join(OWN, OWN, 4, max_cost=None, left_tags=None, cursor=None),
    "join: no bound": join("shops", "shops"),
    "join: unknown right": join("shops", "banks", 1),
    "join: bad tags": join("shops", "shops", 1, right_tags=[1]),
    "along: page": along(*TRIP, "shops", LOOSE, k=2.0, tags="cafe"),
    "along: nulls": along(*TRIP, OWN, LOOSE, route=None, visit=None, tags=None, k=None),
    "along: nodes": along(None, None, "shops", LOOSE, route=[101, 102, 112]),
    "along: nodes as text": along(set="shops", max_detour=LOOSE, route=("101", 102, "112")),
    "along: node array": along(set="shops", max_detour=LOOSE, route=np.array([101, 102, 112])),
    "along: one node": along(set="shops", max_detour={"extra": 90}, route=[101]),
    "along: route object": along(set=OWN, max_detour=LOOSE, route={"nodes": [101, 102], "x": 1}),
    "along: cover": along(set="shops", max_detour=LOOSE, route=[101, 102, 112], method="cover"),
    "along: visit": along(*TRIP, "shops", LOOSE, visit=["fuel", {"stars": 3}], nodes=True),
    "along: visit lists": along(
        *TRIP, "shops", LOOSE, visit=(["cafe", "stars=1"],), geometry="polyline", zoom=13, sample=2
    ),
    "along: visit anything": along(NORTH, EAST, "shops", LOOSE, visit=[None]),
    "along: visit in vain": along(*TRIP, "shops", LOOSE, visit=["zoo"]),
    "along: visit nothing": along(*TRIP, "shops", LOOSE, visit=[]),
    "along: visit nine": along(*TRIP, "shops", LOOSE, visit=["cafe"] * 9),
    "along: route and origin": along(WEST, None, "shops", LOOSE, route=[101, 102]),
    "along: route without nodes": along(set="shops", max_detour=LOOSE, route={"cost": 1}),
    "along: unknown node": along(set="shops", max_detour=LOOSE, route=[101, 5]),
    "along: no destination": along(WEST, None, "shops", LOOSE),
    "along: to the island": along(WEST, node("z"), "shops", LOOSE),
    "isochrone: default margin": isochrone(ISLAND, [0]),
    "isochrone: unsorted": isochrone(node("t"), (3, 1.5, 3), margin=0, direction="inward"),
    "isochrone: array": isochrone(node("t"), np.array([3]), margin=np.int64(0)),
    "isochrone: nulls": isochrone(ISLAND, [0], margin=None, direction=None).remote(),
    "isochrone: no costs": isochrone(WEST, []),
    "isochrone: bare cost": isochrone(WEST, 60),
    "isochrone: negative cost": isochrone(WEST, [1, -1]),
    "isochrone: eleven costs": isochrone(WEST, [1] * 11),
    "isochrone: wide margin": isochrone(WEST, [1], margin=10_001),
    "isochrone: unknown direction": isochrone(WEST, [1], direction="to"),
    "network: all": network(),
    "network: positional": network(BOX["bbox"], 12),
    "network: keywords": network(bbox=tuple(BOX["bbox"]), zoom=15.5, profile="car"),
    "network: array": network(np.array(BOX["bbox"]), np.int64(16)),
    "network: null box": network(None, 9),
    "network: short box": network([25, 60]),
    "network: zoom 31": network(zoom=31),
    "network: unknown keyword": network(colour="red").local(),
    "info: car": info(),
    "info: foot": info(profile="foot").remote(),
    "info: turn costs and traffic": info().on("turns"),
    "info: unknown profile": info(profile="boat").remote(),
    "limits: at the limit": route(TRIP).within(stops=2, locations=None),
    "limits: stops": route([*TRIP, WEST]).within(stops=2),
    "limits: stops of a driver": match([RIDER], [DRIVER | DRIVERS["stops"]]).within(stops=1),
    "limits: locations": snap(TRIP).within(locations=1),
    "limits: own places": nearest(WEST, OWN).within(locations=1),
    "limits: drivers": match([RIDER], FLEET).within(locations=1),
    "limits: matrix_cells": matrix(TRIP).within(matrix_cells=3),
    "limits: dps_pairs": dps(TRIP, method="minimal").within(dps_pairs=1),
    "limits: dps_arcs": dps(TRIP).within(dps_arcs=1),
    "limits: searches": matrix(TRIP, method="dijkstra").within(searches=1),
    "limits: polygon_points": roam(*TRIP, POLYGON, LOOSE).within(polygon_points=4),
    "limits: shapes": route(TOP, avoid={"areas": [BOX, CIRCLE]}).within(shapes=1),
    "limits: map_segments": network().within(map_segments=3),
    "limits: candidates": roam(*TRIP, None, LOOSE, candidates=[BOX] * 2).within(candidates=1),
    "limits: candidates are not shapes": roam(*TRIP, None, LOOSE, candidates=[BOX] * 2).within(
        shapes=1
    ),
    "limits: walk_metres": match([RIDER | {"walk": 170}], FLEET).within(walk_metres=100),
    "limits: meeting_points": match([RIDER | {"walk": 400}], FLEET).within(meeting_points=1),
    "limits: match_cells": match([RIDER], FLEET).within(match_cells=1),
    "limits: insertions": match([RIDER], FLEET).within(insertions=1),
    "limits: offers": match([RIDER], FLEET).within(offers=1),
    "limits: matches": match([RIDER], FLEET).within(matches=1),
    "limits: places": nearest(WEST, "shops", 3).within(places=2),
    "limits: a full page": within(WEST, "shops", 999).within(places=2),
    "limits: the server's stops": route([WEST] * 501).remote(),
    "limits: a flag's stops": route([WEST] * 7).on("turns").remote(),
}
