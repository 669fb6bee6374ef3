"""The ways to arrive at a stop, since a stop does not lift a turn restriction."""

import numpy as np

from byways.graph.arrays import Graph
from byways.runtime.jit import Array, Record


def arrivals(graph: Graph, snap: Record) -> list[int]:
    """The vertices or arcs by which a stop is reached, or just -1 if they all go on alike."""
    if (junction := snap["junction"]) >= 0:
        vertices = range(*graph.first_vertex[junction : junction + 2])
        return list(vertices) if len(vertices) > 1 else [-1]
    arcs, ways_on = [], 0
    for direction in range(2):
        if snap["directions"] >> direction & 1:
            link = 2 * snap["edge"] + direction
            copies = graph.link_arc[slice(*graph.first_link_arc[link : link + 2])].tolist()
            ways_on = max(ways_on, len({graph.head[arc] for arc in copies}))
            arcs += copies
    is_before_turn = snap["fraction"] % 1 == 0 and len(arcs) > 1  # whose charge is still to come
    return arcs if ways_on > 1 or is_before_turn else [-1]


def has_copies(graph: Graph, snaps: Array) -> Array:
    """Whether each snap's junction, or a link of its edge, is split for turns."""
    junction, links = np.maximum(snaps["junction"], 0), 2 * np.maximum(snaps["edge"], 0)
    arcs = [graph.first_link_arc[links + i + 1] - graph.first_link_arc[links + i] for i in (0, 1)]
    vertices = graph.first_vertex[junction + 1] - graph.first_vertex[junction]
    return np.where(snaps["junction"] >= 0, vertices, np.maximum(*arcs)) > 1


def pinned_stops(graph: Graph, snaps: Array) -> tuple[Array, Array]:
    """A copy of each snap for each of its `arrivals`, and the number of each copy's snap."""
    split = np.flatnonzero(has_copies(graph, snaps))
    pins, counts = [arrivals(graph, snap) for snap in snaps[split]], np.ones(len(snaps), int)
    counts[split] = [len(each) for each in pins]
    numbers = np.repeat(np.arange(len(snaps)), counts)
    stops = snaps[numbers]
    stops["pin"][np.isin(numbers, split)] = [pin for each in pins for pin in each]
    return stops, numbers
