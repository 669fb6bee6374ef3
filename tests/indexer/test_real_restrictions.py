"""No route takes a turn that an extract forbids, judged from the OSM relations themselves."""

import numpy as np
import osmium
import pytest

import byways
from byways.index import Index
from tests.support.real import real_source

pytestmark = pytest.mark.real


def car_restrictions(path):
    """Each as (is_only, the node runs from `from` through `via`, the next nodes along `to`)."""
    ways = {w.id: [n.ref for n in w.nodes] for w in osmium.FileProcessor(path, osmium.osm.WAY)}

    def beside(way, node):
        nodes = ways[way]
        near = [i + step for i, at in enumerate(nodes) if at == node for step in (-1, 1)]
        return [nodes[i] for i in near if 0 <= i < len(nodes)]

    for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
        kind = relation.tags.get("restriction", "")
        if not kind or "motorcar" in relation.tags.get("except", ""):
            continue
        starts, ends, via_ways, via_nodes = (
            [
                m.ref
                for m in relation.members
                if (m.role, m.type) == role and (m.type == "n" or m.ref in ways)
            ]
            for role in (("from", "w"), ("to", "w"), ("via", "w"), ("via", "n"))
        )
        middles = [via_nodes] if via_nodes else []
        for order in (via_ways, via_ways[::-1]) if via_ways else ():
            for run in (ways[order[0]], ways[order[0]][::-1]):
                for way in order[1:]:
                    onward = ways[way] if ways[way][0] == run[-1] else ways[way][::-1]
                    run = run + onward[1:] if onward[0] == run[-1] else [None]
                middles.append(run)
        for middle in middles:
            exits = {node for way in ends for node in beside(way, middle[-1])}
            runs = [[node, *middle] for way in starts for node in beside(way, middle[0])]
            if exits and runs:
                yield kind.startswith("only"), runs, exits


@pytest.mark.parametrize("name", ["portland", "oslo", "porto", "monaco"])
def test_no_forbidden_turn(real, name):
    data, random = real(name), np.random.default_rng(7)
    index, rules = Index(data), list(car_restrictions(real_source(name).path))
    beginning = {}
    for is_only, runs, exits in rules:
        for run in runs:
            beginning.setdefault(tuple(run[:2]), []).append((is_only, run, exits))

    # Ask for each turn outright: from just before it to every node just after, and by way of it.
    roads, trips = data.layer.roads, []
    for _, runs, exits in rules:
        for run in runs:
            at = np.flatnonzero(roads.point_id == run[-1])
            near = roads.point_id[np.clip(np.append(at - 1, at + 1), 0, len(roads.point_id) - 1)]
            trips += [[run[0], end] for end in exits.union(near.tolist())]
            trips += [[run[0], run[len(run) // 2], end] for end in exits]
    trips += random.choice(roads.junction_id, (1000, 2)).tolist()

    met = 0
    for number, trip in enumerate(trips):
        options = {"weights": {"distance": 1}} if number % 5 == 0 else {}
        try:
            nodes = index.route(
                [{"node": n} for n in trip], nodes=True, geometry="none", **options
            ).nodes
        except (byways.NoRouteError, byways.RequestError):
            continue
        for i in range(len(nodes) - 1):
            for is_only, run, exits in beginning.get((nodes[i], nodes[i + 1]), ()):
                if nodes[i : i + len(run)] == run and i + len(run) < len(nodes):
                    assert (nodes[i + len(run)] in exits) == is_only, (trip, run, exits)
                    met += 1
    assert met > len(rules) >= 20
