"""Riders, drivers and plans as the kernels see them.

A *visit* is a point of a plan: a driver's location, a stop or a destination. Each of a rider's
meeting points is a visit too, which may come to be in a plan. A *slot* is one way to pass a visit.
The plan *on trial* is the one that is being timed, in the batch's `steps`.
Costs are in search units, and times in the clock's ticks from now.
"""

from typing import Annotated, NamedTuple

import numpy as np

from byways.runtime.array_types import F64, I64, U8, Rows
from byways.runtime.jit import Array

NONE = -1
"""In place of the number of a visit, a rider or a driver."""

VISIT = np.dtype(
    [
        ("earliest", "f8"),
        ("latest", "f8"),
        ("service", "f8"),
        ("boards", "f8"),  # the sum of its load over all kinds
        ("max_ride", "f8"),  # this and the next bound the ride that ends here
        ("max_cost", "f8"),
        ("rate", "f8"),  # what a tick at a standstill adds to that ride's cost
        ("walk", "f8"),  # metres from the rider's own location
        ("wait_start", "f8"),  # at a new pick-up, when the rider's wait begins; else infinite
        ("kerb", "i8"),  # the same for visits at one position
        ("back", "i4"),  # how many visits back the ride's pick-up is, or 0 if it is in no plan
        ("rider", "i4"),  # at a meeting point, and else NONE
        ("first", "i4"),  # its slots
        ("last", "i4"),
        ("is_dropoff", "?"),  # at a meeting point
        ("is_own", "?"),  # whether that is the rider's own location
    ],
    align=True,
)
SLOT = np.dtype(
    [
        ("outward", "i8"),  # where its row of legs begins: to the next visit, or to any
        ("inward", "i8"),  # at a meeting point, where its row of legs from any begins; else NONE
        ("source", "i4"),  # its column in an inward row
        ("target", "i4"),  # its column in an outward row
        ("cost_before", "f8"),  # the least cost of its plan up to here
        ("cost_after", "f8"),  # and from here on
        ("cost", "f8"),  # these four describe the best chain to here of the plan on trial
        ("earlier", "f8"),  # the sum of its costs at the visits before, which breaks ties
        ("time", "f8"),
        ("came_from", "i8"),
    ]
)
LINK = np.dtype(
    [
        ("next", "i4"),  # the visit after this one in its plan, or NONE
        ("step", "i4"),  # its position in the plan on trial
        ("cost", "f8"),  # the least cost and time of the leg to here
        ("time", "f8"),
        ("start", "f8"),  # no sooner can its service start, or end
        ("leaves", "f8"),
        ("deadline", "f8"),  # a later start would make this visit or one after it late
    ]
)
"""A visit's place in a plan, and bounds that hold however the plan's visits are passed."""
STEP = np.dtype(
    [
        ("visit", "i8"),
        ("cost", "f8"),  # of the plan up to here
        ("driven", "f8"),  # the time of that drive
        ("leg", "f8"),  # the time from the step before
        ("start", "f8"),  # of the service
        ("leaves", "f8"),
        ("aboard", "f8"),  # the sum of `boards` up to here
        ("next_break", "i8"),  # the first that the driver has not taken, on getting here
    ]
)
"""A visit in the timetable of the one plan that is on trial."""

DRIVER = np.dtype(
    [
        ("first", "i8"),  # the visits of the plan as given: location, stops, and any destination
        ("last", "i8"),
        ("has_destination", "i8"),  # 1 if the last visit is one, which nothing may follow
        ("squad", "i8"),
        ("first_break", "i8"),
        ("last_break", "i8"),
        ("shift_end", "f8"),
        ("ratio", "f8"),  # these two are its `max_detour`
        ("extra", "f8"),
        ("empty_load", "f8"),  # the least `aboard` of the plan as given, at which it takes breaks
        ("max_cost", "f8"),  # the most that a plan may cost
        ("cost", "f8"),  # of the present plan
        ("score", "f8"),  # that, and the cost of its new riders' waits
        ("is_barred", "i4"),  # 1 if the plan is late, and so takes nobody
        ("has_late_breaks", "i4"),  # 1 if no timetable has both its stops and its breaks on time
    ]
)
BREAK = np.dtype([("earliest", "f8"), ("latest", "f8"), ("duration", "f8"), ("start", "f8")])

MEETING_POINTS = np.dtype(
    [
        ("first", "i8"),  # the visits from `first` to `middle` are pick-ups
        ("middle", "i8"),  # and those from there to `last` drop-offs
        ("last", "i8"),
        ("span", "f8"),  # metres from end to end, which the two walks together must stay under
    ]
)
"""A rider's meeting points. After the rider's own location, they are in the order of the walks."""

OFFER = np.dtype(
    [
        ("rider", "i8"),
        ("driver", "i8"),
        ("score", "f8"),  # the growth in the driver's score, and in the cost alone
        ("added", "f8"),
        ("walk", "f8"),
        ("board", "f8"),  # the start of the service at the pick-up, and at the drop-off
        ("alight", "f8"),
        ("spare", "f8"),  # the further time aboard that the rider's `max_detour` allows
        ("times", "i8"),  # where the new plan's timetable is
        ("pickup", "i4"),  # meeting points
        ("dropoff", "i4"),
        ("before", "i4"),  # the last visits of the present plan before each of those
        ("after", "i4"),
    ]
)


class Batch(NamedTuple):
    """Some riders and drivers, with every leg that a plan for them can have."""

    visits: Annotated[Array, VISIT]
    loads: Rows[F64]
    """By visit and kind of capacity."""
    slots: Annotated[Array, SLOT]
    cost: F64
    """Of the legs, in the rows that the slots point to."""
    time: F64
    drivers: Annotated[Array, DRIVER]
    room: Rows[F64]
    """By driver and kind, what is free at the start."""
    breaks: Annotated[Array, BREAK]
    rider_points: Rows[Annotated[Array, MEETING_POINTS]]
    """By squad and rider."""
    verdicts: Rows[U8]
    """By rider and driver. A verdict that comes before `NO_WAY_THERE` rules the pair out."""
    wait_cost: float
    links: Annotated[Array, LINK]
    free: Rows[F64]
    """By visit and kind, the room on leaving it."""
    steps: Annotated[Array, STEP]
    most_stops: int
    work: I64
    """Its one entry counts the legs that have been looked at, which measures a search."""


REASONS = (
    "not_snapped",
    "not_with",
    "skills",
    "no_route",
    "max_wait",
    "seats",
    "no_route",
    "driver_detour",
    "already_late",
    "latest",
    "shift",
    "rider_detour",
    "max_ride",
    "break",
)
"""The checks in order. A driver's verdict is the furthest at which an insertion failed."""
(
    NOT_SNAPPED,
    NOT_WITH,
    SKILLS,
    NO_WAY_THERE,
    MAX_WAIT,
    SEATS,
    NO_WAY_ON,
    DRIVER_DETOUR,
    ALREADY_LATE,
    LATEST,
    SHIFT,
    RIDER_DETOUR,
    MAX_RIDE,
    NO_BREAK,
    MATCHED,
) = range(len(REASONS) + 1)
