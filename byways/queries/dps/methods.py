"""The arcs of a subgraph, by the method that a request names."""

from typing import Any, NamedTuple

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


class Found(NamedTuple):
    method: str
    arcs: Array
    counts: dict[str, Any]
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
        is_listed = sources.area is None and targets.area is None
        method = (
            "minimal"
            if is_listed and not _is_crowd(paths, sources, targets, starts, ends)
            else "boundary"
        )
    if partition is not None:
        parts, counts = roadpart(paths, partition, starts, ends)
        if method == "hull":
            parts = hull(Paths(data, weight_set.on_only(distinct(*parts))), starts, ends)
    elif method == "minimal":
        parts = [paths.union_of_snaps(sources.snaps, targets.snaps)]
    else:
        parts = {"boundary": boundary, "ball": ball, "hull": hull}[method](paths, starts, ends)
    own = open_arcs(data, weight_set, np.concatenate([sources.edges, targets.edges]))
    return Found(method, distinct(*parts, own), counts)


def _is_crowd(paths: Paths, sources: Side, targets: Side, starts: Array, ends: Array) -> bool:
    """Whether there are many locations, and their rims would leave much less to search."""
    pairs = len(sources.snaps) * len(targets.snaps)
    return (
        pairs > _FEW_PAIRS
        and 2 * len(paths.rim(starts, True)) * len(paths.rim(ends, False)) < pairs
    )
