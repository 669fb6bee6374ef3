"""One two-way road from the two rows that are its directions."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from byways.graph.assembly.network import Network
from byways.graph.assembly.roads import make_roads
from byways.graph.ragged import firsts, ranges
from byways.runtime.jit import Array


def with_directions_paired(network: Network) -> Network:
    """Otherwise a trip from the middle of such a road could set off only one way.

    Every one-way edge must run as it is drawn.
    """
    opposite = _opposites(network)
    kept = np.setdiff1d(np.arange(len(opposite)), opposite)
    back = opposite[kept]

    def both_ways(values: Array) -> Array:
        return np.column_stack(
            [values[kept, 0], np.where(back < 0, values[kept, 1], values[back, 0])]
        )

    roads = network.roads
    first = roads.first_point.astype(np.int64)
    points = ranges(first[kept], first[kept + 1])
    return replace(
        network,
        roads=make_roads(
            roads.junction_point,
            roads.junction_id,
            roads.edge_ends[kept],
            firsts(np.diff(first)[kept]),
            roads.point[points],
            roads.point_id[points],
        ),
        is_open=both_ways(network.is_open),
        metrics=[metric._replace(values=both_ways(metric.values)) for metric in network.metrics],
        details={name: values[kept] for name, values in network.details.items()},
    )


def _opposites(network: Network) -> Array:
    """For each edge, a later one that differs only in direction and metrics, or -1."""
    roads = network.roads
    details = list(zip(*(values.tolist() for values in network.details.values()), strict=True))
    opposite = np.full(len(network.is_open), -1)
    waiting: dict[Any, list[int]] = defaultdict(list)
    for edge in np.flatnonzero(~network.is_open[:, 1]).tolist():
        tail, head = roads.edge_ends[edge].tolist()
        points = roads.point[roads.first_point[edge] : roads.first_point[edge + 1]]
        if others := waiting.get((head, tail, points[::-1].tobytes(), details[edge])):
            opposite[others.pop()] = edge
        else:
            waiting[tail, head, points.tobytes(), details[edge]].append(edge)
    return opposite
