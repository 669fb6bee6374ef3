"""A leg's totals from each of its points to the next."""

from typing import Any

import numpy as np

from byways.engines.weights import WeightSet
from byways.graph.arrays import DISTANCE, DURATION, Roads
from byways.graph.layer import GraphLayer
from byways.graph.paths import running_totals
from byways.graph.ragged import owners
from byways.guidance.track import Track, piece_costs
from byways.osrm.query import weighs_duration
from byways.osrm.waypoints import node_ids
from byways.runtime.jit import Array


def annotation(
    layer: GraphLayer, weight_set: WeightSet, track: Track, origin: Array, wanted: tuple[str, ...]
) -> dict[str, Any]:
    """As in OSRM, these durations and weights leave out the charges for turns."""
    links = layer.graph.arc_link[track.pieces["arc"]].astype(np.int64)
    totals = running_totals(
        layer.road_graph, weight_set.weights, track.pieces, track.points, track.numbers
    )
    stored = np.diff(totals[:, : DISTANCE + 1], axis=0)
    if "arc_turn" in layer.arrays:
        turns = track.pieces["start"] == links & 1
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
    if "weight" in wanted and not weighs_duration(weight_set) and len(track.pieces):
        costs = piece_costs(weight_set.weights, _segments(layer.roads, track, links))
        values["weight"] = weight_set.reported(costs)
    if "nodes" in wanted:
        values["nodes"] = node_ids(layer, _outer_points(layer.roads, track, links, origin))
    chosen = {name: values[name] for name in wanted}
    if "datasources" in wanted:
        chosen["metadata"] = {"datasource_names": ["index"]}
    return chosen


def _segments(roads: Roads, track: Track, links: Array) -> Array:
    """A piece from each position to the next. One from a junction starts just past the turn."""
    numbers = owners(track.starts)
    segments = track.pieces[numbers]
    within = np.flatnonzero(numbers[1:] == numbers[:-1])
    last_points = roads.first_point[(links[numbers[within]] >> 1) + 1] - 1
    fractions = roads.point_along[track.points[within + 1]] / roads.point_along[last_points]
    segments["end"][within] = fractions
    segments["start"][within + 1] = fractions
    turns = segments["start"] % 1 == 0
    segments["start"][turns] = np.nextafter(segments["start"], segments["end"])[turns]
    return segments


def _outer_points(roads: Roads, track: Track, links: Array, origin: Array) -> Array:
    """A position between two points stands for the one that the leg stops short of."""
    points = track.points.copy()
    if not len(track.pieces):
        edge, fraction, junction = origin[["edge", "fraction", "junction"]][0].item()
        if edge < 0:
            return points[:0]
        fraction = fraction if junction < 0 else float(roads.edge_ends[edge, 0] != junction)
        return np.array([_beyond(roads, 2 * edge + back, fraction) for back in (1, 0)])
    points[0] = _beyond(roads, links[0] ^ 1, track.pieces["start"][0])
    for piece in np.flatnonzero(points[track.starts[1:]] < 0):
        points[track.starts[piece + 1]] = _beyond(roads, links[piece], track.pieces["end"][piece])
    return points


def _beyond(roads: Roads, link: int, fraction: float) -> int:
    """A link's first point that is at or past a fraction of its edge."""
    first, last = roads.first_point[link >> 1 :][:2].tolist()
    fractions = roads.point_along[first:last] / roads.point_along[last - 1]
    if link & 1:
        return first + int(np.searchsorted(fractions, fraction, "right")) - 1
    return first + int(np.searchsorted(fractions, fraction))
