"""The parts of an OpenStreetMap file that one profile can use."""

import math
from array import array
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import KeyFilter

from byways.errors import SourceError
from byways.graph.assembly.network import Restriction
from indexer.profiles import units
from indexer.profiles.profile import Profile, Way
from indexer.readers.files import compression, read_bytes

_LIMITS = (
    (("maxheight", "maxheight:physical"), units.metres),
    (("maxwidth", "maxwidth:physical"), units.metres),
    (("maxweight",), units.tonnes),
)


@dataclass
class Extract:
    way_ids: list[int] = field(default_factory=list)
    ways: list[Way] = field(default_factory=list)
    labels: list[tuple[str, str]] = field(default_factory=list)
    """Each way's name and road number."""
    limits: list[tuple[float, ...]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    """The id, x and y of each node of each way. One that the file lacks is off the globe."""
    closed_ways: set[int] = field(default_factory=set)
    """Roads that the profile may not use."""
    barriers: dict[int, float | None] = field(default_factory=dict)
    node_limits: dict[int, tuple[float, ...]] = field(default_factory=dict)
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
    extract = Extract()
    positions = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    positions.ignore_errors()
    try:
        nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(positions)
        for node in nodes.with_filter(KeyFilter("barrier", "highway")):
            _add_node(extract, profile, node)
        rest: Any = osmium.FileProcessor(file, osmium.osm.WAY | osmium.osm.RELATION)
        for item in rest.with_filter(KeyFilter("highway", "route", "type")).with_filter(positions):
            if item.visible:
                (_add_way if item.is_way() else _add_relation)(extract, profile, item)
        if min(extract.nodes[::3], default=0) < 0:
            _place_new_nodes(extract, file)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise SourceError(f"{path} is not a whole OpenStreetMap file: {error}") from None
    return extract


def _add_node(extract: Extract, profile: Profile, node: Any) -> None:
    if "barrier" in node.tags:
        tags = dict(node.tags)
        if (seconds := profile.barrier_seconds(tags)) != 0:
            extract.barriers[node.id] = seconds
        if min(limits := _limits(tags)) < math.inf:
            extract.node_limits[node.id] = limits
    if node.tags.get("highway") == "traffic_signals":
        facing = node.tags.get("traffic_signals:direction") or node.tags.get("direction")
        extract.signals[node.id] = facing != "backward", facing != "forward"


def _add_way(extract: Extract, profile: Profile, item: Any) -> None:
    tags = dict(item.tags)
    if (way := profile.way(tags)) is None:
        extract.closed_ways.add(item.id)
        return
    extract.way_ids.append(item.id)
    extract.ways.append(way)
    extract.labels.append((tags.get("name", ""), tags.get("ref", "")))
    extract.limits.append(_limits(tags))
    extract.sizes.append(len(item.nodes))
    for node in item.nodes:
        extract.nodes.extend((node.ref, node.x, node.y))


def _limits(tags: dict[str, str]) -> tuple[float, ...]:
    return tuple(
        min((read(tags[key]) or math.inf for key in keys if key in tags), default=math.inf)
        for keys, read in _LIMITS
    )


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
    for slot in range(0, len(extract.nodes), 3):
        if position := found.get(extract.nodes[slot]):
            extract.nodes[slot + 1], extract.nodes[slot + 2] = position
