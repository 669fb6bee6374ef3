"""Turn costs, against SciPy on a graph of the source's own links."""

import math
from itertools import pairwise

import numpy as np
import orjson
import pytest
from scipy.sparse.csgraph import dijkstra

import byways
from byways.api.replies import dumps
from byways.index import Index
from byways.osrm.query import Options
from byways.osrm.route import route
from byways.queries.dataset import Dataset
from byways.selfcheck.answers import check_answers
from indexer.build import Plan, build
from indexer.source import Source
from tests.byways.test_match import check_match
from tests.support.checks import random_area
from tests.support.fleets import random_request, steady
from tests.support.networks import (
    TURN_SECONDS,
    node,
    open_network,
    osm_xml,
    random_locations,
    random_network,
    way,
    with_turn_costs,
    write_dimacs,
)
from tests.support.reference import Reference, adjacency, haversine, subgraph_costs


class Links:
    """A vertex for each legal run of the last three links, and an arc for each link after it."""

    def __init__(self, network, kmh=None):
        self.network, ends = network, network.roads.edge_ends
        self.tails, self.heads = ends.ravel().tolist(), ends[:, ::-1].ravel().tolist()
        self.durations = network.metrics[0].values.ravel().astype(float)
        if kmh:
            slowed = np.rint(network.metrics[1].values.ravel() * (3.6 / kmh * 10))
            self.durations = np.maximum(self.durations, slowed)
        self.open = np.flatnonzero(network.is_open.ravel()).tolist()
        self.runs = [(link,) for link in self.open]
        self.number, self.turns = {run: i for i, run in enumerate(self.runs)}, []
        for run in self.runs:
            for link in (link for link in self.open if self.tails[link] == self.heads[run[-1]]):
                longer = (*run, link)
                if not any(longer[start:] in network.bans for start in range(len(run))):
                    if self.number.setdefault(longer[-3:], len(self.runs)) == len(self.runs):
                        self.runs.append(longer[-3:])
                    turn = self.charge(run[-1], link)
                    self.turns.append((self.number[run], self.number[longer[-3:]], link, turn))
        tails, heads, links, charges = map(np.array, zip(*self.turns, strict=True))
        self.matrix = adjacency(len(self.runs), tails, heads, charges + self.durations[links])

    def direction(self, link):
        points = self.network.roads.point[3 * (link // 2) :][:3][:: -1 if link % 2 else 1] / 1e7
        east, north = points[1 if haversine(*points[:2]) >= 10 else 2] - points[0]
        return round(math.degrees(math.atan2(east * math.cos(math.radians(points[0, 1])), north)))

    def charge(self, before, after):
        if after == before ^ 1:
            return TURN_SECONDS.u_turn * 10
        left = 180 - (self.direction(after) - self.direction(before ^ 1)) % 360
        is_crossing = self.tails.count(self.tails[after]) > 2
        seconds = TURN_SECONDS.sharpest_turn * math.sin(math.radians(left) / 2) ** 2
        seconds += (
            TURN_SECONDS.across_traffic * math.sin(math.radians(min(left, 90))) ** 2 * (left > 0)
        )
        return round(10 * seconds) * is_crossing

    def parts(self, spot):
        """For a shape point's id, each open link through it and the duration up to it."""
        edge, along = spot - 10_000, self.network.roads.point_along
        fraction = along[3 * edge + 1] / along[3 * edge + 2]
        for link in {2 * edge, 2 * edge + 1}.intersection(self.open):
            drawn = np.rint(self.durations[link] * fraction)
            yield link, self.durations[link] - drawn if link % 2 else drawn

    def row(self, source, targets):
        starts = [(link, 0) for link in self.open if self.tails[link] == source]
        tree = np.full(len(self.runs), np.inf)
        for link, passed in self.parts(source) if source >= 10_000 else starts:
            onward = dijkstra(self.matrix, indices=self.number[link,])
            tree = np.minimum(tree, self.durations[link] - passed + onward)
        for target in targets:
            costs = [0 if source == target else np.inf]
            costs += [tree[i] for i, run in enumerate(self.runs) if self.heads[run[-1]] == target]
            for last, part in self.parts(target) if target >= 10_000 else ():
                costs += [tree[i] + turn + part for i, _, link, turn in self.turns if link == last]
                costs += [part] * (self.tails[last] == source)
            yield min(costs) / 10


@pytest.fixture(scope="module", params=range(6))
def case(request, tmp_path_factory):
    network = random_network(request.param, side=3 + request.param % 3)
    with_turn_costs(network)
    network.metrics[:2] = [m._replace(unit=u) for m, u in zip(network.metrics, "sm", strict=False)]
    data = open_network(network, tmp_path_factory.mktemp("turns"))
    return np.random.default_rng(request.param), network, data


@pytest.fixture
def reference(case):
    return Reference(case[2])


def totals(index, stops, **options):
    try:
        found = index.route(stops, **options)
    except byways.NoRouteError:
        return np.inf, np.inf
    return found.cost, found.duration


@pytest.mark.parametrize("kmh", [None, 40])
def test_every_method_agrees_with_a_search_over_links(case, kmh):
    random, network, data = case
    ids = random.choice(np.unique(network.roads.point_id), 10, replace=False).tolist()
    links, nodes = Links(network, kmh), [{"node": number} for number in ids]
    expected = np.array([list(links.row(source, ids)) for source in ids])
    index, options = Index(data), {"vehicle": {"max_speed": kmh}} if kmh else {}
    assert np.array_equal(index.matrix(nodes, **options).durations, expected)
    for method in ("auto",) if kmh else ("cch", "dijkstra", "cover", "core"):
        found = [[totals(index, [a, b], method=method, **options) for b in nodes] for a in nodes]
        assert np.array_equal(found, np.dstack([expected, expected]))


def test_the_charges_are_stored_apart(case):
    _, network, data = case
    arrays, graph = data.layer.arrays, data.layer.graph
    moving = arrays["arc_metrics"][:, 0] - arrays["arc_turn"]
    plain = graph.link_arc[graph.first_link_arc[graph.arc_link]]
    assert np.array_equal(moving, arrays["arc_metrics"][plain, 0])
    assert arrays["arc_turn"].max() == TURN_SECONDS.u_turn * 10
    assert sorted(moving[np.unique(plain)]) == sorted(network.metrics[0].values[network.is_open])
    assert check_answers(data)


def test_subgraphs_keep_the_charges(case, reference):
    random, _, data = case
    index, locations = Index(data), random_locations(random, data, 8)
    for method in ("minimal", "ball", "roadpart", "hull"):
        reply = index.dps(locations[:5], locations[3:], method=method)
        expected = reference.table(locations[:5], locations[3:])
        assert subgraph_costs(reply) == pytest.approx(expected), method
    with pytest.raises(byways.RequestError, match="version: version 1 cannot hold"):
        index.dps(locations, format="binary", version=1)


def test_detours_pay_for_the_turn_where_their_halves_meet(case, reference):
    random, _, data = case
    index, found = Index(data), 0
    for turn, ends in enumerate(pairwise(random_locations(random, data, 8))):
        areas = [random_area(random, p, 40) for p in random.choice(data.layer.roads.point, 2) / 1e7]
        touch = "road" if turn % 2 else "junction"
        for asked, (direct, least) in (
            ({"area": areas[0]}, reference.detour(*ends, areas[0], touch)),
            ({"through": areas}, reference.tour(*ends, areas, touch)),
        ):
            for method in ("auto", "basic", "bis", "sketch") if direct < np.inf else ():
                options = {"max_detour": {"extra": 1e4}, "touch": touch, "method": method}
                reply = index.roam(*ends, **asked, **options)
                cost = (reply.route.cost, reply.route.duration) if reply.found else (np.inf,) * 2
                assert cost == pytest.approx((least, least))
                found += reply.found
    assert found


def test_steps_and_stops_add_up(case):
    random, _, data = case
    index, points, compared = Index(data), data.layer.roads.point / 1e7, 0
    for _ in range(30):
        stops = random.choice(points, 3).tolist()
        if (expected := totals(index, stops)[0]) < np.inf:
            options = Options(steps=True, continue_straight=False, waypoints=(0, 2))
            reply = orjson.loads(dumps(route(data, data.default, stops, options)))
            legs = reply["routes"][0]["legs"]
            durations = [step["duration"] for leg in legs for step in leg["steps"]]
            assert sum(durations) == pytest.approx(expected)
            compared += 1
    assert compared


STAIRS = """
a b   c
  d e
    f g
h i j k
"""
WAYS = {name: {} for name in ("ab", "bd", "de", "ef", "fg", "bc", "cg", "ah", "di", "fj", "gk")}


@pytest.fixture(scope="module")
def stairs(tmp_path_factory):
    source = tmp_path_factory.mktemp("stairs") / "town.osm"
    source.write_text(osm_xml(STAIRS, WAYS | {"cg": {"maxspeed": "28"}}))
    for model in ("restrictions", "costs"):
        build(Source(source), source.with_name(model), Plan((), turns=model))
    return [Dataset(source.with_name(model)) for model in ("restrictions", "costs")]


def test_a_route_with_fewer_turns_wins(stairs):
    free, charged = map(Index, stairs)
    assert [each.info().turn_model for each in (free, charged)] == ["restrictions", "costs"]
    assert ["arc_turn" in data.layer.arrays for data in stairs] == [False, True]
    assert (way(free, "ag"), way(charged, "ag")) == ("abdefg", "abcg")


@pytest.mark.parametrize(
    ("stops", "seconds"),
    [("ac", 0), ("ad", 4), ("abd", 4), ("aba", 30), ("ba", 0), ("dbc", 4), ("cbd", 8), ("bcg", 0)],
)
def test_what_a_car_pays(stairs, stops, seconds):
    free, charged = (Index(data).route([node(stop) for stop in stops]) for data in stairs)
    assert charged.duration - free.duration == pytest.approx(seconds)


def test_a_turn_is_not_spread_along_the_edge_after_it(stairs):
    facing = {"lon": 0.002, "lat": -0.001, "heading": 180}
    for stops in ([node("a"), [0.002, -0.0011]], [node("a"), facing, [0.002, -0.0011]]):
        free, charged = (Index(data).route(stops).duration for data in stairs)
        assert charged - free == pytest.approx(4)


def test_annotations_leave_the_turns_out(stairs):
    asked = [(0.001, -0.001), (0.002, -0.0015)], Options(annotations=("duration", "speed"))
    leg = route(stairs[1], stairs[1].default, *asked)["routes"][0]["legs"][0]
    assert leg["duration"] - leg["annotation"]["duration"].sum() == pytest.approx(4, abs=0.05)
    assert leg["annotation"]["speed"].tolist() == [6.9, 6.9]


def test_riders_meet_within_edges_and_get_the_best_match(case, reference):
    random, _, data = case
    lon, lat = data.layer.roads.junction_point[0] / 1e7
    places = data.walker(data.default).meeting_points(data.default.weights, lon, lat, 1000.0)
    assert len(places)
    assert (places["junction"] < 0).all()
    locations = steady(Index(data), random_locations(random, data, 8))
    request = random_request(random, locations, 6, 3, 20)
    request["riders"][0]["walk"] = 90
    assert check_match(data, request).total()


def test_the_build_refuses_what_it_cannot_charge(tmp_path):
    path, options = write_dimacs(tmp_path, [(1, 2, 5, 5)])
    for model, message in (("costs", "needs durations in seconds"), ("free", "must be")):
        with pytest.raises(byways.BywaysError, match=message):
            build(Source(path, **options), tmp_path / "index", Plan(turns=model))
