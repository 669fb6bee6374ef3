"""The arcs of a subgraph, by the method that a request names."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from byways.dps.ball import ball
from byways.dps.boundary import boundary, hull
from byways.dps.partition import Partition
from byways.dps.paths import Paths
from byways.dps.roadpart import roadpart
from byways.dps.sides import Side, open_arcs
from byways.graph.ragged import distinct
from byways.jit import Array, hold
from byways.request.preferences import Preferences
from byways.roadmap import Roadmap

METHODS = ("auto", "minimal", "boundary", "ball", "roadpart", "hull")
_FEW_PAIRS = 1_500_000
"""Up to so many, `minimal` takes some tens of milliseconds."""


class Found(NamedTuple):
    method: str
    arcs: Array
    counts: dict[str, Any]
    """What the reply says of the method's work."""


def find_arcs(
    data: Roadmap,
    preferences: Preferences,
    method: str,
    partition: Partition | None,
    sources: Side,
    targets: Side,
) -> Found:
    """`hull` with a `partition` refines the result of `roadpart`."""
    paths = Paths(data, preferences)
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
            parts = hull(Paths(data, only_arcs(preferences, distinct(*parts))), starts, ends)
    elif method == "minimal":
        parts = [paths.union_of_places(sources.places, targets.places)]
    else:
        parts = {"boundary": boundary, "ball": ball, "hull": hull}[method](paths, starts, ends)
    own = open_arcs(data, preferences, np.concatenate([sources.edges, targets.edges]))
    return Found(method, distinct(*parts, own), counts)


def _is_crowd(paths: Paths, sources: Side, targets: Side, starts: Array, ends: Array) -> bool:
    """Whether there are many locations, and their rims would leave much less to search."""
    pairs = len(sources.places) * len(targets.places)
    return (
        pairs > _FEW_PAIRS
        and 2 * len(paths.rim(starts, True)) * len(paths.rim(ends, False)) < pairs
    )


def only_arcs(preferences: Preferences, arcs: Array) -> Preferences:
    """The same preferences, with every other arc closed."""
    weighting = preferences.weights.owner
    closed = np.ones(len(weighting.rows), np.uint8)
    closed[arcs] = 0
    return replace(
        preferences, weights=hold(weighting._replace(closed=closed)), is_default=False, key=None
    )
