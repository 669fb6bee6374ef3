"""Where a driver may not turn round: on a fast road, and where no other road meets."""

import numpy as np

from byways.graph.assembly.network import Network
from byways.graph.assembly.turns import Links
from byways.graph.bearings import leaving_bearings
from byways.graph.ragged import grouped, ranges
from byways.runtime.jit import Array
from indexer.profiles.classes import RESERVED

_DOUBLING_BACK = 135
"""Degrees, from which a turn from one fast road into another is a U-turn in all but name."""


def u_turn_bans(network: Network, ranks: Array) -> list[Links]:
    """`ranks` are those of access, by link. A road that is more restricted counts for nothing.

    So a street that goes on only as a private drive, or at some hours, is a dead end. Anyone may
    turn there.
    """
    is_open = network.is_open.ravel()
    before, after = _turns(network)
    rank_of_road = np.where(is_open, ranks, ranks.max()).reshape(-1, 2).min(axis=1)
    meets = ~network.has_class(*RESERVED)[after >> 1] & (rank_of_road[after >> 1] <= ranks[before])
    leads_on = meets & is_open[after] & (ranks[after] <= ranks[before])
    leads_on &= ~network.conditional_links()[after]
    runs = [*network.bans, *(run for run, _ in network.conditional)]
    banned = [run[0] * len(ranks) + run[1] for run in runs if len(run) == 2]
    leads_on &= ~np.isin(before * len(ranks) + after, banned)

    roads_met = np.bincount(before[meets], minlength=len(ranks))
    has_way_on = np.bincount(before[leads_on], minlength=len(ranks)) > 0
    is_fast = np.repeat(network.has_class(*network.rules.no_u_turn_classes), 2)
    is_two_way = np.repeat(network.is_open.all(axis=1), 2)
    links = np.flatnonzero(is_two_way & has_way_on & (is_fast | (roads_met == 1)))
    stays_fast = leads_on & is_fast[before] & is_fast[after]
    sharp = _doubling_back(network, before[stays_fast], after[stays_fast])
    return [(link, link ^ 1) for link in links.tolist()] + sharp


def _turns(network: Network) -> tuple[Array, Array]:
    """Each open link, with each link that starts at its end, open or not, but for its reverse."""
    tail = network.roads.edge_ends.ravel()
    first, leaving = grouped(tail, len(network.roads.junction_id))
    links = np.flatnonzero(network.is_open)
    begin, end = first[tail[links ^ 1]], first[tail[links ^ 1] + 1]
    before, after = np.repeat(links, end - begin), leaving[ranges(begin, end)]
    return before[after != before ^ 1], after[after != before ^ 1]


def _doubling_back(network: Network, before: Array, after: Array) -> list[Links]:
    """The sharpest of some turns, where one of the others goes on.

    A slip road may be meant for a sharp turn, except into a motorway.
    """
    bearings = [leaving_bearings(network.roads, links) for links in (before ^ 1, after)]
    is_sharp = np.abs((bearings[1] - bearings[0]) % 360 - 180) > _DOUBLING_BACK
    is_slip = network.has_class("link")
    is_meant = is_slip[after >> 1] | (
        is_slip[before >> 1] & ~network.has_class("motorway")[after >> 1]
    )
    is_banned = is_sharp & ~is_meant & np.isin(before, before[~is_sharp])
    return list(zip(before[is_banned].tolist(), after[is_banned].tolist(), strict=True))
