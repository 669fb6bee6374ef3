"""Bans that stand in for zones and closed stretches, in a download of version 1.

A reader of that version may know only bans. These keep it from driving through a zone or along a
link that is closed in part. A reader that knows the real rules passes over them.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from byways.graph.assembly.turns import Links
from byways.graph.assembly.zones import FREE
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array
from byways.subgraph.download.extract import Extract

_MOST_LINKS = 1_000_000
"""In all these bans together. Only vast zones with many ways in come near it."""


def stand_in_bans(extract: Extract) -> list[Links]:
    zones = extract.edges.get("edge_zone", np.zeros((len(extract.edges["number"]), 0, 2)))
    if not (len(extract.stretches) or zones.max(initial=0) > 0):
        return []
    is_ruled = (zones > 0).any(axis=1) | np.isin(extract.links, extract.stretches[:, 0])
    roads = _Roads(extract, np.flatnonzero(is_ruled) >> 1)
    bans: list[Links] = []
    for link in np.unique(extract.stretches[:, 0]).astype(np.int64).tolist():
        bans += product(roads.before(link), [link], roads.after(link))
    room = _MOST_LINKS
    for kind in range(zones.shape[1]):
        for ban in _zone_bans(roads, roads.by_link(zones[:, kind])):
            room -= len(ban)
            if room < 0:
                break
            bans.append(ban)
    return bans


class _Roads:
    """The open links that meet some of an extract's edges."""

    def __init__(self, extract: Extract, chosen: Array) -> None:
        edges = extract.edges
        facts = extract.facts
        is_near = np.isin(edges["ends"], edges["ends"][chosen]).any(axis=1, keepdims=True)
        self._is_here = edges["is_open"] & is_near
        self._links = extract.links[self._is_here].tolist()
        self._tail = self.by_link(edges["ends"])
        self._head = self.by_link(edges["ends"][:, ::-1])
        weights = facts["preferences"]["weights"]
        factors = [weights.get(each["name"], 0) / each["divisor"] for each in facts["metrics"]]
        self.cost = self.by_link(edges["values"] @ np.array(factors))
        self._leaving: dict[int, list[int]] = defaultdict(list)
        self._entering: dict[int, list[int]] = defaultdict(list)
        for link in self._links:
            self._leaving[self._tail[link]].append(link)
            self._entering[self._head[link]].append(link)
        self._bans = set(extract.bans)

    def by_link(self, values: Array) -> dict[int, int]:
        return dict(zip(self._links, values[self._is_here].tolist(), strict=True))

    def before(self, link: int) -> list[int]:
        return self._entering[self._tail[link]]

    def after(self, link: int) -> list[int]:
        return self._leaving[self._head[link]]

    def is_banned(self, run: Links) -> bool:
        return any(run[start:] in self._bans for start in range(len(run) - 1))


def _zone_bans(roads: _Roads, level: dict[int, int]) -> Iterator[Links]:
    """From each turn into a zone, allow only the best way to each of its links, and no way out."""
    for first in in_time(link for link, own in level.items() if own > 0):
        for before in roads.before(first):
            if FREE < level[before] < level[first] and not roads.is_banned((before, first)):
                yield from _bans_after(roads, level, (before, first))


def _bans_after(roads: _Roads, level: dict[int, int], entry: Links) -> Iterator[Links]:
    own = level[entry[-1]]
    taken = {entry[-1]}
    waiting = [(0, entry)]
    while waiting:
        cost, run = heapq.heappop(waiting)
        for link in roads.after(run[-1]):
            longer = (*run, link)
            if not FREE < level[link] <= own or roads.is_banned(longer):
                continue  # a deeper zone has bans of its own
            if level[link] < own or link in taken:
                yield longer
            else:
                taken.add(link)
                heapq.heappush(waiting, (cost + roads.cost[link], longer))
