"""Small networks for tests: random ones, ASCII maps, and DIMACS files."""

import tempfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

import byways
from benchmarks.metrics import index_of
from byways.graph.assembly.network import Metric, Network
from byways.graph.assembly.roads import make_roads
from byways.graph.assembly.zones import end_levels
from indexer.build import Plan, build
from indexer.profiles.rules import Seconds
from indexer.profiles.turns import set_turn_costs
from indexer.source import Source

STEP = 0.001
"""Degrees from one character of a map to the next: 111.195 m, since maps lie on the equator."""
TURN_SECONDS = Seconds(signal=0, gate=0, sharpest_turn=4, across_traffic=2, u_turn=7)


def random_network(seed, side=5, bans=8, leaps=0.15):
    """A grid with ties, zero weights, one-way streets, loops, parallel edges, islands and bans."""
    random = np.random.default_rng(seed)
    cells = np.argwhere(np.ones((side, side)))
    junctions = (cells * 10_000 + random.integers(-2500, 2500, cells.shape)) + [
        80_000_000,
        450_000_000,
    ]
    steps = np.abs(cells[:, None] - cells[None]).sum(axis=2)
    chance = np.select([steps == 0, steps == 1], [0.03, 0.75], leaps / side**2)
    ends = np.argwhere(np.triu(random.random(steps.shape) < chance))
    ends = random.permuted(np.vstack([ends, ends[random.random(len(ends)) < 0.08]]), axis=1)
    bends = junctions[ends].mean(axis=1) + random.integers(-2000, 2000, ends.shape)
    points = np.stack([junctions[ends[:, 0]], bends, junctions[ends[:, 1]]], axis=1).astype(int)
    ids = np.column_stack([ends[:, 0], 10_000 + np.arange(len(ends)), ends[:, 1]])
    first = 3 * np.arange(len(ends) + 1)
    roads = make_roads(
        junctions, np.arange(len(cells)), ends, first, points.reshape(-1, 2), ids.ravel()
    )
    is_open = np.array([[True, True], [True, False], [False, True]])[
        random.choice(3, len(ends), p=[0.7, 0.15, 0.15])
    ]
    metrics = [
        Metric(name, None, divisor, random.integers(0, 4, ends.shape) * 10)
        for name, divisor in (("duration", 10.0), ("distance", 1.0), ("toll", 100.0))
    ]
    tails, heads, runs = ends.ravel(), ends[:, ::-1].ravel(), []
    for _ in range(bans):
        # Some bans begin within the one before, so that they overlap.
        run = (
            [runs[-1][1]] if runs and random.random() < 0.4 else [int(random.integers(len(tails)))]
        )
        for _ in range(random.integers(1, 4)):
            run.append(int(random.choice(np.flatnonzero(tails == heads[run[-1]]))))
        runs.append(tuple(run))
    return Network(
        roads=roads,
        is_open=is_open,
        metrics=metrics,
        class_names=["ferry"],
        details={
            "edge_classes": random.random(len(ends)) < 0.1,
            "edge_limits": np.random.default_rng(seed).choice(
                [np.inf, 2.2, 3.5], (len(ends), 3), p=[0.9, 0.05, 0.05]
            ),
        },
        bans=runs,
    )


def with_zones(network, seed):
    """Zones for all and for lorries at random levels, and some roads for car pools or lorries."""
    random = np.random.default_rng(seed)
    edges = len(network.is_open)

    def levels():
        both_ways = random.choice([-1, 0, 1, 2], (edges, 1), p=[0.03, 0.72, 0.15, 0.1])
        return np.where(random.random((edges, 2)) < 0.05, 0, both_ways)

    for_all = levels()
    network.details["edge_zone"] = for_all[:, None]
    network.details["edge_end_zone"] = end_levels(network.roads.edge_ends, for_all)[:, None]
    network.details["edge_lorry_zone"] = levels()
    network.details["edge_reserved"] = np.searchsorted([0.92, 0.96], random.random(edges)) * 4
    return network


def with_turn_costs(network):
    set_turn_costs(network, TURN_SECONDS)
    return network


def open_network(network, folder, **plan):
    return index_of(network, folder, Plan(**plan))


def random_locations(random, data, count):
    """Junctions, shape points, and points within edges, some with headings and some on one edge."""
    roads, locations = data.layer.roads, []
    point = 0
    while len(locations) < count:
        if not locations or random.random() > 0.25:
            edge = random.integers(len(roads.edge_ends))
            point = random.integers(roads.first_point[edge], roads.first_point[edge + 1] - 1)
        t = random.random()
        lon, lat = ((1 - t) * roads.point[point] + t * roads.point[point + 1]) / 1e7
        forms = (
            {"node": int(random.choice(roads.junction_id))},
            {"node": int(roads.point_id[point])},
            {"lon": lon, "lat": lat, "heading": random.uniform(0, 360)},
            [lon, lat],
        )
        locations.append(forms[random.choice(4, p=[0.3, 0.1, 0.15, 0.45])])
    return locations


def built(path, plan=None, **options):
    """Build a source beside itself, and open it."""
    index = Path(tempfile.mkdtemp(dir=path.parent))
    build(Source(path, **options), index, plan)
    return byways.open(index)


def write_dimacs(folder, arcs, nodes=None):
    """`arcs` are rows of tail, head, duration and distance. Returns the path and build options."""
    nodes = nodes or max(max(arc[:2]) for arc in arcs)
    lines = [
        f"v {n} {8_000_000 + 1000 * (n % 9)} {45_000_000 + 1000 * (n // 9)}"
        for n in range(1, nodes + 1)
    ]
    (folder / "x.co").write_text("\n".join([f"p aux sp co {nodes}", *lines]))
    files = {"duration": folder / "t.gr", "distance": folder / "d.gr"}
    for column, path in enumerate(files.values(), 2):
        lines = [f"a {arc[0]} {arc[1]} {arc[column]}" for arc in arcs]
        path.write_text("\n".join(["c a comment", f"p sp {nodes} {len(arcs)}", *lines, ""]))
    return folder / "x.co", {"metric_files": files}


def osm_xml(picture, ways, nodes=None, restrictions=()):
    """Each letter of `picture` is a node, whose id is its character code.

    `ways` maps a run of letters to its tags. A restriction is (from, via, to, tags), where `via`
    is a node's letter or a list of ways. A way that is not in `ways` is missing from the file.
    """

    def tags(given):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in given.items())

    parts = []
    for letter, (lon, lat) in sorted(positions(picture).items()):
        node_tags = tags((nodes or {}).get(letter, {}))
        parts.append(f'<node id="{ord(letter)}" lon="{lon:.7f}" lat="{lat:.7f}">{node_tags}</node>')
    number = {name: count for count, name in enumerate(ways, 1)}
    for name, given in ways.items():
        refs = "".join(f'<nd ref="{ord(letter)}"/>' for letter in name)
        road = {} if "route" in given else {"highway": "residential"}
        parts.append(f'<way id="{number[name]}">{refs}{tags(road | given)}</way>')
    for count, (start, via, end, given) in enumerate(restrictions, 1):
        middle = (
            [("node", ord(via))] if isinstance(via, str) else [("way", number[way]) for way in via]
        )
        members = [
            ("way", number[start], "from"),
            *((*m, "via") for m in middle),
            ("way", number.get(end, 999), "to"),
        ]
        text = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*m) for m in members)
        parts.append(
            f'<relation id="{count}">{text}{tags({"type": "restriction"} | given)}</relation>'
        )
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *parts, "</osm>"])


def positions(picture):
    rows = enumerate(picture.split("\n"))
    return {c: [x * STEP, -y * STEP] for y, row in rows for x, c in enumerate(row) if c.isalpha()}


def node(letter):
    return {"node": ord(letter)}


def way(index, stops, **options):
    """The letters that the route through `stops` passes, or `None` if there is no route."""
    try:
        return "".join(
            map(chr, index.route([node(stop) for stop in stops], nodes=True, **options).nodes)
        )
    except (byways.NoRouteError, byways.RequestError):
        return None
