"""The `graph` layer: a network laid out as `docs/index-format.md` describes."""

from collections.abc import Mapping

import numpy as np

from byways.graph.arrays import DURATION, NO_ID, PER_DEGREE, Graph, Roads
from byways.graph.assembly.components import edge_components
from byways.graph.assembly.conditional import arcs_shut_all_day, rule_arrays, runs_shut_all_day
from byways.graph.assembly.network import (
    DETAILS,
    LARGEST_VALUE,
    RARE_DETAILS,
    Network,
    Restriction,
)
from byways.graph.assembly.rtree import edge_boxes, pack
from byways.graph.assembly.turn_costs import split_by_arrival, turn_charges
from byways.graph.assembly.turns import Arcs, split_junctions
from byways.graph.assembly.zones import DEEPEST, Zoned, split_by_zone, without_zones
from byways.graph.closures import BY_RULE, NO_STRETCHES, Closures
from byways.graph.limits import SET_SHAPE
from byways.graph.ragged import firsts, grouped, owners
from byways.graph.texts import text_arrays
from byways.runtime.jit import Array
from byways.store.layout import Layer


def lay_out(network: Network, components: Mapping[str, Array] | None = None) -> Layer:
    """A part of a larger network gives the `edge_components` of that, as far as it has them."""
    roads = network.roads
    junctions = len(network.roads.junction_id)
    edges = len(network.is_open)
    watched = [run for run, _ in network.conditional]
    arcs = split_junctions(junctions, roads.edge_ends, network.is_open, network.bans, watched)
    details = {name: network.detail(name) for name in DETAILS}
    for name in RARE_DETAILS.keys() & network.details.keys():
        details[name] = network.details[name].astype(RARE_DETAILS[name])
    reserved = details.pop("edge_reserved", np.zeros(edges, np.uint8))
    if components is None:  # before any further split, so that both turn models snap alike
        components = edge_components(arcs, _open_to_all(network, reserved))
    zoned, charges = _split(network, arcs)
    graph = _graph(zoned.arcs, edges)
    arrays = {
        **graph._asdict(),
        **roads._asdict(),
        **pack(edge_boxes(roads))._asdict(),
        **components,
        **_nodes(roads),
        **_stops(network, zoned),
        **_metrics(network, graph, charges),
        **_closures(network, graph, reserved),
        "arc_classes": details.pop("edge_classes")[graph.arc_link >> 1],
        **dict(sorted(details.items())),
        **_limits(network),
        "through_lorry_zone": np.flatnonzero(zoned.is_through),
        **text_arrays("names", network.names),
        **text_arrays("node_labels", network.node_labels),
        **_ragged("ban_link", network.bans),
        **_restrictions(network.restrictions),
        **rule_arrays(network, graph),
        **_kept(network),
    }
    facts = {
        "metrics": [
            {"name": m.name, "unit": m.unit, "divisor": m.divisor} for m in network.metrics
        ],
        "classes": network.class_names,
        "bounds": (arrays["box"][-1] / PER_DEGREE).tolist(),
        "counts": {
            "junctions": junctions,
            "edges": edges,
            "vertices": len(graph.vertex_junction),
            "arcs": len(graph.head),
            "restrictions": len(network.restrictions),
        },
        "turn_model": "restrictions" if network.turn_costs is None else "costs",
        **network.rules._asdict(),
        "touch": network.touch,
    }
    if network.timezone is not None:
        facts |= {"timezone": network.timezone, "held_hours": network.held_hours}
    return Layer({name: np.ascontiguousarray(array) for name, array in arrays.items()}, facts)


def _open_to_all(network: Network, reserved: Array) -> Array:
    """Flag the links that a request may take if it states nothing."""
    is_open = np.repeat(reserved == 0, 2)
    is_open[[run[0] for run in runs_shut_all_day(network) if len(run) == 1]] = False
    return is_open


def _split(network: Network, arcs: Arcs) -> tuple[Zoned, Array]:
    """Build in turn costs and zones. Also returns the charge for the turn onto each arc."""
    details = network.details
    charges = np.zeros(len(arcs.link))
    if network.turn_costs is not None:
        arcs = split_by_arrival(arcs, network.is_open.size)
        charges = turn_charges(arcs, details["edge_bearing"].ravel(), network.turn_costs)
    order = np.argsort(arcs.tail, kind="stable")
    zoned = without_zones(
        Arcs(arcs.first_vertex, arcs.tail[order], arcs.head[order], arcs.link[order])
    )
    anywhere = np.full(len(network.roads.junction_id), DEEPEST)
    for kind in range(details["edge_zone"].shape[1] if "edge_zone" in details else 0):
        junction_levels = anywhere.copy()
        junction_levels[network.roads.edge_ends] = details["edge_end_zone"][:, kind]
        zoned = split_by_zone(zoned, details["edge_zone"][:, kind].ravel(), junction_levels, False)
    if "edge_lorry_zone" in details:  # whose junctions must stay open to all others
        zoned = split_by_zone(zoned, details["edge_lorry_zone"].ravel(), anywhere, True)
    return zoned, charges[order][zoned.copied]


def _graph(arcs: Arcs, edges: int) -> Graph:
    """The arcs are in the order of their tails, so a link's unrestricted one is its first."""
    vertices = int(arcs.first_vertex[-1])
    parts = (
        firsts(np.bincount(arcs.tail, minlength=vertices)),
        arcs.head,
        arcs.tail,
        *grouped(arcs.head, vertices),
        arcs.link,
        *grouped(arcs.link, 2 * edges),
        arcs.first_vertex,
        owners(arcs.first_vertex),
    )
    return Graph._make(part.astype(np.uint32) for part in parts)


def _metrics(network: Network, graph: Graph, charges: Array) -> dict[str, Array]:
    columns = [metric.values.ravel()[graph.arc_link] for metric in network.metrics]
    rows = np.stack(columns, axis=1).astype(np.uint32)
    if network.turn_costs is None:
        return {"arc_metrics": rows}
    turns = np.minimum(charges, LARGEST_VALUE - rows[:, DURATION]).astype(np.uint32)
    rows[:, DURATION] += turns
    return {
        "arc_metrics": rows,
        "arc_turn": turns,
        "turn_costs": network.turn_costs.astype(np.uint32),
    }


def _closures(network: Network, graph: Graph, reserved: Array) -> dict[str, Array]:
    """What is closed even to a request that states nothing."""
    closures = Closures(reserved[graph.arc_link >> 1], NO_STRETCHES)
    closures = closures.adding(graph, graph.head[:0], network.stretches)
    closures.closed[arcs_shut_all_day(network, graph)] |= BY_RULE
    if not closures.closed.any():
        return {}
    return closures._asdict() | {"open_head": np.where(closures.closed, graph.tail, graph.head)}


def _nodes(roads: Roads) -> dict[str, Array]:
    is_shape = roads.point_id != NO_ID
    is_shape[roads.first_point[:-1]] = is_shape[roads.first_point[1:] - 1] = False
    ids = np.concatenate([roads.junction_id, roads.point_id[is_shape]])
    spots = np.concatenate([np.arange(len(roads.junction_id)), ~np.flatnonzero(is_shape)])
    order = np.argsort(ids, kind="stable")
    return {"node_id": ids[order], "node_spot": spots[order]}


def _stops(network: Network, zoned: Zoned) -> dict[str, Array]:
    """Only those arrays that say anything."""
    penalty = np.zeros(len(network.is_open), np.uint16)
    for name, metres in network.rules.snap_penalties.items():
        penalty = np.maximum(penalty, network.has_class(name) * np.uint16(metres))
    arrays: dict[str, Array] = {
        "edge_penalty": penalty,
        "edge_bans_u_turn": network.has_class(*network.rules.no_u_turn_classes).astype(np.uint8),
    }
    if network.details.keys() & {"edge_zone", "edge_lorry_zone"}:
        arrays["vertex_restart"] = zoned.restart.astype(np.uint32)
        arrays["vertex_role"] = zoned.role.astype(np.uint8)
    return {name: array for name, array in arrays.items() if array.any()}


def _limits(network: Network) -> dict[str, Array]:
    """A bar closes a centimetre on either side of it, in both directions."""
    roads = network.roads
    points = np.repeat(np.flatnonzero(np.isin(roads.point_id, list(network.bars))), 2)
    edges = roads.first_point.searchsorted(points, "right") - 1
    lengths = roads.point_along[roads.first_point[edges + 1] - 1]
    ends = [(roads.point_along[points] + step) / lengths for step in (-1.0, 1.0)]
    numbers = [network.bars[node] for node in roads.point_id[points].tolist()]
    return {
        "limit_sets": np.array(network.limit_sets, np.float32).reshape(-1, *SET_SHAPE),
        "bar_stretch": np.column_stack([2 * edges + np.arange(len(edges)) % 2, *ends]),
        "bar_limit_set": np.array(numbers, np.uint32),
    }


def _kept(network: Network) -> dict[str, Array]:
    """What the source says of heights, lanes, signposts and conditions."""
    arrays: dict[str, Array] = {}
    if network.heights is not None:
        arrays["point_height"] = network.heights.astype(np.float32)
    if network.tag_sets:
        arrays |= text_arrays("tag_sets", network.tag_sets)
        arrays |= text_arrays("conditional_restrictions", network.conditional_restrictions)
        tagged = sorted(network.tagged_nodes.items())
        arrays["node_tag_set"] = np.array(tagged, np.int64).reshape(-1, 2)
    return arrays


def _ragged(name: str, lists: list[list[int]] | list[tuple[int, ...]]) -> dict[str, Array]:
    return {
        name: np.array([item for items in lists for item in items], np.int64),
        f"{name}_first": firsts(np.array([len(items) for items in lists], np.int64)),
    }


def _restrictions(restrictions: list[Restriction]) -> dict[str, Array]:
    arrays = {
        "restriction_id": np.array([each.id for each in restrictions], np.int64),
        **text_arrays("restriction_kind", [each.kind for each in restrictions]),
    }
    for role in Restriction._fields[2:]:
        arrays |= _ragged(f"restriction_{role}", [getattr(each, role) for each in restrictions])
    return arrays
