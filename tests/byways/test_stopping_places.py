"""Where a trip's locations are put: fit roads, roads that connect, and the right kerb."""

import numpy as np
import pytest

from byways.index import Index
from tests.support.networks import node

TWO_ROADS = """
a     b
c     d
"""
NEAR_AB = [0.003, -0.0013]
"""33 m from `ab`, and 78 m from `cd`."""


def two_roads(town, tags, **options):
    ways = {"ab": {"name": "Near", **tags}, "cd": {"name": "Street"}, "ac": {}, "bd": {}}
    return town(TWO_ROADS, ways, **options)


@pytest.mark.parametrize(
    "tags", [{"route": "ferry"}, {"tunnel": "yes"}, {"highway": "motorway", "oneway": "no"}]
)
def test_a_street_is_preferred_unless_a_heading_says_otherwise(town, tags):
    index = two_roads(town, tags)
    along = {"lon": NEAR_AB[0], "lat": NEAR_AB[1], "heading": 90}
    names = [index.route([at, node("c")]).locations[0].name for at in (NEAR_AB, along)]
    assert names == ["Street", "Near"]
    assert index.snap([along | {"heading": -1}]).locations[0].name == "Street"


def test_a_motorway_is_taken_where_no_street_is_near(town):
    index = town("a     b", {"ab": {"highway": "motorway", "name": "A1"}})
    assert index.snap([[0.003, 0.0001]]).locations[0].name == "A1"


ISLAND = """
a         m         b
    x   y
c         n         d
"""
ON_ISLAND = [[0.005, -0.0019], [0.007, -0.0019]]


@pytest.fixture
def island(town):
    names = {"am": "North", "mb": "Top", "bd": "East", "dn": "South", "nc": "Low", "ca": "West"}
    names["xy"] = "Island"
    return town(ISLAND, {way: {"name": name} for way, name in names.items()})


def test_two_points_on_one_island_stay_on_it(island):
    route = island.route(ON_ISLAND)
    assert [each.name for each in route.locations] == ["Island", "Island"]
    assert island.matrix(ON_ISLAND).distances[0, 1] == route.distance == pytest.approx(222.4, 1e-3)


def test_a_point_leaves_its_island_for_a_trip_that_does(island):
    points = [ON_ISLAND[0], [0.02, -0.002]]
    assert [each.name for each in island.route(points).locations] == ["North", "East"]
    assert np.isfinite(island.matrix([*points, ON_ISLAND[1]]).costs).all()
    assert np.isfinite(island.distance([points, ON_ISLAND]).costs).all()


def test_but_not_beyond_its_radius(island):
    tied = {"lon": 0.005, "lat": -0.0019, "radius": 50}
    assert island.matrix([tied], [[0.02, -0.002]]).costs.tolist() == [[np.inf]]


@pytest.mark.parametrize(
    ("side", "approach", "is_straight"),
    [
        ("right", "curb", True),
        ("right", "opposite", False),
        ("left", "curb", False),
        ("left", "opposite", True),
        ("left", "any", True),
    ],
)
def test_approach_gives_the_side_in_every_query(town, side, approach, is_straight):
    index = town("a   b", {"ab": {}}, driving_side=side)
    house = {"lon": 0.001, "lat": -0.0001, "approach": approach}  # on the right, going east
    route = index.route([node("a"), house])
    assert route.distance == pytest.approx(111.195 * (1 if is_straight else 7), abs=0.1)
    rider = {"id": 0, "pickup": house, "dropoff": node("b")}
    match = index.roam_match([rider], [{"id": 0, "location": node("a")}]).riders[0].matches[0]
    costs = [
        index.matrix([node("a")], [house]).costs[0, 0],
        index.distance([[node("a"), house]]).costs[0],
        index.places_nearest(node("a"), [{"id": 0, "location": house}]).places[0].cost,
        index.roam(node("a"), house, {"center": [0, 0], "radius": 9}, {"ratio": 1}).direct_cost,
        match.wait,
    ]
    assert costs == pytest.approx([route.cost] * 5)


def test_approach_does_not_bind_on_a_one_way_street(town):
    index = town("a   b", {"ab": {"oneway": "yes"}})
    house = {"lon": 0.001, "lat": 0.0001, "approach": "curb"}
    assert index.route([node("a"), house]).distance == pytest.approx(111.2, abs=0.1)


@pytest.mark.parametrize("tags", [{"highway": "pedestrian"}, {"highway": "footway"}])
def test_a_walker_crosses_a_square_by_its_outline(town, tags):
    ways = {"wa": {}, "abcda": tags | {"area": "yes"}, "ce": {}}
    index = town("w a b\n  d c e", ways, profile="foot")
    assert index.route([[0, 0], [0.006, -0.001]]).distance == pytest.approx(7 * 111.195, 1e-4)


@pytest.mark.real
@pytest.mark.parametrize("approach", ["curb", "opposite"])
def test_a_kerb_side_cuts_nobody_off(real, approach):
    data = real("portland", turns="costs")
    points = np.random.default_rng(0).choice(data.layer.roads.point, 1500) / 1e7 + 3e-5
    kerbs = [{"lon": lon, "lat": lat, "approach": approach} for lon, lat in points.tolist()]
    index = Index(data)
    assert np.isinf(index.matrix(kerbs).costs).sum() == np.isinf(index.matrix(points).costs).sum()


def test_the_stops_of_a_route_all_go_to_one_network(town):
    index = town("a b c d\ne f g", {"ab": {}, "bc": {}, "cd": {}, "ef": {}, "fg": {}})
    stops = [[0.001, 0], [0.003, -0.0006], [0.005, 0]]
    assert index.route(stops).distance == pytest.approx(4 * 111.195, 1e-4)
