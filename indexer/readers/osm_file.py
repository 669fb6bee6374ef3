"""The parts of an OpenStreetMap file that one profile can use."""

import errno
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryFile, gettempdir
from typing import IO, Any, NamedTuple

import numpy as np
import osmium
from osmium.filter import KeyFilter

from byways.errors import SourceError
from byways.graph.assembly.network import Restriction
from byways.graph.conditional import Rule
from byways.runtime.jit import Array
from indexer.profiles.classes import WAY_KEYS
from indexer.profiles.conditions import ConditionReader
from indexer.profiles.limits import SIGN_KEYS, LimitSet
from indexer.profiles.profile import Passage, Profile
from indexer.readers.osm_edits import deleted_in_josm
from indexer.readers.osm_positions import find_positions, position_keeper
from indexer.readers.osm_scan import Line, among, members_in, osmium_file, scan, tags_in
from indexer.readers.osm_ways import WayCollector, Ways, as_json, kept_tags, limits_for
from indexer.source import Show, Source

_NODE_KEYS = ("barrier", "highway", "access", *SIGN_KEYS)
_REMEMBERED_TAGS = 1 << 16


@dataclass
class NodeFacts:
    """By the ids of the nodes that have any."""

    barriers: dict[int, Passage | None] = field(default_factory=dict)
    limits: dict[int, LimitSet] = field(default_factory=dict)
    tags: dict[int, str] = field(default_factory=dict)
    signals: dict[int, tuple[bool, bool]] = field(default_factory=dict)
    rules: dict[int, list[Rule]] = field(default_factory=dict)


@dataclass
class RelationFacts:
    restrictions: list[Restriction] = field(default_factory=list)
    conditional_restrictions: list[str] = field(default_factory=list)
    turn_rules: list[tuple[Restriction, Rule]] = field(default_factory=list)
    squares: dict[int, str] = field(default_factory=dict)
    """For each way that outlines a multipolygon that can be travelled, that one's tags in OPL."""


class Extract(NamedTuple):
    ways: Ways
    positions: Array
    """Of each node of each way. One that the file lacks is off the globe."""
    nodes: NodeFacts
    relations: RelationFacts
    unread_conditions: list[str]


class _NodeKind(NamedTuple):
    passage: Passage | None
    rules: list[Rule]
    limits: LimitSet | None
    kept_tags: str | None
    signal: tuple[bool, bool] | None


def load_extract(source: Source, show: Show) -> Extract:
    """Read the nodes and then the rest, so that the file may be in any order."""
    scratch = source.scratch or Path(gettempdir())
    try:
        with TemporaryFile(dir=scratch) as store:
            return _Loader(source.path, source.traveller, scratch, store).load(show)
    except OSError as error:
        raise SourceError(f"cannot write scratch files in {scratch}: {error.strerror}") from None
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        if os.strerror(errno.ENOSPC) in str(error):
            raise SourceError(f"reading {source.path} filled the disk of {scratch}") from None
        raise SourceError(f"{source.path} is not a whole OpenStreetMap file: {error}") from None


class _Loader:
    def __init__(self, path: Path, profile: Profile, scratch: Path, store: IO[bytes]) -> None:
        """The `store` is an empty file, for the positions of the nodes."""
        self._path = path
        self._profile = profile
        self._scratch = scratch
        self._store = store
        self._file = osmium_file(path)
        self._deleted = deleted_in_josm(path)
        self._conditions = ConditionReader(profile)
        self._ways = WayCollector(profile, self._conditions)
        self._relations = RelationFacts()

    def load(self, show: Show) -> Extract:
        with osmium.io.Reader(self._file, osmium.osm.NOTHING) as reader:
            if reader.header().has_multiple_object_versions or ".osh" in self._path.suffixes:
                raise self._history()
        nodes = self._read_nodes()
        self._read_ways_and_relations(show)
        if self._relations.squares:
            self._read_squares()
        ways = self._ways.collected()
        if not len(ways.nodes):
            raise SourceError(f"{self._path} has no road for the {self._profile.name} profile")
        node_way = np.repeat(ways.ids, ways.sizes)
        positions = find_positions(self._file, self._store, ways.nodes, node_way)
        return Extract(ways, positions, nodes, self._relations, sorted(self._conditions.unread))

    def _history(self) -> SourceError:
        return SourceError(
            f"{self._path} is a history file, with old and deleted roads. "
            "Take the present from it with: osmium time-filter FILE -o now.osm.pbf"
        )

    def _present(self, kinds: Any, filters: list[Any]) -> Iterator[tuple[list[Line], float]]:
        """As `scan`, without what was deleted."""
        last_name = last_version = ""
        for lines, share in scan(self._file, kinds, filters, self._scratch):
            for name, version, *_ in lines:
                if name == last_name and version != last_version:
                    raise self._history()
                last_name, last_version = name, version
            yield (
                [each for each in lines if each[2] == "dV" and each[0] not in self._deleted],
                share,
            )

    def _read_nodes(self) -> NodeFacts:
        facts = NodeFacts()
        keys = *_NODE_KEYS, *self._profile.rules.modes, *self._conditions.node_keys
        filters = [position_keeper(self._store), KeyFilter(*keys)]
        kind_of = lru_cache(_REMEMBERED_TAGS)(partial(_node_kind, self._profile, self._conditions))
        for lines, _ in self._present(osmium.osm.NODE, filters):
            for name, _, _, tags, *_ in lines:
                _add_node(facts, int(name[1:]), kind_of(tags[1:]))
        return facts

    def _read_ways_and_relations(self, show: Show) -> None:
        filters = [KeyFilter(*WAY_KEYS, "type")]
        for lines, share in self._present(osmium.osm.WAY | osmium.osm.RELATION, filters):
            ways = []
            for name, _, _, tags, members in lines:
                if name[0] == "w":
                    ways.append((int(name[1:]), tags[1:], members[1:]))
                else:
                    self._add_relation(int(name[1:]), tags[1:], members[1:])
            self._ways.add(ways)
            show(share)

    def _add_relation(self, number: int, text: str, members: str) -> None:
        tags = tags_in(text)
        if "restriction" in tags.get("type", ""):
            self._add_restriction(number, tags, list(members_in(members)))
        elif tags.get("type") == "multipolygon" and not tags.keys().isdisjoint(WAY_KEYS):
            area = f"{text},area=yes"
            if self._profile.way(tags_in(area)):
                outlines = (way for _, kind, way in members_in(members) if kind == "w")
                self._relations.squares |= dict.fromkeys(outlines, area)

    def _add_restriction(
        self, number: int, tags: dict[str, str], members: list[tuple[str, str, int]]
    ) -> None:
        facts = self._relations
        roles = (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
        ids = [[member[2] for member in members if member[:2] == role] for role in roles]
        kind, rules = self._conditions.restriction(tags)
        if kind:
            facts.restrictions.append(Restriction(number, kind, *ids))
        facts.turn_rules += [(Restriction(number, kind, *ids), rule) for kind, rule in rules]
        if kept_tags(tags):
            named = dict(zip(Restriction._fields[2:], ids, strict=True))
            facts.conditional_restrictions.append(as_json({"id": number, "tags": tags, **named}))

    def _read_squares(self) -> None:
        """The outline of a square takes its tags, unless it is a way to travel in its own right."""
        squares = self._relations.squares
        wanted = set(np.setdiff1d(list(squares), self._ways.collected().ids).tolist())
        for lines, _ in self._present(osmium.osm.WAY, among(wanted)):
            self._ways.add(
                [
                    (way, squares[way], nodes[1:])
                    for name, _, _, tags, nodes in lines
                    if (way := int(name[1:])) in wanted and "highway" not in tags_in(tags[1:])
                ]
            )


def _node_kind(profile: Profile, conditions: ConditionReader, text: str) -> _NodeKind:
    tags = tags_in(text)
    kept = kept_tags(tags)
    passage, rules = conditions.node(tags) if kept else (profile.passage(tags), [])
    # The limits of a car park do not bind the street past it.
    is_aside = (
        tags.get("amenity", "parking_entrance") != "parking_entrance" and "barrier" not in tags
    )
    limits = None if is_aside else limits_for(profile, tags, ())
    if tags.get("highway") == "motorway_junction":
        kept = tags
    signal = None
    if tags.get("highway") == "traffic_signals":
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        signal = facing != "backward", facing != "forward"
    return _NodeKind(passage, rules, limits, as_json(kept) if kept else None, signal)


def _add_node(facts: NodeFacts, node: int, kind: _NodeKind) -> None:
    if kind.passage != Passage():
        facts.barriers[node] = kind.passage
    if kind.rules:
        facts.rules[node] = kind.rules
    if kind.limits:
        facts.limits[node] = kind.limits
    if kind.kept_tags:
        facts.tags[node] = kind.kept_tags
    if kind.signal:
        facts.signals[node] = kind.signal
