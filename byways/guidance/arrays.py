"""The records that the rules of directions read and write.

An *angle* is in degrees from straight on, from -180 to 180, and a right turn is above 0.
"""

import math
from typing import Annotated

import numpy as np

from byways.runtime.jit import Array, Record, helper

KINDS = (
    "",
    "depart",
    "arrive",
    "turn",
    "continue",
    "new name",
    "end of road",
    "fork",
    "merge",
    "on ramp",
    "off ramp",
    "notification",
    "roundabout",
    "rotary",
    "roundabout turn",
    "exit roundabout",
    "exit rotary",
)
"""OSRM's types of maneuver, in the order of the numbers below."""
SILENT, DEPART, ARRIVE, TURN, CONTINUE, NEW_NAME, END_OF_ROAD, FORK, MERGE = range(9)
ON_RAMP, OFF_RAMP, NOTIFICATION = range(9, 12)
ROUNDABOUT, ROTARY, ROUNDABOUT_TURN, EXIT_ROUNDABOUT, EXIT_ROTARY = range(12, 17)

STRAIGHT, SLIGHT, PLAIN, SHARP, U_TURN = range(5)
"""The size of a modifier. One to the left is negative."""
NO_SIDE = 5
"""The modifier of a departure or an arrival that is on neither side of the road."""
MODIFIERS = ["straight", "slight right", "right", "sharp right", "uturn"]
MODIFIERS += ["sharp left", "left", "slight left"]

MOTORWAY, TRUNK, PRIMARY, SECONDARY, TERTIARY, STREET, MINOR = range(7)
"""Ranks of road. A service road, a track and a path are minor."""
USUAL, FERRY, PUSHING = range(3)
"""Modes of travel."""

ROAD = np.dtype(
    [
        ("link", "i8"),  # as it leaves the junction, even if it is closed that way
        ("name", "i8"),
        ("ref", "i8"),
        ("classes", "i8"),
        ("rank", "i8"),
        ("mode", "i8"),
        ("bearing", "i8"),  # as replies give it
        ("course", "f8"),  # the bearing as a traveller sees it, which the rules go by
        ("angle", "f8"),
        ("length", "f8"),  # of its edge, in metres
        ("is_link", "?"),
        ("is_ring", "?"),  # part of a roundabout, unless it may be taken both ways
        ("is_span", "?"),  # a bridge or a tunnel
        ("leads_in", "?"),  # it may be travelled towards the junction
        ("leads_out", "?"),  # and away from it
        ("may_enter", "?"),  # by the rules of the road, from the one that the leg came by
        ("is_open", "?"),  # and under the request's preferences, which no rule looks at
        ("keeps_name", "?"),  # of the road that the leg came by
        ("is_news", "?"),  # it has a name or a number that differs from that road's
        ("is_unseen", "?"),  # a mere driveway or path off a road, or its second carriageway
    ],
    align=True,
)
"""A road, seen from a junction of a leg."""
RoadList = Annotated[Array, ROAD]

JUNCTION = np.dtype(
    [
        ("first", "i8"),  # its roads are `first:last`, clockwise from north
        ("last", "i8"),
        ("back", "i8"),  # the road that the leg comes by
        ("on", "i8"),  # and the one that it leaves by
        ("natural", "i8"),  # the road that a traveller takes who is told nothing, or -1
        ("arms", "i8"),  # how many roads a traveller sees, with `back`
        ("choices", "i8"),  # how many may be entered, without `back`
        ("position", "i8"),  # in the track's line
        ("metres", "f8"),  # from the start of the leg
        ("kind", "i8"),
        ("modifier", "i8"),
        ("exit", "i8"),
        ("until", "i8"),  # the last junction of the move that starts here
    ],
    align=True,
)
"""Junction `i` is where piece `i` of a leg starts, and the last is where the leg ends. At the
ends, and where the leg turns round within a road, it has just one road."""
Junctions = Annotated[Array, JUNCTION]

MOVE = np.dtype(
    [
        ("junction", "i8"),
        ("kind", "i8"),
        ("modifier", "i8"),
        ("exit", "i8"),
        ("taken", "i8"),  # the road that it starts along
        ("onto", "i8"),  # and the one that it is named after
        ("label", "i8"),  # the name of that one, or else its number
        ("duration", "f8"),  # in stored units, with the turn that begins it
        ("distance", "f8"),
        ("cost", "f8"),  # in search units
    ],
    align=True,
)
"""A step: a maneuver, and the way from there to the next."""
Moves = Annotated[Array, MOVE]


@helper
def angle_between(back: float, on: float) -> float:
    """For two bearings away from a junction."""
    clockwise = on - back
    return clockwise - 360 * math.floor(clockwise / 360) - 180


@helper
def modifier_for(angle: float) -> int:
    size = (abs(angle) > 20) + (abs(angle) > 40) + (abs(angle) > 120)
    return size if angle > 0 else -size


@helper
def is_fast(road: Record) -> bool:
    """The carriageway of a motorway or a trunk road."""
    return road.rank <= TRUNK and not road.is_link


@helper
def is_ramp(road: Record) -> bool:
    return road.rank <= TRUNK and road.is_link


@helper
def is_one_way(road: Record) -> bool:
    return road.leads_in != road.leads_out


@helper
def is_named(road: Record) -> bool:
    return road.name != 0 or road.ref != 0
