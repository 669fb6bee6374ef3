"""The parts of an OpenStreetMap file that one profile can use."""

import re
from array import array
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson
import osmium
from osmium.filter import IdFilter, KeyFilter

from byways.errors import SourceError
from byways.graph.assembly.network import Restriction
from byways.graph.conditional import Rule
from indexer.profiles.classes import WAY_KEYS, surface
from indexer.profiles.conditions import ConditionReader
from indexer.profiles.limits import PLAIN_KEYS, SIGN_KEYS, LimitSet, further_limits, plain_limits
from indexer.profiles.profile import Passage, Profile, Way
from indexer.readers.files import compression, read_bytes
from indexer.readers.osm_edits import deleted_in_josm

_NOWHERE = osmium.osm.Location().x
_NODE_KEYS = ("barrier", "highway", "access", *SIGN_KEYS)
_KEPT = re.compile(r"(turn:)?lanes(:|$)|destination|exit_to|junction:ref|.*:conditional$")
"""Keys on lanes, signposts and conditions, which the index keeps as they are."""


class Limits(NamedTuple):
    plain: tuple[float, ...]
    further: LimitSet | None


@dataclass
class Extract:
    conditions: ConditionReader
    way_ids: list[int] = field(default_factory=list)
    ways: list[Way] = field(default_factory=list)
    labels: list[tuple[str, str]] = field(default_factory=list)
    """Each way's name and road number."""
    surfaces: list[str] = field(default_factory=list)
    limits: list[Limits] = field(default_factory=list)
    kept_tags: list[str] = field(default_factory=list)
    """For each way, in JSON."""
    sizes: list[int] = field(default_factory=list)
    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    """The id, x and y of each node of each way. One that the file lacks is off the globe."""
    closed_ways: set[int] = field(default_factory=set)
    """Roads that the profile may not use."""
    barriers: dict[int, Passage | None] = field(default_factory=dict)
    node_limits: dict[int, LimitSet] = field(default_factory=dict)
    node_tags: dict[int, str] = field(default_factory=dict)
    signals: dict[int, tuple[bool, bool]] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    conditional_restrictions: list[str] = field(default_factory=list)
    way_rules: dict[int, list[tuple[int, Rule]]] = field(default_factory=dict)
    """By a way's position in `ways`, its conditional rules, each with its direction."""
    node_rules: dict[int, list[Rule]] = field(default_factory=dict)
    turn_rules: list[tuple[Restriction, Rule]] = field(default_factory=list)
    squares: dict[int, dict[str, str]] = field(default_factory=dict)
    """For each way that outlines a multipolygon that can be travelled, the tags of that."""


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
    extract = Extract(ConditionReader(profile))
    positions = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    positions.ignore_errors()
    try:
        nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(positions)
        if nodes.header.has_multiple_object_versions or ".osh" in path.suffixes:
            raise _history(path)
        keys = *_NODE_KEYS, *profile.rules.modes, *extract.conditions.node_keys
        for node in nodes.with_filter(KeyFilter(*keys)):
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
                (_add_way if item.is_way() else _add_relation)(
                    extract, profile, item, dict(item.tags)
                )
        if extract.squares:
            _add_squares(extract, profile, file, positions)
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
    kept = _kept(tags)
    passage, rules = extract.conditions.node(tags) if kept else (profile.passage(tags), [])
    if passage != Passage():
        extract.barriers[node.id] = passage
    if rules:
        extract.node_rules[node.id] = rules
    # The limits of a car park do not bind the street past it.
    is_aside = (
        tags.get("amenity", "parking_entrance") != "parking_entrance" and "barrier" not in tags
    )
    if not is_aside and (limits := _further_limits(tags, profile, ())):
        extract.node_limits[node.id] = limits
    if tags.get("highway") == "motorway_junction":
        extract.node_tags[node.id] = _as_json(tags)
    elif kept:
        extract.node_tags[node.id] = _as_json(kept)
    if tags.get("highway") == "traffic_signals":
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        extract.signals[node.id] = facing != "backward", facing != "forward"


def _add_way(extract: Extract, profile: Profile, item: Any, tags: dict[str, str]) -> None:
    kept = _kept(tags)
    is_conditional = any(key.endswith(":conditional") for key in kept)
    way, rules = extract.conditions.way(tags) if is_conditional else (profile.way(tags), [])
    if way is None:
        extract.closed_ways.add(item.id)
        return
    if rules:
        extract.way_rules[len(extract.ways)] = rules
    extract.way_ids.append(item.id)
    extract.ways.append(way)
    extract.labels.append((tags.get("name", ""), tags.get("ref", "")))
    extract.surfaces.append(surface(tags))
    plain = plain_limits(tags)
    extract.limits.append(Limits(plain, _further_limits(tags, profile, plain)))
    extract.kept_tags.append(_as_json(kept))
    extract.sizes.append(len(item.nodes))
    for node in item.nodes:
        extract.nodes.extend((node.ref, node.x, node.y))


def _further_limits(
    tags: dict[str, str], profile: Profile, plain: tuple[float, ...]
) -> LimitSet | None:
    """Signs for lorries bind only motor vehicles."""
    if not profile.rules.is_motorized:
        tags = {key: value for key, value in tags.items() if key in PLAIN_KEYS}
    return further_limits(tags, profile.rules.access, plain)


def _kept(tags: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in tags.items() if _KEPT.match(key)}


def _as_json(tags: Mapping[str, object]) -> str:
    return orjson.dumps(tags, option=orjson.OPT_SORT_KEYS).decode()


def _add_relation(extract: Extract, profile: Profile, item: Any, tags: dict[str, str]) -> None:
    if "restriction" in tags.get("type", ""):
        members = [(member.role, member.type, member.ref) for member in item.members]
        roles = (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
        ids = [[member[2] for member in members if member[:2] == role] for role in roles]
        kind, rules = extract.conditions.restriction(tags)
        if kind:
            extract.restrictions.append(Restriction(item.id, kind, *ids))
        extract.turn_rules += [(Restriction(item.id, kind, *ids), rule) for kind, rule in rules]
        if _kept(tags):
            named = dict(zip(Restriction._fields[2:], ids, strict=True))
            extract.conditional_restrictions.append(
                _as_json({"id": item.id, "tags": tags, **named})
            )
    elif tags.get("type") == "multipolygon" and profile.way(area := tags | {"area": "yes"}):
        extract.squares |= {member.ref: area for member in item.members if member.type == "w"}


def _add_squares(extract: Extract, profile: Profile, file: Any, positions: Any) -> None:
    """The outline of a square takes its tags, unless it is a way to travel in its own right."""
    wanted = extract.squares.keys() - extract.way_ids
    ways: Any = osmium.FileProcessor(file, osmium.osm.WAY)
    for way in _among(ways, wanted).with_filter(positions):
        if way.id in wanted and "highway" not in way.tags:
            _add_way(extract, profile, way, extract.squares[way.id])


def _among(items: Any, ids: Collection[int]) -> Any:
    """Osmium's filter takes no editor's negative ids, and with those every item passes."""
    return items.with_filter(IdFilter(ids)) if min(ids, default=0) >= 0 else items


def _place_new_nodes(extract: Extract, file: Any) -> None:
    """Editors give new nodes negative ids, for which Osmium keeps no position."""
    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
    found = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
    _fill_in(extract, found)


def _place_by_ways(extract: Extract, file: Any) -> None:
    """A way may carry the positions of nodes that the file lacks, as Overpass's `out geom` does."""
    is_missing = np.frombuffer(extract.nodes, np.int64)[1::3] == _NOWHERE
    lacking = np.unique(np.repeat(extract.way_ids, extract.sizes)[is_missing])
    ways = _among(osmium.FileProcessor(file, osmium.osm.WAY), lacking.tolist())
    found = {node.ref: (node.x, node.y) for way in ways for node in way.nodes if node.x != _NOWHERE}
    _fill_in(extract, found)


def _fill_in(extract: Extract, positions: dict[int, tuple[int, int]]) -> None:
    for slot in range(0, len(extract.nodes), 3) if positions else ():
        if position := positions.get(extract.nodes[slot]):
            extract.nodes[slot + 1], extract.nodes[slot + 2] = position
