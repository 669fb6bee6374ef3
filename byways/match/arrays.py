"""Riders, drivers and offers as the insertion kernel sees them.

Costs are in search units, and times in the stored units of duration, counted from now.
"""

import numpy as np

RIDER = np.dtype(
    [
        ("first", "i8"),  # the meeting points from `first` to `middle` are pick-ups
        ("middle", "i8"),  # and those from there to `last` drop-offs
        ("last", "i8"),
        ("seats", "f8"),
        ("max_wait", "f8"),
        ("limit", "f8"),  # on the ride's cost
    ]
)
MEETING = np.dtype([("walk", "f8"), ("ready", "f8")])
"""Metres from the rider's own location, and when the rider can be there."""

DRIVER = np.dtype(
    [
        ("first", "i8"),  # the plan's points: location, stops, and any destination
        ("last", "i8"),
        ("is_bound", "i8"),  # 1 if the last point is a destination, which nothing may follow
        ("capacity", "f8"),
        ("ratio", "f8"),
        ("extra", "f8"),
    ]
)
POINT = np.dtype(
    [
        ("latest", "f8"),
        ("aboard", "f8"),  # on leaving
        ("cost", "f8"),  # of the present plan up to here
        ("arrival", "f8"),
        ("departure", "f8"),
        ("slack", "f8"),  # the longest delay that this point and all after it can bear
    ]
)

OFFER = np.dtype(
    [
        ("rider", "i8"),
        ("driver", "i8"),
        ("added", "f8"),
        ("walk", "f8"),
        ("wait", "f8"),
        ("alight", "f8"),  # the time of arrival at the drop-off
        ("delay", "f8"),  # of the stops between pick-up and drop-off
        ("delay_after", "f8"),
        ("pickup", "i8"),  # meeting points
        ("dropoff", "i8"),
        ("pickup_after", "i8"),  # how many of the driver's stops come first
        ("dropoff_after", "i8"),
    ]
)

REASONS = (
    "not_snapped",
    "no_route",
    "max_wait",
    "seats",
    "no_route",
    "driver_detour",
    "latest",
    "rider_detour",
)
"""The checks in order. A driver's verdict is the furthest at which an insertion failed."""
NOT_SNAPPED, NO_WAY_THERE, MAX_WAIT, SEATS, NO_WAY_ON, DRIVER_DETOUR, LATEST, RIDER_DETOUR = range(
    8
)
MATCHED = len(REASONS)

MARGIN = 1 + 1e-12
"""On every limit, so that rounding turns away no tie."""
