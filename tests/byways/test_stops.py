"""The best way through stops, against brute force."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from byways.engines.chains import best_chain, list_hops
from byways.graph.ragged import firsts
from byways.index import Index
from tests.byways.test_turn_costs import Links, totals
from tests.support.networks import open_network, random_network, with_turn_costs


@pytest.mark.parametrize("seed", range(40))
def test_a_chain_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    first = firsts(random.integers(1, 4, random.integers(1, 6)))
    stops = [range(*bounds) for bounds in pairwise(first.tolist())]
    hops = list_hops(first)
    costs = random.choice([0, 1, 2, np.inf], len(hops), p=[0.2, 0.25, 0.2, 0.35])
    ties = random.integers(0, 9, len(hops)).astype(float)
    number = {tuple(hop): i for i, hop in enumerate(hops.tolist())}

    def rank(way):
        return costs[way].sum(), costs[way].cumsum().sum(), ties[way].sum()

    def least(layers):
        return min(rank([number[hop] for hop in pairwise(way)]) for way in product(*layers))

    chain = best_chain(first, hops, costs, ties)
    for i, stop in enumerate(stops):
        for candidate in stop:
            assert chain.before[candidate] == least([*stops[:i], [candidate]])[0]
            assert chain.after[candidate] == least([[candidate], *stops[i + 1 :]])[0]
    reached = max(i for i in range(len(stops)) if least(stops[: i + 1])[0] < np.inf)
    assert len(chain.hops) == reached
    assert rank(chain.hops) == least(stops[: reached + 1])
    assert np.array_equal(hops[chain.hops[1:], 0], hops[chain.hops[:-1], 1])


class FreeTurns(Links):
    def charge(self, before, after):
        return 0


def least_duration(links, stops, continue_straight):
    """Keep the cost of standing at each stop by every legal run of links that leads there.

    The first stop is a shape point, and no two in a row are the same.
    """
    between = dijkstra(links.matrix)
    standing = np.full(len(links.runs), np.inf)
    standing[[links.number[link,] for link, _ in links.parts(stops[0])]] = 0
    last_links = np.array([run[-1] for run in links.runs])
    for here, there in pairwise(stops):
        leaving = standing
        if here >= 10_000:
            leaving = np.full(len(links.runs), np.inf)
            for link, passed in links.parts(here):
                rest = links.durations[link] - passed
                leaving[last_links == link] = standing[last_links == link] + rest
                if not continue_straight:
                    fresh = links.number[link,]
                    turned = standing[last_links == link ^ 1].min(initial=np.inf)
                    leaving[fresh] = min(leaving[fresh], turned + rest)
        at_ends = (leaving[:, None] + between).min(axis=0)
        standing = np.where(np.array(links.heads)[last_links] == there, at_ends, np.inf)
        for last, part in links.parts(there) if there >= 10_000 else ():
            for run, longer, link, charge in links.turns:
                if link == last:
                    standing[longer] = min(standing[longer], at_ends[run] + charge + part)
    return standing.min() / 10


@pytest.mark.parametrize("turn_costs", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_route_through_stops_is_the_best_legal_one(seed, turn_costs, tmp_path):
    random = np.random.default_rng(seed)
    network = random_network(seed, side=4, bans=14)
    if turn_costs:
        with_turn_costs(network)
    index = Index(open_network(network, tmp_path, layers=()))
    links = Links(network) if turn_costs else FreeTurns(network)
    ids = np.unique(network.roads.point_id)
    longer = 0
    for _ in range(60):
        stops = [int(random.choice(ids[ids >= 10_000]))]
        stops += random.choice(ids[ids != stops[0]], 4, replace=False).tolist()
        expected = [least_duration(links, stops, straight) for straight in (False, True)]
        nodes = [{"node": stop} for stop in stops]
        for method in ("cch", "dijkstra"):
            found = [
                totals(index, nodes, method=method, continue_straight=straight)[0]
                for straight in (False, True)
            ]
            assert found == expected, stops
        longer += expected[0] < expected[1] < np.inf
    assert longer
