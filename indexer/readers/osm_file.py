"""The parts of an OpenStreetMap file that one profile can use."""

import math
from array import array
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
from osmium.filter import IdFilter, KeyFilter

from byways.errors import SourceError
from byways.graph.assembly.network import Restriction
from indexer.profiles.classes import WAY_KEYS
from indexer.profiles.limits import SIGN_KEYS, LimitSet, further_limits, plain_limits
from indexer.profiles.profile import Profile, Way
from indexer.readers.files import compression, read_bytes
from indexer.readers.osm_edits import deleted_in_josm

_NOWHERE = osmium.osm.Location().x
_NODE_KEYS = ("barrier", "highway", "access", *SIGN_KEYS)


class Limits(NamedTuple):
    plain: tuple[float, ...]
    further: LimitSet | None


@dataclass
class Extract:
    way_ids: list[int] = field(default_factory=list)
    ways: list[Way] = field(default_factory=list)
    labels: list[tuple[str, str]] = field(default_factory=list)
    """Each way's name and road number."""
    limits: list[Limits] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    """The id, x and y of each node of each way. One that the file lacks is off the globe."""
    closed_ways: set[int] = field(default_factory=set)
    """Roads that the profile may not use."""
    barriers: dict[int, float | None] = field(default_factory=dict)
    node_limits: dict[int, Limits] = field(default_factory=dict)
    signals: dict[int, tuple[bool, bool]] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)


def osmium_file(path: Path) -> Any:
    form = "pbf" if b"OSMHeader" in read_bytes(path, 32) else "osm"
    packing = compression(path)
    if packing and form == "pbf":
        return osmium.io.FileBuffer(read_bytes(path), form)
    # An absolute path, since Osmium would fetch a name that looks like a URL.
    return osmium.io.File(str(path.absolute()), f"{form}.{packing}".rstrip("."))


def load_extract(path: Path, profile: Profile) -> Extract:
    """Read the nodes and then the rest, so that the file may be in any order."""
    file = osmium_file(path)
    deleted = deleted_in_josm(path)
    extract = Extract()
    positions = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    positions.ignore_errors()
    try:
        nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(positions)
        if nodes.header.has_multiple_object_versions or ".osh" in path.suffixes:
            raise _history(path)
        for node in nodes.with_filter(KeyFilter(*_NODE_KEYS, *profile.rules.modes)):
            if ("n", node.id) not in deleted:
                _add_node(extract, profile, node)
        rest: Any = osmium.FileProcessor(file, osmium.osm.WAY | osmium.osm.RELATION)
        before = None
        for item in rest.with_filter(KeyFilter(*WAY_KEYS, "type")).with_filter(positions):
            name = item.type_str(), item.id
            if before is not None and before[0] == name and before[1] != item.version:
                raise _history(path)
            before = name, item.version
            if item.visible and name not in deleted:
                (_add_way if item.is_way() else _add_relation)(extract, profile, item)
        if min(extract.nodes[::3], default=0) < 0:
            _place_new_nodes(extract, file)
        if _NOWHERE in extract.nodes[1::3]:
            _place_by_ways(extract, file)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise SourceError(f"{path} is not a whole OpenStreetMap file: {error}") from None
    return extract


def _history(path: Path) -> SourceError:
    return SourceError(
        f"{path} is a history file, with old and deleted roads. "
        "Take the present from it with: osmium time-filter FILE -o now.osm.pbf"
    )


def _add_node(extract: Extract, profile: Profile, node: Any) -> None:
    tags = dict(node.tags)
    if (seconds := profile.node_seconds(tags)) != 0:
        extract.barriers[node.id] = seconds
    if "amenity" not in tags:  # the limits of a car park do not bind the street past it
        limits = _limits(tags, profile)
        if min(limits.plain) < math.inf or limits.further:
            extract.node_limits[node.id] = limits
    if tags.get("highway") == "traffic_signals":
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        extract.signals[node.id] = facing != "backward", facing != "forward"


def _add_way(extract: Extract, profile: Profile, item: Any) -> None:
    tags = dict(item.tags)
    if (way := profile.way(tags)) is None:
        extract.closed_ways.add(item.id)
        return
    extract.way_ids.append(item.id)
    extract.ways.append(way)
    extract.labels.append((tags.get("name", ""), tags.get("ref", "")))
    extract.limits.append(_limits(tags, profile))
    extract.sizes.append(len(item.nodes))
    for node in item.nodes:
        extract.nodes.extend((node.ref, node.x, node.y))


def _limits(tags: dict[str, str], profile: Profile) -> Limits:
    further = further_limits(tags, profile.rules.access) if profile.rules.is_motorized else None
    return Limits(plain_limits(tags), further)


def _add_relation(extract: Extract, profile: Profile, item: Any) -> None:
    if "restriction" in item.tags.get("type", "") and (
        kind := profile.restriction(dict(item.tags))
    ):
        members = [(member.role, member.type, member.ref) for member in item.members]
        roles = (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
        ids = [[member[2] for member in members if member[:2] == role] for role in roles]
        extract.restrictions.append(Restriction(item.id, kind, *ids))


def _place_new_nodes(extract: Extract, file: Any) -> None:
    """Editors give new nodes negative ids, for which Osmium keeps no position."""
    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
    found = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
    _fill_in(extract, found)


def _place_by_ways(extract: Extract, file: Any) -> None:
    """A way may carry the positions of nodes that the file lacks, as Overpass's `out geom` does."""
    is_missing = np.frombuffer(extract.nodes, np.int64)[1::3] == _NOWHERE
    lacking = np.unique(np.repeat(extract.way_ids, extract.sizes)[is_missing])
    ways: Any = osmium.FileProcessor(file, osmium.osm.WAY)
    if lacking[0] >= 0:  # the filter takes no editor's ids
        ways = ways.with_filter(IdFilter(lacking.tolist()))
    found = {node.ref: (node.x, node.y) for way in ways for node in way.nodes if node.x != _NOWHERE}
    _fill_in(extract, found)


def _fill_in(extract: Extract, positions: dict[int, tuple[int, int]]) -> None:
    for slot in range(0, len(extract.nodes), 3) if positions else ():
        if position := positions.get(extract.nodes[slot]):
            extract.nodes[slot + 1], extract.nodes[slot + 2] = position
