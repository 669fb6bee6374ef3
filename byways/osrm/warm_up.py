"""Requests that between them compile the kernels of routes and of OSRM's services."""

from contextlib import suppress

import numpy as np

from byways.errors import BywaysError
from byways.graph.arrays import SNAP
from byways.graph.stops import arrival_matters
from byways.osrm.nearest import nearest
from byways.osrm.query import Options
from byways.osrm.route import route
from byways.osrm.table import table
from byways.queries.road_network import RoadNetwork


def warm_up_osrm(data: RoadNetwork, points: list[list[float]]) -> None:
    """`points` are two that a road joins."""
    first, last = ((lon, lat) for lon, lat in points)
    for service, coordinates, options in (
        (nearest, [first], Options()),
        (table, [first, last], Options()),
        (table, [first, last], Options(annotations=("distance",))),
        (route, [first, last, last], Options(steps=True)),
    ):
        with suppress(BywaysError):  # a network of scraps
            service(data, data.default, coordinates, options)
    arrival_matters(data.layer.road_graph, np.empty(0, SNAP))  # only some indexes come to this
