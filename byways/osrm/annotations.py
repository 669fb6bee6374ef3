"""A leg's totals from each of its points to the next."""

from typing import Any

import numpy as np

from byways.graph.arrays import DISTANCE, DURATION, Roads
from byways.graph.layer import GraphLayer
from byways.guidance.track import Track
from byways.osrm.waypoints import node_ids
from byways.runtime.jit import Array


def annotation(
    layer: GraphLayer, track: Track, origin: Array, wanted: tuple[str, ...]
) -> dict[str, Any]:
    """As in OSRM, these durations leave out the charges for turns."""
    stored = np.diff(track.totals, axis=0)
    if "arc_turn" in layer.arrays:
        turns = track.pieces["start"] == track.links & 1
        charges = layer.arrays["arc_turn"][track.pieces["arc"][turns]]
        stored[track.starts[:-1][turns], DURATION] -= charges
    seconds, metres = (
        stored[:, column] / layer.divisors[column] for column in (DURATION, DISTANCE)
    )
    values: dict[str, Any] = {
        "duration": seconds,
        "weight": seconds,
        "distance": metres,
        "speed": np.round(metres / np.where(seconds > 0, seconds, np.inf), 1),
        "datasources": np.zeros(len(stored), np.int64),
    }
    if "nodes" in wanted:
        values["nodes"] = node_ids(layer, _outer_points(layer.roads, track, origin))
    chosen = {name: values[name] for name in wanted}
    if "datasources" in wanted:
        chosen["metadata"] = {"datasource_names": ["index"]}
    return chosen


def _outer_points(roads: Roads, track: Track, origin: Array) -> Array:
    """A position between two points stands for the one that the leg stops short of."""
    points = track.points.copy()
    if not len(track.pieces):
        edge, fraction, junction = origin[["edge", "fraction", "junction"]][0].item()
        if edge < 0:
            return points[:0]
        fraction = fraction if junction < 0 else float(roads.edge_ends[edge, 0] != junction)
        return np.array([_beyond(roads, 2 * edge + back, fraction) for back in (1, 0)])
    points[0] = _beyond(roads, track.links[0] ^ 1, track.pieces["start"][0])
    for piece in np.flatnonzero(points[track.starts[1:]] < 0):
        points[track.starts[piece + 1]] = _beyond(
            roads, track.links[piece], track.pieces["end"][piece]
        )
    return points


def _beyond(roads: Roads, link: int, fraction: float) -> int:
    """A link's first point that is at or past a fraction of its edge."""
    first, last = roads.first_point[link >> 1 :][:2].tolist()
    fractions = roads.point_along[first:last] / roads.point_along[last - 1]
    if link & 1:
        return first + int(np.searchsorted(fractions, fraction, "right")) - 1
    return first + int(np.searchsorted(fractions, fraction))
