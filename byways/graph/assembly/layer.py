"""The `graph` layer: a network laid out as `docs/index-format.md` describes."""

import numpy as np

from byways.graph.arrays import DURATION, NO_ID, PER_DEGREE, Graph, Locator, Roads
from byways.graph.assembly.network import DETAILS, Network, Restriction
from byways.graph.assembly.rtree import edge_boxes, pack
from byways.graph.assembly.turn_costs import split_by_arrival, turn_charges
from byways.graph.assembly.turns import Arcs, split_junctions
from byways.graph.limits import SET_SHAPE
from byways.graph.ragged import firsts, grouped, owners
from byways.graph.texts import text_arrays
from byways.runtime.jit import Array
from byways.store.layout import Layer

_MAIN_VERTICES = 1000
"""A component is a main one if it has this many vertices, or half as many as the largest."""


def lay_out(network: Network, is_main: Array | None = None) -> Layer:
    """A part of a larger network says which of its edges are main ones there."""
    roads, junctions, edges = network.roads, len(network.roads.junction_id), len(network.is_open)
    arcs = split_junctions(junctions, roads.edge_ends, network.is_open, network.bans)
    graph = _graph(arcs, edges)
    if is_main is None:  # before any further split, so that both turn models snap alike
        is_main = _main_edges(graph, edges)
    if network.turn_costs:
        graph = _graph(split_by_arrival(arcs, 2 * edges), edges)
    details = {name: network.detail(name) for name in DETAILS}
    arrays = {
        **graph._asdict(),
        **roads._asdict(),
        **pack(edge_boxes(roads))._asdict(),
        **_locator(roads, is_main)._asdict(),
        **_metrics(network, graph),
        "arc_classes": details.pop("edge_classes")[graph.arc_link >> 1],
        **details,
        "limit_sets": np.array(network.limit_sets, np.float32).reshape(-1, *SET_SHAPE),
        **text_arrays("names", network.names),
        **text_arrays("node_labels", network.node_labels),
        **_ragged("ban_link", network.bans),
        **_restrictions(network.restrictions),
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
        "turn_model": "costs" if network.turn_costs else "restrictions",
        "touch": network.touch,
    }
    return Layer({name: np.ascontiguousarray(array) for name, array in arrays.items()}, facts)


def _graph(arcs: Arcs, edges: int) -> Graph:
    vertices = int(arcs.first_vertex[-1])
    first_out, order = grouped(arcs.tail, vertices)
    head, link = arcs.head[order], arcs.link[order]
    # Within a link, arcs are in the order of their tails, so the unrestricted one is first.
    parts = (
        first_out,
        head,
        arcs.tail[order],
        *grouped(head, vertices),
        link,
        *grouped(link, 2 * edges),
        arcs.first_vertex,
        owners(arcs.first_vertex),
    )
    return Graph._make(part.astype(np.uint32) for part in parts)


def _metrics(network: Network, graph: Graph) -> dict[str, Array]:
    columns = [metric.values.ravel()[graph.arc_link] for metric in network.metrics]
    arrays = {"arc_metrics": np.stack(columns, axis=1).astype(np.uint32)}
    if network.turn_costs:
        arrays["arc_turn"] = turn_charges(network, graph, *network.turn_costs)
        arrays["arc_metrics"][:, DURATION] += arrays["arc_turn"]
    return arrays


def _main_edges(graph: Graph, edges: int) -> Array:
    """Flag the edges of the large strong components.

    A network too small to have one is more likely drawn than cut from a map, and its one-way
    dead ends are meant. There, only what is joined to nothing much is a scrap.
    """
    from scipy import sparse  # slow to load, and only a build needs it
    from scipy.sparse.csgraph import connected_components

    vertices = len(graph.vertex_junction)
    arcs = sparse.csr_array((np.ones(len(graph.head)), (graph.tail, graph.head)), (vertices,) * 2)
    for connection in ("strong", "weak"):
        component = connected_components(arcs, connection=connection)[1]
        sizes = np.bincount(component)
        if sizes.max() >= _MAIN_VERTICES:
            break
    is_main = sizes[component] >= min(_MAIN_VERTICES, sizes.max() / 2)
    inner = is_main[graph.tail] & (component[graph.tail] == component[graph.head])
    return (np.bincount(graph.arc_link[inner] >> 1, minlength=edges) > 0).astype(np.uint8)


def _locator(roads: Roads, is_main: Array) -> Locator:
    is_shape = roads.point_id != NO_ID
    is_shape[roads.first_point[:-1]] = is_shape[roads.first_point[1:] - 1] = False
    ids = np.concatenate([roads.junction_id, roads.point_id[is_shape]])
    spots = np.concatenate([np.arange(len(roads.junction_id)), ~np.flatnonzero(is_shape)])
    order = np.argsort(ids, kind="stable")
    return Locator(is_main, ids[order], spots[order])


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
