"""Seeded requests for subgraphs, and checks of what each format holds."""

from collections import Counter
from functools import cache

import numpy as np
import shapely
from numpy.testing import assert_allclose

import byways
from byways.index import Index
from tests.support.checks import random_area
from tests.support.networks import random_locations
from tests.support.reference import Reference, Region, edge_lines, subgraph_costs

METHODS = {
    "auto": {},
    "minimal": {"method": "minimal"},
    "boundary": {"method": "boundary"},
    "ball": {"method": "ball"},
    "roadpart": {"method": "roadpart"},
    "hull": {"method": "hull"},
    "refined": {"method": "hull", "within": "roadpart"},
}
KINDS = 8
GUARANTEED = Counter()
"""Of the pairs with an end that is some point in an area, how many were and were not."""
plain = cache(Reference)


def random_query(random, data, kind, reach):
    """Sources, and targets or `None`. `reach` is a district's radius in metres."""
    roads, partition = data.layer.roads, data.generation.layers["roadpart"].arrays
    points = roads.junction_point / 1e7

    def nodes(junctions):
        return [{"node": node} for node in roads.junction_id[junctions].tolist()]

    def near(centre, count):
        nearest = np.argsort(np.abs(points - centre).max(axis=1))[: 12 * count]
        return nodes(random.choice(nearest, count))

    def on_edges(edges):
        first = roads.first_point[edges]
        t = random.random((len(first), 1))
        return ((roads.point[first] * t + roads.point[first + 1] * (1 - t)) / 1e7).tolist()

    here, there = random.choice(points[roads.edge_ends[:, 0]], 2)
    if kind == 0:  # one point
        return random_locations(random, data, 1), None
    if kind == 1:  # three or more on a line, or as nearly so as the network has
        return nodes(np.argsort(np.abs(points[:, 0] - here[0]))[:4]), None
    if kind == 2:  # far apart
        return near(here, 4), near(there, 5)
    if kind == 3:  # on the contour
        along = random.integers(len(partition["contour"])) + np.arange(0, 150, 25)
        return nodes(partition["contour"].take(along, mode="wrap")), None
    if kind == 4:  # around a tunnel or a flyover
        edge = random.choice(partition["bridge"] if len(partition["bridge"]) else [0])
        return [*near(points[roads.edge_ends[edge, 0]], 5), *on_edges([edge])], None
    if kind == 5:  # at both ends of a long edge, such as one over a river
        longest = np.argsort(roads.point_along[roads.first_point[1:] - 1])[-60:]
        return tuple(near(end, 4) for end in points[roads.edge_ends[random.choice(longest)]])
    area = (
        random_area(random, here, reach)
        if kind == 6
        else {"center": here.tolist(), "radius": reach}
    )
    return area, None if kind == 6 else random_area(random, there, reach / 2)


def sample(random, reference, side, by_road):
    """Some locations that a side stands for."""
    if isinstance(side, list):
        return side
    roads, region = reference.data.layer.roads, Region(side)
    edges = np.flatnonzero(region.meets(edge_lines(reference.data)))
    edges = edges[np.isin(edges, reference.edge[reference.open])]
    ends = np.unique(roads.edge_ends[edges])
    ends = ends[region.meets(shapely.points(roads.junction_point[ends] / 1e7))]
    nodes = [{"node": node} for node in random.permutation(roads.junction_id[ends])[:3].tolist()]
    if not by_road or not len(edges):
        return nodes
    # Mostly on the outline, where a subgraph is most easily too small.
    crossing = edges[~np.isin(roads.edge_ends[edges], ends).all(axis=1)]
    lines = edge_lines(reference.data)[random.choice(crossing if len(crossing) else edges, 40)]
    points = shapely.line_interpolate_point(lines, random.random(40), normalized=True)
    points = shapely.get_coordinates(points[region.meets(points)])[:4]
    points[3:] += random.normal(0, 1e-5, 2)  # off the road, but near enough to snap offline
    return nodes + points.tolist()


def check_query(random, data, sources, targets, methods=METHODS, **preferences):
    """SciPy on the JSON form, and routing on the binary one, give the whole network's costs."""
    index, reference = Index(data), Reference(data, **preferences) if preferences else plain(data)
    try:
        sides = sources, sources if targets is None else targets
        starts, ends = (sample(random, reference, side, True) for side in sides)
        index.dps(sources, targets, method="minimal", estimate=True, **preferences)
        expected = reference.table(starts, ends)
    except byways.RequestError as error:
        assert error.code in ("empty_area", "in_avoided_area")
        return 0
    for name in methods:
        options = METHODS[name] | preferences
        rows, columns = (
            [i for i, at in enumerate(some) if isinstance(side, list) or isinstance(at, dict)]
            for some, side in zip((starts, ends), sides, strict=True)
        )
        reply = index.dps(sources, targets, **options)
        assert reply.method == options.get("method", reply.method) != "auto"
        for key, some, side in zip(("sources", "targets"), (starts, ends), sides, strict=True):
            if isinstance(side, dict):
                seeds = {reply.nodes.id[each[0][0]]: each for each in reply[key]}
                reply[key] = [seeds[at["node"]] for at in some if isinstance(at, dict)]
        listed = expected[np.ix_(rows, columns)]
        assert_allclose(subgraph_costs(reply).reshape(listed.shape), listed, rtol=1e-7)

        offline = byways.load_subgraph(index.dps(sources, targets, format="binary", **options))
        if name == "minimal":
            asked, wanted = ([starts[i] for i in rows], [ends[i] for i in columns]), listed
        else:
            asked, wanted = (starts, ends), expected
        if wanted.size:
            table = offline.matrix(*asked)
            # A point in an area may snap to a road outside it, if it is on a scrap or on no road.
            sure = [
                [isinstance(side, list) or isinstance(at, dict) for at in some]
                for some, side in zip(asked, sides, strict=True)
            ]
            assert table.guaranteed[np.ix_(*sure)].all(), (name, sources, targets)
            assert_allclose(table.costs[table.guaranteed], wanted[table.guaranteed], rtol=1e-7)
            GUARANTEED.update(table.guaranteed[~np.outer(*sure)].tolist())
            if np.isfinite(table.costs[0, -1]):
                route = offline.route([asked[0][0], asked[1][-1]], nodes=True)
                assert route.guaranteed == table.guaranteed[0, -1]
                assert reference.is_drivable(route.nodes)
    return np.isfinite(expected).sum()
