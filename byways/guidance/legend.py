"""What the rules know of a road beyond its shape: its classes, its name and its numbers."""

from typing import NamedTuple

import numpy as np

from byways.graph.layer import GraphLayer
from byways.guidance.arrays import FERRY, PUSHING, STREET, USUAL, is_named, is_one_way
from byways.runtime.array_types import I64, U8, U32, Const
from byways.runtime.jit import Array, Held, Record, frozen, helper, hold

_RANKS = (
    ("motorway",),
    ("trunk",),
    ("primary",),
    ("secondary",),
    ("tertiary",),
    ("residential",),
    ("service", "track", "cycleway", "path", "steps"),
)
SHOWN_CLASSES = ("ferry", "motorway", "toll", "tunnel")
"""Those that an intersection lists."""
_SEMICOLON, _SPACE = b"; "


class Legend(NamedTuple):
    edge_name: Const[U32]
    edge_ref: Const[U32]
    names_first: Const[I64]
    names_utf8: Const[U8]
    ranks: Const[I64]
    """For each rank, the bits of its classes. The fields below are bits of classes too, or 0."""
    shown: Const[I64]
    """For each of the `SHOWN_CLASSES`."""
    link: int
    ring: int
    span: int
    ferry: int
    pushing: int


def legend_of(layer: GraphLayer) -> Held[Legend]:
    def bits(*names: str) -> int:
        return sum(1 << bit for bit, name in enumerate(layer.classes) if name in names)

    legend = Legend(
        layer.arrays["edge_name"],
        layer.arrays["edge_ref"],
        layer.arrays["names_first"],
        layer.arrays["names_utf8"],
        np.array([bits(*names) for names in _RANKS], np.int64),
        np.array([bits(name) for name in SHOWN_CLASSES], np.int64),
        link=bits("link"),
        ring=bits("roundabout"),
        span=bits("bridge", "tunnel"),
        ferry=bits("ferry"),
        pushing=bits("pushing"),
    )
    return hold(frozen(legend))


@helper
def label(legend: Legend, road: Record) -> None:
    """Fill in what follows from a road's link and classes. One of no class is a street."""
    road.name = legend.edge_name[road.link >> 1]
    road.ref = legend.edge_ref[road.link >> 1]
    road.rank = STREET
    for rank in range(len(legend.ranks)):
        if road.classes & legend.ranks[rank]:
            road.rank = rank
    road.is_link = road.classes & legend.link != 0
    road.is_ring = road.classes & legend.ring != 0 and is_one_way(road)
    road.is_span = road.classes & legend.span != 0
    road.mode = PUSHING if road.classes & legend.pushing else USUAL
    if road.classes & legend.ferry:
        road.mode = FERRY


@helper
def is_news(legend: Legend, known: Record, road: Record) -> bool:
    """Whether a road has a name or a number that a traveller on the `known` one should hear."""
    if known.name and road.name:
        return known.name != road.name
    if known.ref and road.ref:
        return known.ref != road.ref and not _share_a_number(legend, known.ref, road.ref)
    return is_named(road)


@helper
def is_same_road(legend: Legend, one: Record, other: Record) -> bool:
    """Roads with no name or number are not known to be one."""
    return is_named(one) and is_named(other) and not is_news(legend, one, other)


@helper
def _share_a_number(legend: Legend, one: int, other: int) -> bool:
    """As `N 1;N 2` and `N2` do."""
    start = legend.names_first[one]
    while start < legend.names_first[one + 1]:
        number, start = _next_number(legend.names_utf8, start, legend.names_first[one + 1])
        at = legend.names_first[other]
        while at < legend.names_first[other + 1]:
            rival, at = _next_number(legend.names_utf8, at, legend.names_first[other + 1])
            if rival == number:
                return True
    return False


@helper
def _next_number(text: Array, at: int, end: int) -> tuple[int, int]:
    """A hash of the bytes up to a semicolon, without spaces; and where the next number starts."""
    code = 0
    while at < end and text[at] != _SEMICOLON:
        if text[at] != _SPACE:
            code = (code * 257 + int(text[at])) % (1 << 53)
        at += 1
    return code, at + 1
