"""The arcs of a subgraph, by the method that a request names."""

from typing import NamedTuple

import numpy as np

from byways.engines.weights import WeightSet
from byways.graph.ragged import distinct
from byways.queries.dps.ball import ball
from byways.queries.dps.boundary import boundary, hull
from byways.queries.dps.partition import Partition
from byways.queries.dps.paths import Paths
from byways.queries.dps.roadpart import roadpart
from byways.queries.dps.sides import Side, open_arcs
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array

_FEW_PAIRS = 1_500_000
"""Up to so many, `minimal` takes some tens of milliseconds."""
_BETWEEN_JUNCTIONS = {"boundary": boundary, "ball": ball, "hull": hull}


class Found(NamedTuple):
    method: str
    arcs: Array
    counts: dict[str, int]
    """What the reply says of the method's work."""


def find_arcs(
    data: RoadNetwork,
    weight_set: WeightSet,
    method: str,
    partition: Partition | None,
    sources: Side,
    targets: Side,
) -> Found:
    """`hull` with a `partition` refines the result of `roadpart`."""
    paths = Paths(data, weight_set)
    counts: dict[str, int] = {}
    starts = paths.flags(sources.junctions)
    ends = starts if targets is sources else paths.flags(targets.junctions)
    if method == "auto":
        method = _auto_method(paths, sources, targets, starts, ends)
    if partition is not None:
        parts, counts = roadpart(paths, partition, starts, ends)
        if method == "hull":
            parts = hull(Paths(data, weight_set.on_only(distinct(*parts))), starts, ends)
    elif method == "minimal":
        parts = [paths.union_of_snaps(sources.snaps, targets.snaps)]
    else:
        parts = _BETWEEN_JUNCTIONS[method](paths, starts, ends)
    own = open_arcs(data, weight_set, np.concatenate([sources.edges, targets.edges]))
    return Found(method, distinct(*parts, own), counts)


def _auto_method(paths: Paths, sources: Side, targets: Side, starts: Array, ends: Array) -> str:
    """`minimal` for lists, unless they are long and their rims leave much less to search."""
    if sources.area is not None or targets.area is not None:
        return "boundary"
    pairs = len(sources.snaps) * len(targets.snaps)
    if pairs <= _FEW_PAIRS:
        return "minimal"
    rim_pairs = len(paths.exits(starts)) * len(paths.entries(ends))
    return "boundary" if 2 * rim_pairs < pairs else "minimal"
