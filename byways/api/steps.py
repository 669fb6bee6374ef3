"""Turn-by-turn directions, in the shape that OSRM gave them."""

from typing import Annotated, Any, Literal, NotRequired

from typing_extensions import Doc, TypedDict

from byways.api.fields import Shape

LonLat = Annotated[list[float], Shape(tuple[float, float])]


class LineString(TypedDict):
    """A line in GeoJSON."""

    type: Literal["LineString"]
    """GeoJSON's name for it."""
    coordinates: Annotated[Any, Shape(list[LonLat])]
    """Its points, each `[lon, lat]` in degrees."""


class Maneuver(TypedDict):
    """What to do at the start of a step."""

    type: str
    """`depart`, `arrive`, `turn`, `continue`, `new name`, `end of road`, `fork`, `merge`,
    `on ramp`, `off ramp`, `notification`, `roundabout`, `rotary`, `roundabout turn`,
    `exit roundabout` or `exit rotary`."""
    modifier: NotRequired[str]
    """The way to go: `straight`, `uturn`, or `left` or `right`, which may be `slight` or `sharp`.
    For `depart` and `arrive`, the side of the road that the location is on."""
    location: LonLat
    """`[lon, lat]`, in degrees."""
    bearing_before: int
    """The direction of travel just before, in degrees clockwise from north."""
    bearing_after: int
    """The direction of travel just after, in degrees clockwise from north."""
    exit: NotRequired[int]
    """Which exit of a roundabout to take, counted from 1."""


class Lane(TypedDict):
    """A lane of the road that leads into a junction."""

    indications: list[str]
    """Its arrows, in the words of a `modifier`; or `none`."""
    valid: bool
    """Whether it leads the way that the route goes."""


_Arrival = TypedDict(
    "_Arrival",
    {"in": Annotated[int, Doc("The position in `bearings` of the road that the route came by.")]},
    total=False,
)


class Intersection(_Arrival):
    """A junction that a step passes."""

    location: LonLat
    """`[lon, lat]`, in degrees."""
    bearings: list[int]
    """The direction of each road that meets here, in degrees clockwise from north."""
    entry: list[bool]
    """For each of the `bearings`, whether the route could have taken that road. Turning back
    counts only where the route does so."""
    out: NotRequired[int]
    """The position in `bearings` of the road that the route leaves by."""
    classes: NotRequired[list[str]]
    """Those of `toll`, `motorway`, `ferry` and `tunnel` that the road ahead has."""
    lanes: NotRequired[list[Lane]]
    """From left to right, where the source has their arrows."""


class OsrmStep(TypedDict):
    """A maneuver, and the way from there to the next."""

    maneuver: Maneuver
    """What to do at its start."""
    name: str
    """The name of the road that it follows, or empty."""
    ref: NotRequired[str]
    """That road's number, such as `A 20`."""
    destinations: NotRequired[str]
    """What the signpost for that road says, such as `A 1, A 3: Lisboa, Braga`."""
    exits: NotRequired[str]
    """The number of the exit that it takes, such as `12`, or several with `; ` between them."""
    rotary_name: NotRequired[str]
    """The name of the rotary that it enters."""
    mode: str
    """`driving`, `cycling`, `walking`, `pushing bike` or `ferry`."""
    driving_side: str
    """The side of the road that traffic keeps to."""
    duration: float
    """Seconds until the next maneuver."""
    distance: float
    """Metres to the next maneuver."""
    weight: float
    """Its share of the route's cost. Under the default weights it is seconds."""
    geometry: LineString | str | None
    """Its line, in the form that the request asked for."""
    intersections: list[Intersection]
    """The junctions that it passes. The first is that of its maneuver."""


class Step(OsrmStep):
    """A maneuver with its words, and the way from there to the next."""

    text: str
    """The instruction in English, such as "Turn left onto Main Street"."""
