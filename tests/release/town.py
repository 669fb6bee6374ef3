"""A made-up town. Its junctions are out of line, so that no two routes tie.

    a -t- b --- c --- d          `atbcd` has a toll, `jk` a height limit of 3 m, and `f` a signal.
    |     |     s     |          `pqrs` is a roundabout, and `qk` is one-way.
    e --- f -- p r -- h - w      No car may turn from `ef` into `fb`.
    |  \\  |     q     |          `ej` is a footway, and `yz` an island.
    i -u- j --- k -v- l   y - z

`town.tar.xz` has these sources, and the indexes that the release built from them.
"""

import json
from pathlib import Path

ARCHIVE = Path(__file__).with_name("town.tar.xz")
NODES = {
    "a": (0.0, 6.0),
    "b": (3.1, 6.3),
    "c": (6.4, 6.1),
    "d": (9.2, 6.6),
    "e": (0.3, 3.2),
    "f": (3.3, 3.0),
    "h": (9.6, 3.3),
    "i": (-0.2, 0.1),
    "j": (2.9, -0.3),
    "k": (6.7, 0.2),
    "l": (9.1, -0.4),
    "p": (6.0, 3.4),
    "q": (6.5, 2.9),
    "r": (7.05, 3.45),
    "s": (6.55, 3.9),
    "t": (1.5, 6.6),
    "u": (1.4, -0.6),
    "v": (7.8, 0.3),
    "w": (11.5, 3.9),
    "y": (16.0, -3.0),
    "z": (18.0, -3.4),
}
WAYS = {
    "atbcd": {"highway": "primary", "toll": "yes", "name": "Toll Road", "ref": "T1"},
    "ef": {"highway": "secondary", "name": "Pääkatu"},
    "fp": {"highway": "secondary", "name": "Pääkatu"},
    "pqrsp": {"highway": "secondary", "junction": "roundabout"},
    "rh": {"highway": "secondary", "name": "East Street"},
    "iuj": {"highway": "tertiary", "name": "Low Road"},
    "jk": {"highway": "tertiary", "name": "Low Road", "maxheight": "3", "tunnel": "yes"},
    "kvl": {"highway": "tertiary", "name": "Low Road"},
    "aei": {"highway": "residential", "name": "West Lane"},
    "fb": {"highway": "residential", "name": "Mill Lane"},
    "fj": {"highway": "residential", "name": "Mill Lane", "surface": "gravel"},
    "cs": {"highway": "residential", "name": "North Lane"},
    "qk": {"highway": "residential", "name": "South Lane", "oneway": "yes"},
    "dhl": {"highway": "residential", "name": "East Lane"},
    "hw": {"highway": "service"},
    "ej": {"highway": "footway"},
    "yz": {"highway": "residential", "name": "Island Road"},
}


def at(x, y):
    """A position, in steps of about 111 m east and north."""
    return [round(25 + 0.002 * x, 7), round(60 + 0.001 * y, 7)]


def node(letter):
    return {"node": ord(letter)}


SHOPS = [
    ("bakery", at(2.2, 6.6), "cafe,2,true"),
    ("kiosk", at(0.4, 1.7), "kiosk,1,false"),
    ("pump", at(4.9, 0.1), "fuel,,true"),
    ("7", at(8.3, 3.5), "cafe,3,false"),
    ("mill", at(3.3, 4.4), "cafe,1,"),
    ("beach", at(17.0, -3.1), "kiosk,,"),
]
BUILDS = [
    "build {}/town.osm -o {}/car --layers all",
    "places {}/car {}/shops.csv",
    "build {}/town.osm -o {}/foot --profile foot --layers cch",
    "build {}/town.osm -o {}/jammed --layers cover",
    "places {}/jammed {}/shops.csv",
    "traffic {}/jammed {}/speeds.csv",
    "build {}/town.osm -o {}/turns --turns costs --layers cover",
    "places {}/turns {}/shops.csv",
    "traffic {}/turns {}/speeds.csv",
    "build {}/town.osm -o {}/bike --profile bike --turns costs --layers cch",
    "build {}/edges.csv -o {}/lake --layers cch",
]
"""The commands that made the indexes. `{}` stands for the folder."""


def sources():
    """The text of each file that a command reads, by its name."""
    ring = [at(7.5, 3), at(8.5, 3), at(8.5, 4), at(7.5, 4), at(7.5, 3)]
    works = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    shops = [f"{name},{lon},{lat},{tags}\n" for name, (lon, lat), tags in SHOPS]
    return {
        "town.osm": _osm(),
        "shops.csv": "id,lon,lat,kind,stars,open\n" + "".join(shops),
        "far.csv": "id,lon,lat\nnear,25.001,60.003\nfar,26,61\n",
        "speeds.csv": "way,speed\n1,12\n11,0\n",
        "works.geojson": json.dumps({"type": "FeatureCollection", "features": [works]}),
        "potholes.csv": "way,direction,potholes\n1,forward,7\n2,both,2\n",
        "nodes.csv": "id,lon,lat\npier,8.5,47.25\n007,8.502,47.2503\n3,8.501,47.252\n",
        "edges.csv": "from,to,duration,fee\npier,007,10.5,2\n007,3,21,0\n3,pier,44,1\n",
        "tiny.co": "p aux sp co 3\nv 1 8000000 45000000\nv 2 8001000 45000000\n"
        "v 3 8001000 45001000\n",
        "tiny.gr": "p sp 3 3\na 1 2 70\na 2 3 110\na 3 1 130\n",
    }


def _osm():
    def tags(given):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in given.items())

    lines = ['<?xml version="1.0"?>', '<osm version="0.6">']
    for letter, spot in NODES.items():
        lon, lat = at(*spot)
        own = tags({"highway": "traffic_signals"} if letter == "f" else {})
        lines.append(f'<node id="{ord(letter)}" lon="{lon}" lat="{lat}">{own}</node>')
    lon, lat = at(5, 3.5)
    lines.append(f'<node id="500" lon="{lon}" lat="{lat}">{tags({"amenity": "bank"})}</node>')
    for number, (letters, given) in enumerate(WAYS.items(), 1):
        nodes = "".join(f'<nd ref="{ord(letter)}"/>' for letter in letters)
        lines.append(f'<way id="{number}">{nodes}{tags(given)}</way>')
    lines += [
        '<relation id="1"><member type="way" ref="2" role="from"/>',
        f'<member type="node" ref="{ord("f")}" role="via"/><member type="way" ref="10" role="to"/>',
        tags({"type": "restriction", "restriction": "no_left_turn"}),
        "</relation></osm>",
    ]
    return "\n".join(lines)
