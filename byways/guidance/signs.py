"""What is painted and signposted along the roads, read from the tags that an index keeps."""

from bisect import bisect_left
from collections.abc import Mapping
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import orjson

from byways.graph.texts import Texts
from byways.runtime.jit import Array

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


class Signs:
    """An index that kept no tags has none."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._arrays = arrays
        self.exist = "edge_tag_set" in arrays and "tag_sets_first" in arrays
        if self.exist:
            self._tag_sets = Texts(arrays, "tag_sets")
            self._edge_tag_set = arrays["edge_tag_set"].data
            self._first_link_arc = arrays["first_link_arc"].data

    def of_link(self, link: int) -> Markings:
        if not self.exist or not (tag_set := self._edge_tag_set[link >> 1]):
            return UNMARKED
        is_one_way = self._first_link_arc[link ^ 1] == self._first_link_arc[(link ^ 1) + 1]
        return _markings(self._tag_sets[tag_set], link & 1, is_one_way)

    def of_exit(self, link: int) -> Markings:
        """For a ramp. What its own tags do not say is taken from the node where it starts."""
        own = self.of_link(link)
        if not self.exist:
            return own
        node = self._arrays["junction_id"][self._arrays["edge_ends"][link >> 1, link & 1]]
        tagged = self._arrays["node_tag_set"]
        row = bisect_left(tagged, node, key=itemgetter(0))
        if row == len(tagged) or tagged[row, 0] != node:
            return own
        tags = orjson.loads(self._tag_sets[tagged[row, 1]])
        return own._replace(
            destinations=own.destinations or _listed(tags.get("exit_to", ""), ", "),
            exits=own.exits or _listed(tags.get("ref", ""), "; "),
        )


@lru_cache(4096)
def _markings(tag_set: str, is_backward: int, is_one_way: bool) -> Markings:
    tags = orjson.loads(tag_set)
    direction = "backward" if is_backward else "forward"

    def value(key: str) -> str:
        """On a two-way road, a tag that names no direction could be meant for either."""
        return tags.get(f"{key}:{direction}") or (tags.get(key, "") if is_one_way else "")

    numbers = _listed(value("destination:ref"), ", ")
    places = _listed(value("destination") or value("destination:street"), ", ")
    return Markings(
        _arrows(value("turn:lanes")),
        ": ".join(filter(None, (numbers, places))),
        _listed(tags.get("junction:ref", ""), "; "),
    )


def _arrows(lanes: str) -> Arrows:
    arrows = tuple(
        tuple(dict.fromkeys(_ARROWS.get(word.strip(), "none") for word in lane.split(";")))
        for lane in lanes.split("|")
    )
    return () if set(arrows) == {("none",)} else arrows


def _listed(value: str, separator: str) -> str:
    return separator.join(filter(None, map(str.strip, value.split(";"))))
