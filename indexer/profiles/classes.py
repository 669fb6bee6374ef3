"""The road classes of an OpenStreetMap index, which are the same for every profile."""

from collections.abc import Mapping

Tags = Mapping[str, str]

_BY_HIGHWAY = {
    "motorway": ["motorway"],
    "trunk": ["trunk"],
    "primary": ["primary"],
    "secondary": ["secondary"],
    "tertiary": ["tertiary"],
    "residential": ["residential", "living_street", "unclassified", "road"],
    "service": ["service"],
    "track": ["track"],
    "cycleway": ["cycleway"],
    "path": [
        "path",
        "footway",
        "pedestrian",
        "bridleway",
        "corridor",
        "platform",
        "elevator",
        "pier",
    ],
    "steps": ["steps"],
}
_OTHERS = ["link", "ferry", "toll", "unpaved", "tunnel", "bridge", "roundabout", "destination"]
CLASSES = [*_BY_HIGHWAY, *_OTHERS, "pushing", "private", "hov", "hgv"]
RESERVED = ("hov", "hgv")
"""The classes of the roads that are closed to all but car pools, and to all but lorries."""
FLAG = {name: 1 << bit for bit, name in enumerate(CLASSES)}
_KIND = {highway: FLAG[name] for name, highways in _BY_HIGHWAY.items() for highway in highways}

_UNPAVED = {"unpaved", "compacted", "fine_gravel", "gravel", "pebblestone", "rock", "woodchips"}
_UNPAVED |= {"ground", "dirt", "earth", "grass", "sand", "mud", "clay", "snow", "ice"}
_TRAILS = {"mountain_hiking", "demanding_mountain_hiking", "alpine_hiking"}
_TRAILS |= {"demanding_alpine_hiking", "difficult_alpine_hiking"}
WAY_KEYS = ("highway", "route", "man_made", "railway", "public_transport")
"""A way that can be travelled has one of these."""


def highway_of(tags: Tags) -> str:
    """With `pier` and `platform` for the ways that are those, and have no `highway`."""
    if "highway" in tags:
        return tags["highway"]
    if tags.get("man_made") == "pier":
        return "pier"
    return "platform" if "platform" in (tags.get("railway"), tags.get("public_transport")) else ""


def is_ferry(tags: Tags) -> bool:
    return tags.get("route") in ("ferry", "shuttle_train")


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def surface(tags: Tags) -> str:
    """The first named. With none, a mountain trail or any but the best track is unpaved."""
    rough = tags.get("highway") == "track" and tags.get("tracktype") != "grade1"
    rough = rough or tags.get("sac_scale") in _TRAILS
    return tags.get("surface", "unpaved" if rough else "").partition(";")[0].strip().lower()


def class_flags(tags: Tags, *, toll: bool, destination: bool) -> int:
    highway = "" if is_ferry(tags) else highway_of(tags)
    holds = (
        highway.endswith("_link"),
        is_ferry(tags),
        toll,
        surface(tags) in _UNPAVED,
        tags.get("tunnel", "no") != "no",
        tags.get("bridge", "no") != "no",
        is_roundabout(tags),
        destination,
    )
    flags = sum(FLAG[name] for name, held in zip(_OTHERS, holds, strict=True) if held)
    return flags | _KIND.get(highway.removesuffix("_link"), 0)
