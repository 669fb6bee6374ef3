"""The directions in which roads leave junctions, in degrees clockwise from north."""

import math

import numpy as np

from byways.graph.arrays import PER_DEGREE, Roads
from byways.runtime.jit import Array, helper

LOOK_AHEAD = 1000
"""Centimetres. The first few metres of a road are often drawn askew."""


@helper
def bearing_of(east: float, north: float) -> int:
    """In whole degrees, from 0 to 359."""
    return round(math.degrees(math.atan2(east, north))) % 360


def bearings_between(starts: Array, ends: Array) -> Array:
    """For rows of longitude and latitude that are close together."""
    east, north = (ends - starts).T
    return np.degrees(np.arctan2(east * np.cos(np.radians(starts[:, 1])), north)) % 360


def leaving_bearings(roads: Roads, links: Array) -> Array:
    """Towards each link's first point that is ten metres along, or else its last."""
    links = links.astype(np.int64)
    first, last = roads.first_point[(links >> 1) + np.array([[0], [1]])].astype(np.int64)
    step = 1 - 2 * (links & 1)
    start, end = np.where(step > 0, (first, last - 1), (last - 1, first))
    origin = roads.point_along[start].astype(np.int64)
    seen = start + step
    going = np.flatnonzero(seen != end)
    while len(going := going[np.abs(roads.point_along[seen[going]] - origin[going]) < LOOK_AHEAD]):
        seen[going] += step[going]
        going = going[seen[going] != end[going]]
    return bearings_between(roads.point[start] / PER_DEGREE, roads.point[seen] / PER_DEGREE)
