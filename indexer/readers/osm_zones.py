"""The level of each link, by which `byways.graph.assembly.zones` keeps through traffic out.

Level 0 is the largest network of public roads. Each further level is what can be reached and left
once the restricted roads next to the levels before it are opened: by turns the local ones, and the
private ones too. So a public road behind a gate belongs to the gate's level, and a zone that is
the only way to somewhere stays passable.
"""

from collections import Counter
from itertools import permutations
from typing import NamedTuple

import numpy as np

from byways.graph.assembly.components import vertex_components
from byways.graph.assembly.network import Network
from byways.graph.assembly.turns import Arcs, Links, split_junctions
from byways.graph.assembly.zones import FREE, end_levels
from byways.graph.ragged import grouped
from byways.runtime.jit import Array
from indexer.profiles.classes import RESERVED
from indexer.profiles.profile import LOCAL, PRIVATE, PUBLIC
from indexer.readers.geometry import edge_lengths

_OPENED = (PUBLIC, LOCAL, PRIVATE, LOCAL, PRIVATE)
"""The rank that each level opens. The last also opens whatever is left."""


class _Moves(NamedTuple):
    """Arcs, each with a rank of access."""

    tail: Array
    head: Array
    link: Array
    rank: Array


def add_zones(network: Network, ranks: Array, lorry_ranks: Array, gates: dict[int, int]) -> None:
    """The ranks are by link, and negative where lorries are banned.

    `gates` are nodes with their ranks, through which every turn is banned so far. The ban is lifted
    at each that is needed to get to what lies behind it.
    """
    if not (ranks.any() or lorry_ranks.max() > 0 or gates):
        return
    roads = network.roads
    arcs = split_junctions(len(roads.junction_id), roads.edge_ends, network.is_open, network.bans)
    plain = _Moves(arcs.tail, arcs.head, arcs.link, ranks[arcs.link])
    turns = _turns_through(network, gates)
    through = _moves_for(turns, arcs, ranks)
    moves = _Moves._make(map(np.concatenate, zip(plain, through, strict=True)))
    is_for_all = ~np.repeat(network.has_class(*RESERVED), 2)
    # A zone must stay passable if its only bypass may be shut.
    is_for_all &= ~network.conditional_links() | (ranks > PUBLIC)
    levels, opened_at = _levels(network, arcs, moves, is_for_all)
    needed = {
        turn
        for turn, level in zip(turns, opened_at[len(plain.link) :].tolist(), strict=True)
        if levels[list(turn)].max() >= level or FREE in levels[list(turn)]
    }
    # Each is taken out just once, since a restriction may ban it too.
    network.bans = list(Counter(network.bans) - Counter(needed))
    if levels.max() > 0:
        network.details["edge_zone"] = levels.reshape(-1, 1, 2)
        network.details["edge_end_zone"] = end_levels(roads.edge_ends, levels.reshape(-1, 2))[
            :, None
        ]
    if lorry_ranks.max() > 0:
        is_public = (levels == 0) & (lorry_ranks >= 0)
        for_lorries, _ = _levels(
            network, arcs, plain._replace(rank=lorry_ranks[arcs.link]), is_public
        )
        if for_lorries.max() > 0:
            network.details["edge_lorry_zone"] = for_lorries.reshape(-1, 2)


def _turns_through(network: Network, gates: dict[int, int]) -> dict[Links, int]:
    """Each open turn through a gate, with the gate's rank."""
    roads = network.roads
    first, leaving = grouped(roads.edge_ends.ravel(), len(roads.junction_id))
    turns: dict[Links, int] = {}
    for junction in np.flatnonzero(np.isin(roads.junction_id, list(gates))).tolist():
        for back, onward in permutations(
            leaving[first[junction] : first[junction + 1]].tolist(), 2
        ):
            if network.is_open.flat[back ^ 1] and network.is_open.flat[onward]:
                turns[back ^ 1, onward] = gates[int(roads.junction_id[junction])]
    return turns


def _moves_for(turns: dict[Links, int], arcs: Arcs, ranks: Array) -> _Moves:
    """The arcs that some banned turns would have."""
    head = np.zeros(len(ranks), np.int64)
    head[arcs.link[::-1]] = arcs.head[::-1]  # that of each link's first arc
    before, after = np.array(list(turns), np.int64).reshape(-1, 2).T
    rank = np.maximum(ranks[after], np.array(list(turns.values()), ranks.dtype))
    return _Moves(head[before], head[after], after, rank)


def _levels(network: Network, arcs: Arcs, moves: _Moves, is_used: Array) -> tuple[Array, Array]:
    """The level of each link, of which only some are used; and that which opened each move."""
    vertices = int(arcs.first_vertex[-1])
    tail, head, link, rank = moves
    usable = is_used[link]

    def components(chosen: Array, connection: str = "strong") -> Array:
        return vertex_components(vertices, tail[chosen], head[chosen], connection)

    is_open = usable & (rank == PUBLIC)
    component = components(is_open)
    lengths = edge_lengths(network.roads)[link >> 1] * (
        is_open & (component[tail] == component[head])
    )
    size = np.bincount(component[tail], lengths, vertices)[component]
    # Each island has a level 0 of its own.
    by_size = np.argsort(-size, kind="stable")
    roots = by_size[np.unique(components(usable)[by_size], return_index=True)[1]]

    levels = np.full(len(is_used), FREE, np.int8)
    opened_at = np.where(is_open, 0, len(_OPENED))
    is_reached = np.isin(component, component[roots])
    for level, opened in enumerate(_OPENED):
        if level:
            is_zone = usable & ~is_open & (rank <= opened)
            if level < len(_OPENED) - 1:
                zone = components(is_zone, "weak")
                is_zone &= np.isin(zone[tail], zone[tail[is_zone & is_reached[tail]]])
            opened_at[is_zone] = level
            is_open |= is_zone
            component = components(is_open)
            is_reached = np.isin(component, component[roots])
        inner = link[is_open & is_reached[tail] & (component[tail] == component[head])]
        levels[inner[levels[inner] == FREE]] = level
    return levels, opened_at
