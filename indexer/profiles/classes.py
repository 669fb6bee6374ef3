"""The road classes of an OpenStreetMap index, which are the same for every profile."""

from collections.abc import Mapping

import numpy as np

from byways.runtime.jit import Array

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
    "path": ["path", "footway", "pedestrian", "bridleway", "corridor", "platform", "elevator"],
    "steps": ["steps"],
}
_OTHERS = ["link", "ferry", "toll", "unpaved", "tunnel", "bridge", "roundabout", "destination"]
CLASSES = [*_BY_HIGHWAY, *_OTHERS]
FLAG = {name: 1 << bit for bit, name in enumerate(CLASSES)}
_KIND = {highway: FLAG[name] for name, highways in _BY_HIGHWAY.items() for highway in highways}

LOOSE_SURFACES = {
    "unpaved",
    "gravel",
    "pebblestone",
    "ground",
    "dirt",
    "earth",
    "woodchips",
    "rock",
}
SOFT_SURFACES = {"grass", "sand", "mud", "clay", "snow", "ice"}
_UNPAVED = LOOSE_SURFACES | SOFT_SURFACES | {"compacted", "fine_gravel"}

_LOUDNESS = {"motorway": 1, "trunk": 0.9, "primary": 0.7, "secondary": 0.5, "tertiary": 0.3}
_LOUDNESS |= {"residential": 0.1, "service": 0.05}


def loudness(flags: Array) -> Array:
    """The share of a road's length that counts against quietness."""
    return np.sum([share * (flags & FLAG[name] > 0) for name, share in _LOUDNESS.items()], axis=0)


def is_ferry(tags: Tags) -> bool:
    return "highway" not in tags and tags.get("route") in ("ferry", "shuttle_train")


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def surface(tags: Tags) -> str:
    """The first surface named. A track with none is unpaved, unless it is of the best grade."""
    rough = tags.get("highway") == "track" and tags.get("tracktype") != "grade1"
    return tags.get("surface", "unpaved" if rough else "").partition(";")[0].strip().lower()


def class_flags(tags: Tags, *, toll: bool, destination: bool) -> int:
    highway = tags.get("highway", "")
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
