"""A file's roads, in columns. A profile reads each set of tags once, however many ways have it."""

import re
from array import array
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import orjson

from byways.graph.conditional import Rule
from byways.graph.ragged import firsts
from byways.runtime.jit import Array
from indexer.profiles.classes import surface
from indexer.profiles.conditions import ConditionReader
from indexer.profiles.limits import PLAIN_KEYS, LimitSet, further_limits, plain_limits
from indexer.profiles.profile import Profile, Way
from indexer.readers.osm_scan import nodes_in, tags_in, unescaped

_KEPT = re.compile(r"(turn:)?lanes(:|$)|destination|exit_to|junction:ref|.*:conditional$")
"""Keys on lanes, signposts and conditions, which the index keeps as they are."""
_OWN_KEYS = (
    r"(?:\w+_)?(?:name|ref)|source|note|fixme|description|wiki\w+|tiger|addr|postal_code|check_date"
)
"""These, with any suffix, make most ways' tags unique, and say nothing of how to travel."""
_NAME = re.compile(r",name=([^,]*)")
_REF = re.compile(r",ref=([^,]*)")
_REMEMBERED_TAGS = 1 << 18
_CLOSED = -1


class RoadKind(NamedTuple):
    """All that the tags of a way mean, but for its name and its road number."""

    way: Way
    surface: str
    plain_limits: tuple[float, ...]
    further_limits: LimitSet | None
    kept_tags: str
    """In JSON."""
    rules: tuple[tuple[int, Rule], ...]
    """The conditional ones, each with its direction."""


class Ways(NamedTuple):
    ids: Array
    kind: Array
    """Positions in `kinds`."""
    kinds: list[RoadKind]
    labels: Array
    """Each way's name and road number, as positions in `names`."""
    names: list[str]
    sizes: Array
    nodes: Array
    """The ids of each way's nodes, end to end."""
    closed: Array
    """The ids of the roads that the profile may not use."""


class WayCollector:
    def __init__(self, profile: Profile, conditions: ConditionReader) -> None:
        self._profile = profile
        self._conditions = conditions
        self._own_tags = _own_tags(profile)
        self._number_of = lru_cache(_REMEMBERED_TAGS)(self._read)
        self._kinds: dict[RoadKind, int] = {}
        self._names = {"": 0}
        self._rows = array("q")
        self._closed = array("q")
        self._nodes: list[Array] = [nodes_in([])]

    def add(self, ways: list[tuple[int, str, str]]) -> None:
        """Each is its id, and its tags and its nodes in OPL."""
        names = self._names
        node_lists = []
        for way_id, text, nodes in ways:
            tags = f",{text}"
            kind = self._number_of(self._own_tags.sub("", tags))
            if kind == _CLOSED:
                self._closed.append(way_id)
                continue
            name = names.setdefault(found[1], len(names)) if (found := _NAME.search(tags)) else 0
            ref = names.setdefault(found[1], len(names)) if (found := _REF.search(tags)) else 0
            self._rows.extend((way_id, kind, name, ref, nodes.count("n")))
            node_lists.append(nodes)
        self._nodes.append(nodes_in(node_lists))

    def collected(self) -> Ways:
        rows = np.array(self._rows).reshape(-1, 5)
        nodes = np.concatenate(self._nodes)
        if (is_copy := _are_copies(rows, nodes)).any():
            nodes = nodes[np.repeat(~is_copy, rows[:, 4])]
            rows = rows[~is_copy]
        return Ways(
            ids=rows[:, 0],
            kind=rows[:, 1],
            kinds=list(self._kinds),
            labels=rows[:, 2:4],
            names=list(map(unescaped, self._names)),
            sizes=rows[:, 4],
            nodes=nodes,
            closed=np.array(self._closed),
        )

    def _read(self, text: str) -> int:
        """The number of the kind of road that has these tags."""
        tags = tags_in(text)
        kept = kept_tags(tags)
        is_conditional = any(key.endswith(":conditional") for key in kept)
        way, rules = self._conditions.way(tags) if is_conditional else (self._profile.way(tags), [])
        if way is None:
            return _CLOSED
        plain = plain_limits(tags)
        further = limits_for(self._profile, tags, plain)
        kind = RoadKind(way, surface(tags), plain, further, as_json(kept), tuple(rules))
        return self._kinds.setdefault(kind, len(self._kinds))


def _are_copies(rows: Array, nodes: Array) -> Array:
    """Flag each way that repeats an earlier one, as where overlapping extracts were joined.

    Two copies would meet at every node, and let a driver turn round there.
    """
    _, number, counts = np.unique(rows[:, 0], return_inverse=True, return_counts=True)
    first = firsts(rows[:, 4])
    is_copy = np.zeros(len(rows), bool)
    seen = set()
    for way in np.flatnonzero(counts[number] > 1).tolist():
        whole = rows[way].tobytes() + nodes[first[way] : first[way + 1]].tobytes()
        is_copy[way] = whole in seen
        seen.add(whole)
    return is_copy


def _own_tags(profile: Profile) -> re.Pattern[str]:
    """Finds those with `_OWN_KEYS`, unless the profile has a rule for the key, or it is kept."""
    rules = profile.rules
    ruled = map(re.escape, (*rules.cap, *rules.closed_unless_named, *rules.modes))
    spared = "|".join([*ruled, "destination[^=]*", "[^=]*:conditional"])
    return re.compile(rf",(?=(?:{_OWN_KEYS})[:=])(?!(?:{spared})=)[^,]*")


def limits_for(profile: Profile, tags: dict[str, str], plain: tuple[float, ...]) -> LimitSet | None:
    """Those beyond the `plain` ones. Signs for lorries bind only motor vehicles."""
    if not profile.rules.is_motorized:
        tags = {key: value for key, value in tags.items() if key in PLAIN_KEYS}
    return further_limits(tags, profile.rules.access, plain)


def kept_tags(tags: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in tags.items() if _KEPT.match(key)}


def as_json(tags: Mapping[str, object]) -> str:
    return orjson.dumps(tags, option=orjson.OPT_SORT_KEYS).decode()
