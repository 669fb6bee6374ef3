"""The `graph` layer: a network laid out as `docs/index-format.md` describes."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from byways.graph.arrays import NO_ID, PER_DEGREE, Graph, Locator, Roads
from byways.graph.ragged import firsts, grouped, owners, ranges
from byways.graph.texts import text_arrays
from byways.jit import Array
from byways.store.layout import Layer
from indexer.layers.rtree import edge_boxes, hilbert_order, pack
from indexer.network import DETAILS, Network, Restriction
from indexer.turns import Arcs, split_junctions

_MAIN_VERTICES = 1000
"""A component is a main one if it has this many vertices, or half as many as the largest."""


def graph_layer(network: Network, junction_order: Array) -> Layer:
    boxes = edge_boxes(network.roads)
    edge_order = hilbert_order(boxes)
    network = _renumbered(network, junction_order, edge_order)
    roads = network.roads
    arcs = split_junctions(len(junction_order), roads.edge_ends, network.is_open, network.bans)
    graph = _graph(arcs, len(edge_order))
    details = {name: network.detail(name) for name in DETAILS}
    rows = [metric.values.ravel()[graph.arc_link] for metric in network.metrics]
    arrays = {
        **graph._asdict(),
        **roads._asdict(),
        **pack(boxes[edge_order])._asdict(),
        **_locator(graph, roads)._asdict(),
        "arc_metrics": np.stack(rows, axis=1).astype(np.uint32),
        "arc_classes": details.pop("edge_classes")[graph.arc_link >> 1],
        **details,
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
            "junctions": len(junction_order),
            "edges": len(edge_order),
            "vertices": len(graph.vertex_junction),
            "arcs": len(graph.head),
            "restrictions": len(network.restrictions),
        },
        "turn_model": "restrictions",
        "touch": network.touch,
    }
    return Layer({name: np.ascontiguousarray(array) for name, array in arrays.items()}, facts)


def _renumbered(network: Network, junctions: Array, edges: Array) -> Network:
    old = network.roads
    new_junction, new_edge = np.argsort(junctions), np.argsort(edges)
    first, last = old.first_point[edges].astype(np.int64), old.first_point[edges + 1]
    points = ranges(first, last)
    roads = Roads(
        new_junction[old.edge_ends[edges]].astype(np.uint32),
        firsts(last - first).astype(np.uint32),
        old.point[points],
        old.point_along[points],
        old.point_id[points],
        old.junction_point[junctions],
        old.junction_id[junctions],
    )
    return replace(
        network,
        roads=roads,
        is_open=network.is_open[edges],
        metrics=[metric._replace(values=metric.values[edges]) for metric in network.metrics],
        details={name: values[edges] for name, values in network.details.items()},
        bans=[tuple(2 * int(new_edge[k >> 1]) + (k & 1) for k in ban) for ban in network.bans],
    )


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


def _main_edges(graph: Graph, edges: int) -> Array:
    """Flag the edges of the large strong components.

    A network too small to have one is more likely drawn than cut from a map, and its one-way
    dead ends are meant. There, only what is joined to nothing much is a scrap.
    """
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


def _locator(graph: Graph, roads: Roads) -> Locator:
    is_shape = roads.point_id != NO_ID
    is_shape[roads.first_point[:-1]] = is_shape[roads.first_point[1:] - 1] = False
    ids = np.concatenate([roads.junction_id, roads.point_id[is_shape]])
    spots = np.concatenate([np.arange(len(roads.junction_id)), ~np.flatnonzero(is_shape)])
    order = np.argsort(ids, kind="stable")
    return Locator(_main_edges(graph, len(roads.edge_ends)), ids[order], spots[order])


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
