"""OpenStreetMap, as PBF or XML."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TypeVar

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import PER_DEGREE
from byways.graph.assembly.network import (
    CENTIMETRES,
    LARGEST_VALUE,
    MILLISECONDS,
    Metric,
    Network,
    RoadRules,
)
from byways.graph.closures import CAR_POOL, LORRIES
from byways.graph.limits import HGV_TONNES, MEASURES, NO_LIMITS, SET_SHAPE, SUBJECTS
from byways.runtime.jit import Array
from indexer.profiles.classes import CLASSES, FLAG, RESERVED
from indexer.profiles.profile import Profile
from indexer.readers.geometry import Cut, cut_lines, edge_lengths, sum_ahead
from indexer.readers.osm_bans import resolve_bans
from indexer.readers.osm_conditions import add_conditional_rules
from indexer.readers.osm_file import Extract, load_extract
from indexer.readers.osm_u_turns import u_turn_bans
from indexer.readers.osm_zones import add_zones
from indexer.source import Source

_T = TypeVar("_T")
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
    blocked = [node for node, each in extract.barriers.items() if each is None or each.rank]
    turns = [*extract.restrictions, *(restriction for restriction, _ in extract.turn_rules)]
    stops = [*blocked, *extract.node_rules, *(node for turn in turns for node in turn.via_nodes)]
    ids = nodes[present, 0]
    cut = cut_lines(line, ids, nodes[present, 1:], np.isin(ids, stops))

    way = line_way[cut.edge_line]
    network = _network(extract, profile, cut, way)
    bans = resolve_bans(network, extract.restrictions, blocked, extract.closed_ways, profile.name)
    network.bans = [run for runs in bans.of_barriers + bans.of_restrictions for run in runs]
    add_conditional_rules(network, extract, way, profile.name)
    _add_turn_rules_and_zones(network, extract, profile, way)
    if missing := len(np.unique(nodes[~present, 0])):
        network.notes.append(f"The file lacks {missing:,} nodes; its roads stop short of them.")
    if leaps.any():
        network.notes.append(
            f"Way {extract.way_ids[node_way[leaps.argmax()]]} crosses the 180th meridian. "
            "Every way that does was cut there, and no route crosses it."
        )
    if broken := bans.broken:
        network.notes.append(
            f"{len(broken):,} of {len(extract.restrictions):,} turn restrictions lack members or "
            f"do not join up, and were left out: relation {', '.join(map(str, broken[:5]))}"
            + (" and others." if len(broken) > 5 else ".")
        )
    return network


def _add_turn_rules_and_zones(
    network: Network, extract: Extract, profile: Profile, way: Array
) -> None:
    """U-turns are banned first, since they decide what a zone is the only way to."""
    ranks = np.array([each.ranks for each in extract.ways], np.int8)[way].ravel()
    if profile.rules.is_motorized:
        network.bans += u_turn_bans(network, ranks)
    lorry_ranks = np.array([each.lorry_ranks for each in extract.ways], np.int8)[way].ravel()
    if lorry_ranks.any():
        sets = np.reshape(network.limit_sets, (-1, *SET_SHAPE))
        weight = MEASURES.index("weight")
        tonnes = sets[:, :, : SUBJECTS.index("hgv") + 1, weight].min(axis=2)
        details = network.details
        tonnes = np.minimum(
            tonnes[details["edge_limit_set"]], details["edge_limits"][:, weight, None]
        )
        lorry_ranks[tonnes.ravel() <= HGV_TONNES] = -1
    gates = {node: each.rank for node, each in extract.barriers.items() if each and each.rank}
    add_zones(network, ranks, lorry_ranks, gates)


def _network(extract: Extract, profile: Profile, cut: Cut, way: Array) -> Network:
    roads = cut.roads
    lengths = edge_lengths(roads)
    columns = (np.array(column)[way] for column in zip(*extract.ways, strict=True))
    speeds, classes, seconds, loudness = islice(columns, 4)
    signals = _at_points(roads.point_id, extract.signals)
    waits = {node: (each.seconds,) * 2 for node, each in extract.barriers.items() if each}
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
    limit_sets = {NO_LIMITS: 0}
    limit_set = _numbered([each.further or NO_LIMITS for each in extract.limits], limit_sets)
    bars = _numbered(extract.node_limits.values(), limit_sets)
    tag_sets = {"{}": 0}
    tag_set = _numbered(extract.kept_tags, tag_sets)
    tagged_nodes = _numbered(extract.node_tags.values(), tag_sets)
    names = {"": 0}
    labels = [_numbered(pair, names) for pair in extract.labels]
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
            "edge_surface": np.array(extract.surfaces, object)[way],
            "edge_limits": np.array([each.plain for each in extract.limits])[way],
            "edge_limit_set": np.array(limit_set)[way],
            "edge_reserved": np.select(
                [classes & FLAG[name] > 0 for name in RESERVED], [CAR_POOL, LORRIES]
            ),
            "edge_tag_set": np.array(tag_set)[way],
            "edge_delay": delay,
        },
        limit_sets=list(limit_sets),
        bars=dict(zip(extract.node_limits, bars, strict=True)),
        rules=RoadRules(no_u_turn_classes=profile.rules.no_u_turn_on),
        tag_sets=list(tag_sets),
        tagged_nodes=dict(zip(extract.node_tags, tagged_nodes, strict=True)),
        conditional_restrictions=extract.conditional_restrictions,
        restrictions=extract.restrictions,
        lifting_energy=profile.lifting_energy,
        credit=_CREDIT,
    )


def _numbered(values: Iterable[_T], numbers: dict[_T, int]) -> list[int]:
    """A value that has no number yet gets the next."""
    return [numbers.setdefault(value, len(numbers)) for value in values]


def _at_points(ids: Array, amounts: Mapping[int, tuple[float, ...]]) -> Array:
    """By point and direction, the amount that its node has, or 0."""
    result = np.zeros((len(ids), 2))
    for point in np.flatnonzero(np.isin(ids, list(amounts))):
        result[point] = amounts[ids[point]]
    return result
