"""`roadpart`, from "Finding Distance-Preserving Subgraphs in Large Road Networks".

The subgraph is the window, and the best paths to and from each *gate*: an arc by which a best
path between the locations may leave the window, or pass one of its cuts.
"""

import numpy as np

from byways.graph.weights import arc_costs
from byways.queries.dps.ball import ROUNDING, round_trips
from byways.queries.dps.partition import WITHIN, Partition, find_window
from byways.queries.dps.paths import Paths
from byways.queries.dps.sides import open_arcs
from byways.runtime.jit import Array

_MOST_CELLS = 2_000_000


def roadpart(
    paths: Paths, partition: Partition, sources: Array, targets: Array
) -> tuple[list[Array], dict[str, int]]:
    """Also counts the regions kept, the gates examined, and those that were valid."""
    graph = paths.graph
    junctions = sources | targets
    bridges = partition.bridge.astype(np.int64)
    bridge_ends = paths.data.layer.roads.edge_ends[bridges]
    window = find_window(partition, np.flatnonzero(junctions), bridge_ends)
    inside = (window.beyond == WITHIN)[partition.region]
    arcs, stays = paths.arcs_at(inside)
    if window.is_sound and not paths.weight_set.features:
        # Take the first cut that a best path passes. It cannot both go and come back on the cut,
        # which would then be a better way. So it has a bridge over that cut, and beyond no cut
        # before it. No other bridge matters: the paper's Theorems 6 and 7.
        gates = open_arcs(paths.data, paths.weight_set, bridges)
        tail_regions = partition.region[graph.vertex_junction[graph.tail[gates]]]
        head_regions = partition.region[graph.vertex_junction[graph.head[gates]]]
        gates = gates[window.beyond[tail_regions] != window.beyond[head_regions]]
    else:  # a cut may be no way back, so every arc out of the window is as good as a bridge
        gates = arcs[~stays]

    # Before its first gate a path leaves the sources, and after its last it enters the targets.
    starts = paths.exits(sources)
    ends = paths.entries(targets)
    gates = _within_ball(paths, junctions, starts, ends, gates)
    found = [arcs[stays]]
    valid = 0
    batch_count = len(gates) * max(len(starts), len(ends)) // _MOST_CELLS + 1
    for batch in np.array_split(gates, batch_count):
        if len(batch):
            valid_gates, path_arcs = _through_gates(paths, starts, ends, batch)
            found += [valid_gates, *path_arcs]
            valid += len(valid_gates)
    regions = int((window.beyond == WITHIN).sum())
    return found, {"regions": regions, "bridges_examined": len(gates), "bridges_valid": valid}


def _within_ball(paths: Paths, junctions: Array, starts: Array, ends: Array, gates: Array) -> Array:
    """The gates that `ball` would keep: the paper's Corollary 3."""
    if not (len(starts) and len(ends) and len(gates)):
        return gates[:0]
    parts = starts, ends, paths.graph.tail[gates], paths.graph.head[gates]
    trips = round_trips(paths, junctions, np.concatenate(parts))
    out, back, tails, heads = np.split(trips, np.cumsum([len(part) for part in parts[:-1]]))
    return gates[np.maximum(tails, heads) <= (out.max() + back.max()) * ROUNDING]


def _through_gates(
    paths: Paths, starts: Array, ends: Array, gates: Array
) -> tuple[Array, list[Array]]:
    """The valid gates, and the paths between them and their domains.

    One domain is the starts whose best way to a gate's head is by the gate. The other is the
    ends whose best way from its tail is. A gate is valid if neither is empty.
    """
    tails = paths.graph.tail[gates]
    heads = paths.graph.head[gates]
    costs = arc_costs(paths.weight_set.weights, gates)[0]
    vertices, slots = np.unique(np.stack([tails, heads]), return_inverse=True)
    tail, head = slots.reshape(2, -1)
    there = paths.costs(starts, vertices)
    onward = paths.costs(vertices, ends).T
    before = np.isfinite(there[:, tail]) & (there[:, tail] + costs <= there[:, head] * ROUNDING)
    after = np.isfinite(onward[:, head]) & (onward[:, head] + costs <= onward[:, tail] * ROUNDING)
    valid = before.any(axis=0) & after.any(axis=0)
    to_gates = paths.union(starts, tails[valid], before[:, valid])
    from_gates = paths.union(heads[valid], ends, after[:, valid].T)
    return gates[valid], [to_gates, from_gates]
