"""OpenStreetMap, as PBF or XML."""

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import PER_DEGREE, Roads
from byways.graph.assembly.network import CENTIMETRES, LARGEST_VALUE, MILLISECONDS, Metric, Network
from byways.graph.limits import NO_LIMITS
from byways.graph.ragged import owners
from byways.runtime.jit import Array
from indexer.profiles.classes import CLASSES, FLAG
from indexer.profiles.limits import LimitSet
from indexer.profiles.profile import Profile
from indexer.readers.geometry import Cut, cut_lines, edge_lengths, sum_ahead
from indexer.readers.osm_bans import resolve_bans
from indexer.readers.osm_file import Extract, load_extract
from indexer.source import Source

_CREDIT = "OpenStreetMap contributors, ODbL"
_METERED_CLASSES = ("toll", "motorway", "unpaved")


def read_osm(source: Source) -> Network:
    profile = source.traveller
    extract = load_extract(source.path, profile)
    nodes = np.frombuffer(extract.nodes, np.int64).reshape(-1, 3)
    present = (np.abs(nodes[:, 1:]) <= (180 * PER_DEGREE, 90 * PER_DEGREE)).all(axis=1)
    if not extract.ways:
        raise SourceError(f"{source.path} has no road for the {profile.name} profile")
    if not present.any():
        raise SourceError(f"{source.path} has roads but none of their nodes; export those too")
    node_way = np.repeat(np.arange(len(extract.ways)), extract.sizes)
    # A way breaks where it lacks a node: a straight line across the gap would invent a road.
    is_first = np.diff(node_way, prepend=-1) != 0
    leaps = np.abs(np.diff(nodes[:, 1], prepend=0)) > 180 * PER_DEGREE
    leaps &= ~is_first & present & np.roll(present, 1)
    line = np.cumsum(is_first | leaps | ~present)[present]
    line_way = np.zeros(line[-1] + 1, np.int64)
    line_way[line] = node_way[present]
    blocked = [node for node, seconds in extract.barriers.items() if seconds is None]
    stops = blocked + [node for rule in extract.restrictions for node in rule.via_nodes]
    ids = nodes[present, 0]
    cut = cut_lines(line, ids, nodes[present, 1:], np.isin(ids, stops))

    network = _network(extract, profile, cut, line_way[cut.edge_line])
    network.bans, broken = resolve_bans(network, extract.closed_ways, blocked, profile.name)
    if missing := len(np.unique(nodes[~present, 0])):
        network.notes.append(f"The file lacks {missing:,} nodes; its roads stop short of them.")
    if leaps.any():
        network.notes.append(
            f"Way {extract.way_ids[node_way[leaps.argmax()]]} crosses the 180th meridian. "
            "Every way that does was cut there, and no route crosses it."
        )
    if broken:
        network.notes.append(
            f"{len(broken):,} of {len(extract.restrictions):,} turn restrictions lack members or "
            f"do not join up, and were left out: relation {', '.join(map(str, broken[:5]))}"
            + (" and others." if len(broken) > 5 else ".")
        )
    return network


def _network(extract: Extract, profile: Profile, cut: Cut, way: Array) -> Network:
    roads = cut.roads
    lengths = edge_lengths(roads)
    columns = (np.array(column)[way] for column in zip(*extract.ways, strict=True))
    speeds, classes, seconds, loudness = columns
    signals = _at_points(roads.point_id, extract.signals)
    waits = {node: (wait, wait) for node, wait in extract.barriers.items() if wait}
    waiting = _at_points(roads.point_id, waits) + signals * profile.rules.seconds.signal
    delay = np.rint(sum_ahead(roads, waiting) * MILLISECONDS)
    moving = lengths[:, None] / CENTIMETRES * 3.6 / np.where(speeds > 0, speeds, np.inf)
    timetabled = seconds * lengths / np.bincount(way, lengths)[way]
    moving = np.where(seconds[:, None] > 0, timetabled[:, None], moving)
    duration = np.minimum(np.rint(moving * MILLISECONDS) + delay, LARGEST_VALUE)
    distance = np.repeat(lengths[:, None], 2, axis=1)
    metrics = [
        Metric("duration", "s", MILLISECONDS, duration),
        Metric("distance", "m", CENTIMETRES, distance),
        *(
            Metric(name, "m", CENTIMETRES, distance * (classes & FLAG[name] > 0)[:, None])
            for name in _METERED_CLASSES
        ),
        Metric("signals", "count", 1.0, sum_ahead(roads, signals)),
        Metric("quietness", "m", CENTIMETRES, np.rint(distance * loudness[:, None])),
        Metric(
            "energy", "Wh", 1000.0, np.rint(distance / CENTIMETRES * profile.energy(speeds) * 1000)
        ),
    ]
    limits, limit_set, limit_sets = _limits(extract, roads, way)
    names = {"": 0}
    labels = [[names.setdefault(text, len(names)) for text in pair] for pair in extract.labels]
    name, ref = np.array(labels)[way].T
    return Network(
        roads=roads,
        is_open=speeds > 0,
        metrics=metrics,
        class_names=CLASSES,
        names=list(names),
        details={
            "edge_classes": classes,
            "edge_name": name,
            "edge_ref": ref,
            "edge_way": np.array(extract.way_ids)[way],
            "edge_limits": limits,
            "edge_limit_set": limit_set,
            "edge_delay": delay,
        },
        limit_sets=limit_sets,
        restrictions=extract.restrictions,
        lifting_energy=profile.lifting_energy,
        credit=_CREDIT,
    )


def _limits(extract: Extract, roads: Roads, way: Array) -> tuple[Array, Array, list[LimitSet]]:
    """Each edge's plain limits and the number of its limit set; and those sets."""
    numbers = {NO_LIMITS: 0}
    plain = np.array([limits.plain for limits in extract.limits])[way]
    of_way = [
        numbers.setdefault(each.further or NO_LIMITS, len(numbers)) for each in extract.limits
    ]
    of_edge = np.array(of_way)[way]
    point_edge = owners(roads.first_point)
    for point in np.flatnonzero(np.isin(roads.point_id, list(extract.node_limits))):
        edge = point_edge[point]
        at_node = extract.node_limits[roads.point_id[point]]
        plain[edge] = np.minimum(plain[edge], at_node.plain)
        if at_node.further:
            both = tuple(map(min, list(numbers)[of_edge[edge]], at_node.further))
            of_edge[edge] = numbers.setdefault(both, len(numbers))
    return plain, of_edge, list(numbers)


def _at_points(
    ids: Array, amounts: dict[int, tuple[float, float]] | dict[int, tuple[bool, bool]]
) -> Array:
    """By point and direction, the amount that its node has, or 0."""
    result = np.zeros((len(ids), 2))
    for point in np.flatnonzero(np.isin(ids, list(amounts))):
        result[point] = amounts[ids[point]]
    return result
