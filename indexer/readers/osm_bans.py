"""Turn restrictions and barriers, as the runs of links that they forbid."""

from collections import defaultdict
from itertools import permutations
from typing import NamedTuple

import numpy as np

from byways.graph.assembly.network import Network, Restriction
from byways.graph.assembly.turns import Links
from byways.runtime.jit import Array

_LONGEST_VIA = 1000
"""Steps spent on one restriction's via ways, so that a tangle of them cannot stall a build."""


class Bans(NamedTuple):
    of_barriers: list[list[Links]]
    of_restrictions: list[list[Links]]
    broken: list[int]
    """The ids of the restrictions that make no sense on these roads."""


def resolve_bans(
    network: Network,
    restrictions: list[Restriction],
    barriers: list[int],
    closed_ways: Array,
    profile: str,
) -> Bans:
    links = _Links(network, restrictions, barriers)
    closed = set(closed_ways[np.isin(closed_ways, _ways_of(restrictions))].tolist())
    bans = Bans([], [], [])
    for node in barriers:
        through = permutations(links.leaving[node], 2)
        bans.of_barriers.append([(one ^ 1, other) for one, other in through])
    for rule in restrictions:
        runs = _forbidden(links, rule, profile)
        bans.of_restrictions.append(runs or [])
        if runs is None and closed.isdisjoint(_ways_of([rule])):
            bans.broken.append(rule.id)
    return bans


def _ways_of(rules: list[Restriction]) -> list[int]:
    return [way for rule in rules for way in rule.from_ways + rule.via_ways + rule.to_ways]


def _forbidden(links: "_Links", rule: Restriction, profile: str) -> list[Links] | None:
    """`None` for a restriction that makes no sense on these roads."""
    approaches = links.approaches(rule)
    exits = [links.exits(rule, run) for run in approaches]
    if any(exits):
        approaches = [run for run, ways_on in zip(approaches, exits, strict=True) if ways_on]
        exits = [ways_on for ways_on in exits if ways_on]
    else:
        # A driver may turn only into a road that is closed or off the map, so nowhere here.
        # A cyclist sent down a motorway was not meant, and can push the bicycle.
        has_via = rule.via_nodes or rule.via_ways
        away = has_via and rule.to_ways and links.ways.isdisjoint(rule.to_ways)
        if not (away and approaches and rule.kind.startswith("only_") and profile == "car"):
            return None
    runs = {(*run, link) for run, on in zip(approaches, exits, strict=True) for link in on}
    if rule.kind.startswith("no_"):
        return sorted(runs)
    allowed = {run[:end] for run in (*runs, *approaches) for end in range(1, len(run) + 1)}
    begun = {run[:end] for run in approaches for end in range(1, len(run) + 1)}
    onward = {(*run, link) for run in begun for link in links.after(run)}
    return sorted(onward - allowed)


class _Links:
    """The links around the restrictions and barriers, whether or not they are open."""

    def __init__(self, network: Network, rules: list[Restriction], barriers: list[int]) -> None:
        way = network.details["edge_way"]
        tail = network.roads.junction_id[network.roads.edge_ends].ravel()
        named = np.isin(way, _ways_of(rules))
        self.ways = set(way[named].tolist())
        near = np.flatnonzero(np.isin(tail, np.append(tail[np.repeat(named, 2)], barriers)))
        self.leaving: dict[int, list[int]] = defaultdict(list)
        self._of_way: dict[int, list[int]] = defaultdict(list)
        self._way: dict[int, int] = {}
        self._head: dict[int, int] = {}
        for link in near.tolist():
            self.leaving[int(tail[link])].append(link)
            self._way[link], self._head[link] = int(way[link >> 1]), int(tail[link ^ 1])
            self._of_way[self._way[link]].append(link)

    def after(self, run: Links) -> list[int]:
        return self.leaving[self._head[run[-1]]]

    def approaches(self, rule: Restriction) -> list[Links]:
        """The runs from the last link of a `from` way through all of the `via`."""
        runs: list[Links] = [(link,) for way in rule.from_ways for link in self._of_way[way]]
        if not rule.via_ways:
            # With no `via` at all, the turn is wherever `exits` finds that the two ways meet.
            return [run for run in runs if rule.via_nodes in ([], [self._head[run[0]]])]
        via, whole = set(rule.via_ways), []
        for _ in range(_LONGEST_VIA):
            if not runs:
                break
            run = runs.pop()
            if via <= {self._way[link] for link in run[1:]}:
                whole.append(run)
            for link in self.after(run):
                if self._way[link] in via and link not in run and link ^ 1 not in run:
                    runs.append((*run, link))
        return whole

    def exits(self, rule: Restriction, run: Links) -> list[int]:
        """The links of a `to` way by which an approach goes on."""
        links = [link for link in self.after(run) if self._way[link] in rule.to_ways]
        if len(run) == 1 and rule.from_ways == rule.to_ways:  # one way that runs through the node
            turning = rule.kind.endswith("u_turn")
            return [link for link in links if (link == run[0] ^ 1) == turning] or links
        return links
