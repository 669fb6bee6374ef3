"""OpenStreetMap, as PBF or XML."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import PER_DEGREE, Roads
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
from indexer.readers.geometry import cut_lines, edge_lengths, sum_ahead
from indexer.readers.osm_bans import resolve_bans
from indexer.readers.osm_conditions import add_conditional_rules
from indexer.readers.osm_edits import check_overpass_finished
from indexer.readers.osm_file import Extract, load_extract
from indexer.readers.osm_u_turns import u_turn_bans
from indexer.readers.osm_zones import add_zones
from indexer.source import Show, Source

_T = TypeVar("_T")
_CREDIT = "OpenStreetMap contributors, ODbL"
_METERED_CLASSES = ("toll", "motorway", "unpaved")


def read_osm(source: Source, show: Show) -> Network:
    profile = source.traveller
    check_overpass_finished(source.path)
    # The file is about half of the work, and the turn rules a quarter.
    extract = load_extract(source, lambda share: show(0.5 * share))
    notes: list[str] = []
    blocked = [node for node, each in extract.nodes.barriers.items() if each is None or each.rank]
    roads, way = _cut_ways(extract, blocked, source.path, notes)
    network = _network(extract, profile, roads, way)
    show(0.75)
    restrictions = extract.relations.restrictions
    bans = resolve_bans(network, restrictions, blocked, extract.ways.closed, profile.name)
    network.bans = [run for runs in bans.of_barriers + bans.of_restrictions for run in runs]
    add_conditional_rules(network, extract, way, profile.name)
    _add_turn_rules_and_zones(network, extract, profile, way)
    network.notes += notes
    if broken := bans.broken:
        network.notes.append(
            f"{len(broken):,} of {len(restrictions):,} turn restrictions lack members or "
            f"do not join up, and were left out: relation {', '.join(map(str, broken[:5]))}"
            + (" and others." if len(broken) > 5 else ".")
        )
    return network


def _cut_ways(
    extract: Extract, blocked: list[int], path: Path, notes: list[str]
) -> tuple[Roads, Array]:
    """Also returns each edge's position among the ways."""
    ways = extract.ways
    positions = extract.positions
    present = (np.abs(positions) <= (180 * PER_DEGREE, 90 * PER_DEGREE)).all(axis=1)
    if not present.any():
        raise SourceError(f"{path} has roads but none of their nodes; export those too")
    node_way = np.repeat(np.arange(len(ways.ids)), ways.sizes)
    # A way breaks where it lacks a node: a straight line across the gap would invent a road.
    is_first = np.diff(node_way, prepend=-1) != 0
    leaps = np.abs(np.diff(positions[:, 0].astype(np.int64), prepend=0)) > 180 * PER_DEGREE
    leaps &= ~is_first & present & np.roll(present, 1)
    line = np.cumsum(is_first | leaps | ~present)[present]
    line_way = np.zeros(line[-1] + 1, np.int64)
    line_way[line] = node_way[present]
    if missing := len(np.unique(ways.nodes[~present])):
        notes.append(f"The file lacks {missing:,} nodes; its roads stop short of them.")
    if leaps.any():
        notes.append(
            f"Way {ways.ids[node_way[leaps.argmax()]]} crosses the 180th meridian. "
            "Every way that does was cut there, and no route crosses it."
        )
    relations = extract.relations
    turns = [*relations.restrictions, *(restriction for restriction, _ in relations.turn_rules)]
    stops = [*blocked, *extract.nodes.rules, *(node for turn in turns for node in turn.via_nodes)]
    ids = ways.nodes[present]
    cut = cut_lines(line, ids, positions[present], np.isin(ids, stops))
    return cut.roads, line_way[cut.edge_line]


def _add_turn_rules_and_zones(
    network: Network, extract: Extract, profile: Profile, way: Array
) -> None:
    """U-turns are banned first, since they decide what a zone is the only way to."""
    kinds = extract.ways.kinds
    kind = extract.ways.kind[way]
    ranks = np.array([each.way.ranks for each in kinds], np.int8)[kind].ravel()
    if profile.rules.is_motorized:
        network.bans += u_turn_bans(network, ranks)
    lorry_ranks = np.array([each.way.lorry_ranks for each in kinds], np.int8)[kind].ravel()
    if lorry_ranks.any():
        sets = np.reshape(network.limit_sets, (-1, *SET_SHAPE))
        weight = MEASURES.index("weight")
        tonnes = sets[:, :, : SUBJECTS.index("hgv") + 1, weight].min(axis=2)
        details = network.details
        tonnes = np.minimum(
            tonnes[details["edge_limit_set"]], details["edge_limits"][:, weight, None]
        )
        lorry_ranks[tonnes.ravel() <= HGV_TONNES] = -1
    gates = {node: each.rank for node, each in extract.nodes.barriers.items() if each and each.rank}
    add_zones(network, ranks, lorry_ranks, gates)


def _network(extract: Extract, profile: Profile, roads: Roads, way: Array) -> Network:
    ways, nodes, relations = extract.ways, extract.nodes, extract.relations
    kinds = ways.kinds

    def by_edge(values: Sequence[object], dtype: type) -> Array:
        """From a value for each kind of road."""
        return np.array(values, dtype)[ways.kind[way]]

    speeds = by_edge([kind.way.speeds for kind in kinds], float)
    classes = by_edge([kind.way.classes for kind in kinds], np.uint32)
    seconds = by_edge([kind.way.seconds for kind in kinds], float)
    loudness = by_edge([kind.way.loudness for kind in kinds], float)
    lengths = edge_lengths(roads)
    signals = _at_points(roads.point_id, nodes.signals)
    waits = {node: (each.seconds,) * 2 for node, each in nodes.barriers.items() if each}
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
    limit_set = _numbered([kind.further_limits or NO_LIMITS for kind in kinds], limit_sets)
    bars = _numbered(nodes.limits.values(), limit_sets)
    tag_sets = {"{}": 0}
    tag_set = _numbered([kind.kept_tags for kind in kinds], tag_sets)
    tagged_nodes = _numbered(nodes.tags.values(), tag_sets)
    name, ref = ways.labels[way].T.astype(np.uint32)
    return Network(
        roads=roads,
        is_open=speeds > 0,
        metrics=metrics,
        class_names=CLASSES,
        names=ways.names,
        details={
            "edge_classes": classes,
            "edge_name": name,
            "edge_ref": ref,
            "edge_way": ways.ids[way],
            "edge_surface": by_edge([kind.surface for kind in kinds], object),
            "edge_limits": by_edge([kind.plain_limits for kind in kinds], float),
            "edge_limit_set": by_edge(limit_set, np.uint32),
            "edge_reserved": np.select(
                [classes & FLAG[name] > 0 for name in RESERVED], [CAR_POOL, LORRIES]
            ),
            "edge_tag_set": by_edge(tag_set, np.uint32),
            "edge_delay": delay,
        },
        limit_sets=list(limit_sets),
        bars=dict(zip(nodes.limits, bars, strict=True)),
        rules=RoadRules(no_u_turn_classes=profile.rules.no_u_turn_on),
        tag_sets=list(tag_sets),
        tagged_nodes=dict(zip(nodes.tags, tagged_nodes, strict=True)),
        conditional_restrictions=relations.conditional_restrictions,
        restrictions=relations.restrictions,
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
