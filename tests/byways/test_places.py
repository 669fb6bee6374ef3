"""Every places query against brute force."""

import os
import shutil
from functools import partial
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import byways
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.queries.places import visit
from indexer.places import load_places
from indexer.profiles.profile import Profile
from indexer.profiles.turns import set_turn_model
from indexer.readers.places import Listing
from tests.support.networks import open_network, random_locations, random_network
from tests.support.real import NETWORKS
from tests.support.reference import Reference

METHODS = ("auto", "dijkstra", "silc", "oracle")
KINDS = ("fuel", "food", "bank")


class Town:
    """An index with the sets `many` and `few`, and the true costs among them and some origins."""

    def __init__(self, data, seed, many=80, few=7, origins=5, **preferences):
        random, root = np.random.default_rng(seed), data.generation.root
        self.preferences, self.origins = preferences, random_locations(random, data, origins)
        self.sets = {}
        for name, count in (("many", many), ("few", few)):
            spots = [s for s in random_locations(random, data, count) if "heading" not in s]
            spots = [
                {"node": str(s["node"])} if "node" in s else list(map(float, s)) for s in spots
            ]
            tags = [
                {"kind": KINDS[n % 3]} | ({"late": "yes"} if n % 2 else {})
                for n in range(len(spots))
            ]
            listing = Listing([str(n) for n in range(len(spots))], spots, tags, None)
            load_places(root, name, listing)
            self.sets[name] = [
                dict(zip(("id", "location", "tags"), row, strict=True))
                for row in zip(*listing[:3], strict=True)
            ]
        self.data = Dataset(root)
        self.index, self.reference = Index(self.data), Reference(self.data, **preferences)
        layers = self.data.generation.layers
        self.methods = METHODS if "oracles" in layers and not preferences else METHODS[:2]

    def spots(self, name):
        return [place["location"] for place in self.sets[name]]

    def table(self, near, far, direction):
        return (
            self.reference.table(near, far)
            if direction == "to"
            else self.reference.table(far, near).T
        )

    def pages(self, query, key, **request):
        listed, cursor = [], None
        while True:
            reply = getattr(self.index, query)(**request, **self.preferences, cursor=cursor)
            assert request["method"] in ("auto", reply.method)
            listed, cursor = listed + reply[key], reply.cursor
            if cursor is None:
                return listed


def assert_ranked(listed, true, count=None, bound=np.inf):
    """`listed` has pairs of a position in `true` and a cost."""
    expected = np.sort(true[np.isfinite(true) & (true <= bound * (1 + 1e-12))], axis=None)[:count]
    assert [cost for _, cost in listed] == pytest.approx(expected.tolist(), rel=1e-9)
    assert [true[at] for at, _ in listed] == pytest.approx(expected.tolist(), rel=1e-9)
    assert len({at for at, _ in listed}) == len(listed)


def middle(costs):
    return float(np.median(np.append(costs[np.isfinite(costs)], 1)))


def check_nearest(town):
    index, more = town.index, town.preferences
    for direction in ("to", "from"):
        table = town.table(town.origins, town.spots("many"), direction)
        for method, (origin, true) in product(town.methods, zip(town.origins, table, strict=True)):
            ask = {"location": origin, "set": "many", "direction": direction, "method": method}

            def listed(places):
                return [(int(place.id), place.cost) for place in places]

            assert_ranked(listed(town.pages("places_nearest", "places", **ask, k=23)), true)
            for bound in (middle(true), middle(true) / 3):
                assert_ranked(
                    listed(index.places_within(**ask, max_cost=bound, **more).places),
                    true,
                    None,
                    bound,
                )
            late_fuel = np.where(np.arange(len(true)) % 6 == 3, true, np.inf)
            for own in ("many", town.sets["many"]):
                reply = index.places_nearest(
                    **ask | {"set": own}, k=3, tags=["fuel", "late"], **more
                )
                assert_ranked(listed(reply.places), late_fuel, 3)
        for method, own in product(town.methods, ("many", town.sets["many"])):
            reply = index.places_nearest(
                locations=town.origins * 7, set=own, direction=direction, method=method, **more
            )
            for ids, costs, true in zip(
                reply.ids, reply.costs, np.tile(table, (7, 1)), strict=True
            ):
                assert_ranked(
                    [(int(n), cost) for n, cost in zip(ids, costs, strict=True) if n], true, 10
                )


def check_joins(town):
    for (left, right), direction in product([("many", "few"), ("few", "few")], ("to", "from")):
        true = town.table(town.spots(left), town.spots(right), direction)
        if left == right:
            np.fill_diagonal(true, np.inf)
        for method in town.methods:
            ask = {"left": left, "right": right, "direction": direction, "method": method}

            def listed(pairs):
                return [((int(pair.left), int(pair.right)), pair.cost) for pair in pairs]

            assert_ranked(
                listed(town.index.places_join(**ask, k=9, **town.preferences).pairs), true, 9
            )
            pairs = town.pages("places_join", "pairs", **ask, k=60, max_cost=middle(true))
            assert_ranked(listed(pairs), true, None, middle(true))
            semi = listed(town.pages("places_join", "pairs", **ask, semi=True, k=25))
            assert_ranked([(at[0], cost) for at, cost in semi], true.min(axis=1))
            assert [true[at] for at, _ in semi] == pytest.approx([cost for _, cost in semi])


def route_cost(town, *stops):
    """A route's stops keep its turn restrictions, which `test_random_networks.py` checks."""
    try:
        return town.index.route(stops, geometry="none", **town.preferences).cost
    except byways.NoRouteError:
        return np.inf


def check_along(town):
    index, more, spots = town.index, town.preferences, town.spots("many")
    for origin, destination in pairwise(town.origins):
        if (direct := route_cost(town, origin, destination)) == np.inf:
            for method in town.methods:
                with pytest.raises(byways.NoRouteError):
                    index.places_along(
                        origin, destination, "many", {"extra": 0}, method=method, **more
                    )
            continue
        true = np.array([route_cost(town, origin, spot, destination) for spot in spots]).clip(
            direct
        )
        trip = {
            "origin": origin,
            "destination": destination,
            "max_detour": {"extra": middle(true - direct) * 1.0001},
        }
        for method in town.methods:
            places = town.pages("places_along", "places", **trip, set="many", k=30, method=method)
            assert_ranked(
                [(int(p.id), direct + p.detour) for p in places],
                true,
                None,
                direct + trip["max_detour"]["extra"],
            )
        nodes = index.route([origin, destination], nodes=True, **more).nodes
        if nodes:
            check_near_route(town, nodes)


def check_near_route(town, nodes):
    junctions = set(town.data.layer.roads.junction_id.tolist())
    stops = [{"node": n} for i, n in enumerate(nodes) if n in junctions or i in (0, len(nodes) - 1)]
    if len(stops) > 8:
        return check_near_route(town, nodes[: len(nodes) // 2])
    direct, gaps = (
        route_cost(town, *stops, stops[-1]),
        [(i + 1, j) for i in range(len(stops)) for j in (i, i + 1) if j < len(stops)],
    )
    true = [
        min(route_cost(town, stops[0], *stops[:i], spot, *stops[j:]) for i, j in gaps)
        for spot in town.spots("many")
    ]
    true = (np.array(true) - direct).clip(0)
    for method, share in product(town.methods, (0.1001, 1.0001)):
        extra = share * middle(true)
        reply = town.index.places_along(
            route=nodes, set="many", max_detour={"extra": extra}, method=method, **town.preferences
        )
        uses_lists = (
            method == "auto" and not town.preferences and "cover" in town.data.generation.layers
        )
        assert ((reply.method == "cover"), reply.direct_cost) == (uses_lists, pytest.approx(direct))
        assert_ranked([(int(p.id), 1 + p.detour) for p in reply.places], 1 + true, None, 1 + extra)


def check_visits(town):
    spots = town.spots("many")
    wishes = ["kind=fuel", {"kind": "bank", "late": "yes"}]
    choices = range(0, len(spots), 3), range(5, len(spots), 6)
    for origin, destination in list(pairwise(town.origins))[:2]:
        tours = (order for some in product(*choices) for order in permutations(some))
        best = min(
            route_cost(town, origin, *(spots[n] for n in tour), destination) for tour in tours
        )
        direct = town.reference.table([origin], [destination]).item()
        for method, extra in product(town.methods, (0.0, 1e9)):
            asked = {"max_detour": {"extra": extra}, "visit": wishes, "method": method}
            ask = partial(town.index.places_along, origin, destination, "many", **asked)
            if direct == np.inf:
                with pytest.raises(byways.NoRouteError):
                    ask(**town.preferences)
                continue
            reply = ask(**town.preferences)
            assert reply.found == (best <= (direct + extra) * (1 + 1e-12))
            if reply.found:
                assert reply.route.cost == pytest.approx(best)
                assert {place.tags["kind"] for place in reply.places} == {"fuel", "bank"}
                stops = (spots[int(place.id)] for place in reply.places)
                assert route_cost(town, origin, *stops, destination) == pytest.approx(best)


CHECKS = (check_nearest, check_joins, check_along, check_visits)
PREFERENCES = [
    {},
    {},
    {},
    {"weights": {"duration": 1, "toll": 3.3}},
    {"avoid": {"classes": ["ferry"]}},
]


@pytest.mark.parametrize("seed", range(10))
def test_random_networks(tmp_path, seed, monkeypatch):
    monkeypatch.setattr(visit, "_FIRST_TRIED", 3)
    network = random_network(seed, side=4 + seed, bans=2 * seed)
    if seed in (2, 5):
        network.metrics[0] = network.metrics[0]._replace(unit="s")
        set_turn_model(network, "costs", Profile("foot").rules.seconds)
    data = open_network(network, tmp_path, cover_k=3)
    town = Town(data, seed, **PREFERENCES[seed % 5])
    for check in (check_along,) if seed in (2, 5) else CHECKS:
        check(town)


def test_one_place_may_serve_several_wishes_and_an_avoided_one_is_passed_over(town):
    index = town("a b c\n\n  d", {"abc": {}, "bd": {}, "ad": {}})
    own = [
        {"id": "near", "node": ord("b"), "tags": {"fuel": "yes"}},
        {"id": "both", "node": ord("d"), "tags": {"fuel": "yes", "food": "yes"}},
    ]
    a, c = {"node": ord("a")}, {"node": ord("c")}
    reply = index.places_along(a, c, own, {"ratio": 2}, visit=["food", "fuel"], nodes=True)
    assert ("".join(map(chr, reply.route.nodes)), reply.places[0].id) == ("adbc", "both")
    closed = {"areas": [{"center": [0.002, -0.002], "radius": 5}]}
    assert [place.id for place in index.places_nearest(a, own, avoid=closed).places] == ["near"]
    assert index.places_nearest(a, []).places == index.places_join(own, [], 3).pairs == []


def test_a_crowd_on_one_road_is_past_the_limit(tmp_path):
    data = Dataset(
        open_network(random_network(0), tmp_path).generation.root, byways.Limits(matrix_cells=99)
    )
    spot = {"node": 10_000}
    with pytest.raises(byways.LimitError, match="too many share one road"):
        Index(data).places_nearest(
            locations=[spot] * 10, set=[{"id": n, **spot} for n in range(10)], k=1
        )


@pytest.mark.real
@pytest.mark.parametrize("name", NETWORKS)
def test_real_networks(real, name, tmp_path):
    source = real(name).generation.root
    shutil.copytree(source, tmp_path / "index", copy_function=os.link)
    is_small = name in ("monaco", "andorra")
    town = Town(Dataset(tmp_path / "index"), 0, *((80, 7, 4) if is_small else (20, 3, 2)))
    for check in CHECKS:
        check(town)
