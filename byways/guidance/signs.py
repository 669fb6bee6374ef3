"""What is painted and signposted along the roads, read from the tags that an index keeps."""

from bisect import bisect_left
from collections.abc import Mapping
from functools import lru_cache, partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import orjson

from byways.graph.layer import bundle
from byways.graph.texts import Texts
from byways.guidance.arrays import FORK, OFF_RAMP, Junctions, Moves, RoadList
from byways.runtime.array_types import I64, U8, U32, Const
from byways.runtime.jit import Array, Held, Record, helper, hold, kernel, signed

_CACHED_LINKS = 4096
_EXIT, _SIGNED, _ARROWED = range(3)
_ARROWS = {
    "through": "straight",
    "reverse": "uturn",
    "left": "left",
    "right": "right",
    "slight_left": "slight left",
    "slight_right": "slight right",
    "sharp_left": "sharp left",
    "sharp_right": "sharp right",
}
"""OpenStreetMap's words, and OSRM's. Any other, such as `merge_to_left`, shows no turn."""
Arrows = tuple[tuple[str, ...], ...]
"""Those of each lane, from left to right."""


class Markings(NamedTuple):
    """Those of a road in one direction."""

    arrows: Arrows = ()
    destinations: str = ""
    """In OSRM's form: `A 1, A 3: Lisboa, Braga`."""
    exits: str = ""


UNMARKED = Markings()


class Tagging(NamedTuple):
    edge_tag_set: Const[U32]
    edge_way: Const[I64]
    tag_sets_first: Const[I64]
    tag_sets_utf8: Const[U8]


class Signs:
    """An index that kept no tags has none."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._tagging = None
        if all(name in arrays for name in Tagging._fields):
            self._tagging = hold(bundle(Tagging, arrays))
            self._read = lru_cache(_CACHED_LINKS)(partial(_read, arrays))

    def along(
        self, junctions: Array, roads: Array, moves: Array
    ) -> tuple[dict[int, Markings], dict[int, Arrows]]:
        """The signposts of a leg by move, and its arrows by junction."""
        markings: dict[int, Markings] = {}
        arrows: dict[int, Arrows] = {}
        if self._tagging is None:
            return markings, arrows
        for reason, number, link in _find(self._tagging, junctions, roads, moves).tolist():
            own = self._read(link, reason == _EXIT)
            if reason == _ARROWED and own.arrows:
                arrows[number] = own.arrows
            elif reason != _ARROWED and (own.destinations or own.exits):
                markings.setdefault(number, own)
        return markings, arrows


@kernel
def _find(tagging: Held[Tagging], junctions: Junctions, roads: RoadList, moves: Moves) -> Array:
    """The few links whose tags are worth parsing.

    Each row has the reason, the number of the move or of the junction, and the link.
    """
    found = np.empty((2 * len(moves) + len(junctions), 3), np.int64)
    count = 0
    for i in range(len(moves) - 1):
        taken = roads[moves[i].taken]
        onto = roads[moves[i].onto]
        if moves[i].kind == OFF_RAMP or (moves[i].kind == FORK and taken.is_link):
            count = _note(found, count, signed(_EXIT), i, taken.link)
        elif _mentions(tagging.value, taken.link, b'"destination'):
            count = _note(found, count, signed(_SIGNED), i, taken.link)
        if onto.link != taken.link and _mentions(tagging.value, onto.link, b'"destination'):
            count = _note(found, count, signed(_SIGNED), i, onto.link)
    for i, here in enumerate(junctions):
        link = roads[here.back].link ^ 1
        has_arrows = here.arms > 2 and _mentions(tagging.value, link, b'"turn:lanes')
        if has_arrows and _ends_its_way(tagging.value, roads, here):
            count = _note(found, count, signed(_ARROWED), i, link)
    return found[:count]


@helper
def _note(found: Array, count: int, reason: int, number: int, link: int) -> int:
    found[count, 0] = reason
    found[count, 1] = number
    found[count, 2] = link
    return count + 1


@helper
def _mentions(tagging: Tagging, link: int, text: bytes) -> bool:
    tag_set = tagging.edge_tag_set[link >> 1] if link >= 0 else 0
    first, last = tagging.tag_sets_first[tag_set], tagging.tag_sets_first[tag_set + 1]
    for start in range(first, last - len(text)):
        same = 0
        while same < len(text) and tagging.tag_sets_utf8[start + same] == text[same]:
            same += 1
        if same == len(text):
            return True
    return False


@helper
def _ends_its_way(tagging: Tagging, roads: Array, here: Record) -> bool:
    """Arrows are about the junction at the end of the way that bears them."""
    way = tagging.edge_way[roads[here.back].link >> 1]
    for row in range(here.first, here.last):
        if row != here.back and tagging.edge_way[roads[row].link >> 1] == way:
            return False
    return True


def _read(arrays: Mapping[str, Array], link: int, is_exit: bool) -> Markings:
    """What an exit's own tags do not say is taken from the node where it starts."""
    tags = orjson.loads(Texts(arrays, "tag_sets")[arrays["edge_tag_set"][link >> 1]])
    at_start = _tags_at_start(arrays, link) if is_exit else {}
    direction = "backward" if link & 1 else "forward"
    is_one_way = arrays["first_link_arc"][link ^ 1] == arrays["first_link_arc"][(link ^ 1) + 1]

    def value(key: str) -> str:
        """On a two-way road, a tag that names no direction could be meant for either."""
        return tags.get(f"{key}:{direction}") or (tags.get(key, "") if is_one_way else "")

    numbers = _listed(value("destination:ref"), ", ")
    places = value("destination") or value("destination:street") or at_start.get("exit_to", "")
    return Markings(
        _arrows(value("turn:lanes")),
        ": ".join(filter(None, (numbers, _listed(places, ", ")))),
        _listed(tags.get("junction:ref") or at_start.get("ref", ""), "; "),
    )


def _tags_at_start(arrays: Mapping[str, Array], link: int) -> dict[str, str]:
    node = arrays["junction_id"][arrays["edge_ends"][link >> 1, link & 1]]
    tagged = arrays["node_tag_set"]
    row = bisect_left(tagged, node, key=itemgetter(0))
    if row == len(tagged) or tagged[row, 0] != node:
        return {}
    return orjson.loads(Texts(arrays, "tag_sets")[tagged[row, 1]])


def _arrows(lanes: str) -> Arrows:
    arrows = tuple(
        tuple(dict.fromkeys(_ARROWS.get(word.strip(), "none") for word in lane.split(";")))
        for lane in lanes.split("|")
    )
    return () if set(arrows) == {("none",)} else arrows


def _listed(value: str, separator: str) -> str:
    return separator.join(filter(None, map(str.strip, value.split(";"))))
