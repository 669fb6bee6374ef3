"""Routes on the extracts keep the rules of the road, judged from the OSM tags themselves."""

import re
from collections import Counter, defaultdict
from functools import cache
from itertools import groupby, pairwise

import numpy as np
import osmium
import pytest
from scipy.sparse.csgraph import connected_components

import byways
from byways.index import Index
from indexer.profiles.turns import TURN_MODELS
from tests.support.real import EXTRACTS, real_source
from tests.support.reference import adjacency

pytestmark = pytest.mark.real

CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
RESTRICTED = {"destination", "delivery", "customers", "private", "permit", "residents"}
LORRY = {"weight": 40, "height": 4, "width": 2.55, "length": 16.5, "axle_load": 11.5}
SIGNS = {
    "maxweight": "weight",
    "maxweightrating": "weight",
    "maxaxleload": "axle_load",
    "maxheight": "height",
    "maxwidth": "width",
    "maxlength": "length",
}
UNITS = {"": 1, "m": 1, "t": 1, "st": 0.907, "lbs": 0.000454, "kg": 0.001, "ft": 0.3048}


def access(tags, keys=CAR_KEYS):
    return next((tags[key] for key in keys if key in tags), "yes")


def amount(text):
    if feet := re.fullmatch(r"(\d+)' ?(?:(\d+)\")?", text):
        return int(feet[1]) * 0.3048 + int(feet[2] or 0) * 0.0254
    plain = re.fullmatch(r"([\d.]+) ?([a-z]*)", text)
    return float(plain[1]) * UNITS[plain[2]] if plain and plain[2] in UNITS else np.inf


def stops_a_lorry(tags, direction=""):
    signs = [each for each in tags.items() if each[0].startswith(("max", "hgv", "hazmat"))]
    return bool(signs) and signs_stop_a_lorry(tuple(signs), direction)


@cache
def signs_stop_a_lorry(signs, direction):
    tags = dict(signs)
    keys = [
        (sign + mode + end, sign)
        for sign in SIGNS
        for mode in ("", ":hgv")
        for end in ("", direction)
    ]
    is_too_large = any(amount(tags.get(key, "")) < LORRY[SIGNS[sign]] for key, sign in keys)
    return is_too_large or "no" in (access(tags, ("hgv" + direction, "hgv")), tags.get("hazmat"))


class Streets:
    """The tags of each segment that an index lets cars drive, by its two nodes in that order."""

    def __init__(self, data, path):
        layer, self.nodes, ways = data.layer, {}, {}
        for item in osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY):
            if item.tags:
                (ways if item.is_way() else self.nodes)[item.id] = dict(item.tags)
        self.segments, self.neighbours = defaultdict(list), defaultdict(set)
        for link in np.unique(layer.graph.arc_link).tolist():
            ids = layer.roads.point_id[slice(*layer.roads.first_point[link >> 1 :][:2])].tolist()
            tags = ways[layer.arrays["edge_way"][link >> 1]]
            for one, other in pairwise(ids[::-1] if link & 1 else ids):
                self.segments[one, other].append((tags, ":backward" if link & 1 else ":forward"))
                self.neighbours[one].add(other)
                self.neighbours[other].add(one)

    def only(self, segment, test):
        """Whether it holds for every way between two nodes."""
        return all(test(tags, direction) for tags, direction in self.segments[segment])

    def is_gated(self, node):
        tags = self.nodes.get(node, {})
        return "barrier" in tags and access(tags) in ("private", "permit", "residents")

    def may_block(self, node):
        tags = self.nodes.get(node, {})
        return "barrier" in tags or access(tags) != "yes" or stops_a_lorry(tags)

    def components(self, is_closed):
        """For each node, a number that it shares with those that round trips reach."""
        kept = [
            segment
            for segment in self.segments
            if not (self.only(segment, is_closed) or any(map(self.may_block, segment)))
        ]
        nodes, ends = np.unique(kept, return_inverse=True)
        matrix = adjacency(len(nodes), *ends.reshape(-1, 2).T, np.ones(len(kept)))
        numbers = connected_components(matrix, connection="strong")[1]
        return dict(zip(nodes.tolist(), numbers.tolist(), strict=True))

    def short_cuts(self, nodes, is_zone, component):
        """The runs through zones and gates that the public roads have a way round."""

        def is_inside(segment):
            return self.only(segment, is_zone) or any(map(self.is_gated, segment))

        runs = [(inside, list(run)) for inside, run in groupby(pairwise(nodes), is_inside)]
        for inside, run in runs[1:-1]:
            first, last = run[0][0], run[-1][1]
            if inside and first != last and component.get(first, -1) == component.get(last, -2):
                yield run

    def bad_u_turns(self, nodes):
        for before, at, after in zip(nodes, nodes[1:], nodes[2:], strict=False):
            if before == after and not self.may_block(at):
                others = self.neighbours[at] - {before}
                goes_on = any(
                    (at, other) in self.segments and not self.only((at, other), is_restricted)
                    for other in others
                )
                if goes_on and (len(others) == 1 or self.only((before, at), is_fast)):
                    yield before, at


def is_restricted(tags, _):
    return access(tags) in RESTRICTED


def is_fast(tags, _):
    return tags.get("highway", "").removesuffix("_link") in ("motorway", "trunk")


def is_lorry_zone(tags, _):
    return tags.get("hgv") in RESTRICTED


def random_routes(data, count, **preferences):
    index, random = Index(data), np.random.default_rng(11)
    points = data.layer.roads.point / 1e7
    for pair in random.choice(points, (count, 2)).tolist():
        try:
            yield index.route(pair, nodes=True, geometry="none", **preferences).nodes
        except (byways.NoRouteError, byways.RequestError):
            continue


@pytest.mark.parametrize("turns", TURN_MODELS)
@pytest.mark.parametrize("name", EXTRACTS)
def test_cars_and_lorries(real, name, turns, request):
    pairs = request.config.getoption("--pairs")
    data, seen = real(name, turns=turns), Counter()
    streets = Streets(data, real_source(name).path)
    public = streets.components(is_restricted)
    for nodes in random_routes(data, pairs):
        assert not list(streets.short_cuts(nodes, is_restricted, public))
        assert not list(streets.bad_u_turns(nodes))
        seen["car"] += 1

    for_lorries = streets.components(
        lambda *way: is_restricted(*way) or is_lorry_zone(*way) or stops_a_lorry(*way)
    )
    for nodes in random_routes(data, pairs, vehicle=LORRY | {"hazmat": True}):
        assert not [each for each in pairwise(nodes) if streets.only(each, stops_a_lorry)]
        signs = [streets.nodes.get(node, {}) for node in nodes[1:-1]]
        assert not [tags for tags in signs if "amenity" not in tags and stops_a_lorry(tags)]
        assert not list(streets.short_cuts(nodes, is_lorry_zone, for_lorries))
        seen["lorry"] += 1
    assert seen["car"] > 0.95 * pairs and seen["lorry"] > 0.3 * pairs, seen
