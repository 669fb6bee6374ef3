import numpy as np
import pytest
import shapely

import byways
from byways.graph.arrays import METRES_PER_UNIT
from byways.index import Index
from tests.support.networks import node, open_network, positions, random_locations, random_network
from tests.support.reference import Reference

PREFERENCES = [
    {},
    {"weights": {"duration": 2, "toll": 7}},
    {"avoid": {"classes": ["ferry"]}, "vehicle": {"height": 3}},
]
LADDER = "a b c d e\n\nf g h i j"


def road_costs(reference, location, direction, fractions):
    """Points along every edge, and by SciPy the cost between each and the location."""
    graph, own, outward = reference.graph, reference.place(location), direction == "outward"
    tree, points, costs = reference.tree(own, outward), [], []
    for edge in np.unique(reference.edge):
        line = reference.stretch_line(graph.link_arc[graph.first_link_arc[2 * edge]], 0, 1)[0]
        for fraction in fractions:
            place = {"edge": edge, "fraction": fraction, "directions": 3}
            place |= {"junction": -1, "lead": -1}
            trips = reference.within(own, place) if outward else reference.within(place, own)
            ways = [tree[vertex] + cost for vertex, cost, _ in reference.seeds(place, not outward)]
            costs.append(min(ways + [reference.part(*trip) for trip in trips], default=np.inf))
            points.append(shapely.get_coordinates(line_point(line, fraction))[0])
    return np.array(points), np.array(costs) / reference.unit


def flat(points):
    """In metres, at the latitude of the random networks."""
    return points * [np.cos(np.radians(45)), 1] * METRES_PER_UNIT * 1e7


def line_point(line, fraction):
    return shapely.transform(line, flat).interpolate(fraction, normalized=True)


@pytest.mark.parametrize("seed", range(3))
def test_shapes_hold_what_scipy_reaches_and_no_road_far_from_that(tmp_path, seed):
    data = open_network(random_network(seed, side=4), tmp_path, layers=())
    given = PREFERENCES[seed]
    reference, random = Reference(data, **given), np.random.default_rng(seed)
    # The reference rounds each metric on a part of an edge to a whole number.
    slack = reference.factors.sum() / reference.unit
    inside = outside = 0
    for turn, location in enumerate(random_locations(random, data, 4)):
        direction = ("outward", "inward")[turn % 2]
        points, costs = road_costs(reference, location, direction, np.linspace(0.01, 0.99, 25))
        limits = np.quantile([0, *costs[np.isfinite(costs)]], [0.6, 0.05, 0.3])
        reply = Index(data).isochrone(location, limits, direction=direction, **given)
        points, shapes = shapely.points(points), []
        for limit, feature in zip(limits, reply.features, strict=True):
            assert feature.properties.cost == limit
            shapes.append(shapely.geometry.shape(feature.geometry))
            assert shapes[-1].is_valid
            held = shapely.intersects(shapely.transform(shapes[-1], flat), points)
            assert held[costs <= limit - slack].all()
            start = shapely.Point(flat(np.array(reply.locations[0].position)))
            reached = shapely.multipoints([start, *points[costs <= limit + slack]])
            between_points = 20
            assert shapely.dwithin(
                reached, points[held], feature.properties.tolerance + between_points
            ).all()
            inside, outside = inside + held.sum(), outside + (~held).sum()
        assert shapes[0].buffer(2e-7).covers(shapes[2]) and shapes[2].buffer(2e-7).covers(shapes[1])
    assert min(inside, outside) > 500


def letters_within(index, metres, **options):
    reply = index.isochrone(node("b"), [metres], weights={"distance": 1}, **options)
    shape = shapely.geometry.shape(reply.features[0].geometry)
    return "".join(c for c, at in positions(LADDER).items() if shape.intersects(shapely.Point(at)))


def test_directions_turns_and_margins(town):
    ways = {"abc": {"oneway": "yes"}, "cde": {"oneway": "yes"}, "ch": {}, "fghij": {}, "af": {}}
    index = town(LADDER, ways, restrictions=[("abc", "c", "ch", {"restriction": "no_right_turn"})])
    assert letters_within(index, 500) == "bcd"
    assert letters_within(index, 500, direction="inward") == "abf"
    assert letters_within(index, 0) == "b"
    assert letters_within(index, 1e15, margin=10_000) == "bcde"
    narrow, wide = (
        shapely.geometry.shape(index.isochrone(node("b"), [5], margin=margin).features[0].geometry)
        for margin in (20, 100)
    )
    north = shapely.Point(0.002, 0.0006)  # 67 m from the road
    assert (narrow.intersects(north), wide.intersects(north)) == (False, True)
    assert all(part.exterior.is_ccw for part in wide.geoms)


@pytest.mark.parametrize(
    ("change", "kind", "field"),
    [
        ({"costs": []}, byways.RequestError, "costs"),
        ({"costs": [5, float("nan")]}, byways.RequestError, "costs[1]"),
        ({"costs": [1] * 11}, byways.LimitError, "costs"),
        ({"costs": [1e6]}, byways.LimitError, "costs"),
        ({"direction": "to"}, byways.RequestError, "direction"),
        ({"margin": -1}, byways.RequestError, "margin"),
        ({"method": "cch"}, byways.RequestError, "method"),
        ({"location": [5, 5]}, byways.RequestError, "location"),
    ],
)
def test_refusals(town, change, kind, field):
    root = town(LADDER, {"abcde": {}, "ej": {}, "fghij": {}, "af": {}})._data.generation.root
    index = byways.open(root, limits=byways.Limits(map_segments=8))
    with pytest.raises(kind) as caught:
        index.isochrone(**{"location": node("b"), "costs": [1]} | change)
    assert caught.value.field == field
