"""Requests that between them compile the kernels of OSRM's services."""

from contextlib import suppress

from byways.errors import BywaysError
from byways.osrm.nearest import nearest
from byways.osrm.query import Options
from byways.osrm.route import route
from byways.osrm.table import table
from byways.queries.dataset import Dataset


def warm_up_osrm(data: Dataset, points: list[list[float]]) -> None:
    """`points` are two that a road joins."""
    first, last = ((lon, lat) for lon, lat in points)
    for service, coordinates, options in (
        (nearest, [first], Options()),
        (table, [first, last], Options()),
        (route, [first, last], Options(steps=True)),
    ):
        with suppress(BywaysError):  # a network of scraps
            service(data, coordinates, options)
