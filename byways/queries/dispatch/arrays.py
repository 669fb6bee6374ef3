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
        ("span", "f8"),  # metres from end to end, which the two walks together must stay under
    ]
)
MEETING = np.dtype([("walk", "f8"), ("ready", "f8")])
"""Metres from the rider's own location, and when the rider can be there. After that
location itself, they are in the order of their walks."""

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
        ("earliest", "f8"),
        ("latest", "f8"),
        ("aboard", "f8"),  # on leaving
        ("cost", "f8"),  # of the present plan up to here
        ("leg", "f8"),  # the time from the point before
        ("time", "f8"),  # at which boarding begins
        ("deadline", "f8"),  # the latest arrival that this point and all after it can bear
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
        ("ride_cost", "f8"),
        ("from_pickup", "f8"),  # the time on to the plan's next point
        ("from_dropoff", "f8"),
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
