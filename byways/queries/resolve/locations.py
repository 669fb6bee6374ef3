"""Locations as requests give them, and the points of roads that they snap to."""

import struct
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from byways.api.frames import plain_location
from byways.api.locations import LOCATION_FORMS
from byways.api.quoting import shown
from byways.api.replies import Problem, Snapped
from byways.engines.weights import WeightSet
from byways.errors import BywaysError, RequestError
from byways.graph.areas import flag_locations
from byways.graph.arrays import FORWARD, NO_ID, SNAP
from byways.graph.layer import GraphLayer
from byways.graph.nearest_road import DEFAULT_RADIUS, EITHER, LEFT, RIGHT
from byways.graph.snapping import (
    APART,
    IN_ORDER,
    LOCATION,
    Trips,
    pack_location,
    snap_locations,
    snap_near,
)
from byways.queries.resolve.departures import free_vehicles
from byways.runtime.deadline import check_time, in_time
from byways.runtime.jit import Array

FEW = 100
"""A reply to at most this many locations says where each snapped."""
PAIRS = Trips(2, 1, 1)
"""Each origin is followed by its destination."""

Naming = Callable[[int], str]
"""The request's field for a location's number. Only an error needs it."""
_Row = tuple[float, float, float, float, int, int]
_MANY = 500
_EDGE_AT = SNAP.fields["edge"][1] if SNAP.fields else 0
_DESCRIBED = struct.Struct(f"=3d{_EDGE_AT - 24}xi{SNAP.itemsize - _EDGE_AT - 4}x")
"""A snap's position, gap and edge. It reads them in a third of the time that NumPy takes."""
_NO_SUCH_NODE = NO_ID + 1
_NEARBY = 0.5
"""Degrees beyond the map's bounds, within which a position may well be meant."""


def locate(
    layer: GraphLayer,
    weight_set: WeightSet,
    values: Sequence[Any],
    naming: Naming,
    trips: Trips = APART,
) -> Array:
    """Check and snap locations, giving a `SNAP` for each."""
    return locate_batch(layer, weight_set, values, naming, trips, False)[0]


def locate_batch(
    layer: GraphLayer,
    weight_set: WeightSet,
    values: Sequence[Any],
    naming: Naming,
    trips: Trips,
    skip: bool,
) -> tuple[Array, bytes, dict[int, RequestError]]:
    """As `locate_each`, but it raises the first error, unless it is to `skip` them all.

    The `gap` of a location that is skipped is infinite.
    """
    located = locate_each(layer, weight_set, values, naming, trips, None if skip else 1, skip)
    snaps, _, errors = located
    for number, error in errors.items():
        if not skip:
            raise error
        snaps["gap"][number] = np.inf
    return located


def locate_sides(
    layer: GraphLayer, weight_set: WeightSet, sources: Sequence[Any], targets: Sequence[Any]
) -> tuple[Array, Array, Array]:
    """The snaps of a table's sources and of its targets, and the `LOCATION`s of both in turn.

    If the sides are one list and snap alike, they are one array.
    """
    return locate_table(layer, weight_set, sources, targets, False)[:3]


def locate_table(
    layer: GraphLayer,
    weight_set: WeightSet,
    sources: Sequence[Any],
    targets: Sequence[Any],
    skip: bool,
) -> tuple[Array, Array, Array, list[RequestError]]:
    """As `locate_sides`, with the errors of those that it is to `skip`."""
    count = len(sources)
    is_shared = targets is sources

    def naming(i: int) -> str:
        return f"sources[{i % count}]" if is_shared or i < count else f"targets[{i - count}]"

    weighting = weight_set.weights.owner
    may_differ = len(weighting.stretches) or (
        weight_set.has_closures and dict in map(type, sources)
    )
    if is_shared and not may_differ:
        values, trips = sources, Trips(count)
    else:
        values, trips = [*sources, *targets], Trips(count + len(targets), count, len(targets))
    snaps, packed, errors = locate_batch(layer, weight_set, values, naming, trips, skip)
    starts, ends = snaps[:count], snaps[-len(targets) :]
    if is_shared and errors:  # one that fails in either role is skipped in both
        lost = np.array(list(errors)) % count
        starts["gap"][lost] = ends["gap"][lost] = np.inf
    are_alike = is_shared and (not may_differ or np.array_equal(starts, ends))
    rows = np.frombuffer(packed, LOCATION)
    return starts, starts if are_alike else ends, rows, list(errors.values())


def locate_each(
    layer: GraphLayer,
    weight_set: WeightSet,
    values: Sequence[Any],
    naming: Naming,
    trips: Trips = APART,
    most_errors: int | None = None,
    skips_malformed: bool = False,
) -> tuple[Array, bytes, dict[int, RequestError]]:
    """The snaps, the packed `LOCATION`s, and by number why any has no snap.

    Only a location that is malformed raises an error, unless it `skips_malformed`.
    """
    malformed: dict[int, RequestError] = {}
    given = pack_locations(layer, values, naming, malformed if skips_malformed else None)
    snaps, is_whole = snap_packed(layer, weight_set, given, trips)
    if trips.origins and weight_set.has_closures and dict in map(type, values):
        rows = np.frombuffer(given, LOCATION)
        origins = np.flatnonzero(rows["heading"] >= 0)
        if len(origins := origins[origins % trips.size < trips.origins]):
            free_vehicles(layer, weight_set, rows, snaps, origins)
    if is_whole and not weight_set.avoided:
        return snaps, given, {}
    rows = np.frombuffer(given, LOCATION)
    is_avoided = _are_avoided(weight_set, rows, snaps)
    if is_whole and not is_avoided.any():
        return snaps, given, {}
    is_lost = np.isinf(snaps["gap"])
    errors = {}
    for i in in_time(
        np.flatnonzero(is_lost | (is_avoided & (snaps["lead"] < 0)))[:most_errors].tolist()
    ):
        errors[i] = malformed.get(i) or (
            RequestError("lies in an avoided area", field=naming(i), code="in_avoided_area")
            if is_avoided[i]
            else _not_found(layer, weight_set, values[i], rows[i].item(), naming(i))
        )
    return snaps, given, errors


def snap_each(
    layer: GraphLayer, weight_set: WeightSet, values: Sequence[Any]
) -> tuple[Array, Array]:
    """The snaps of locations that have nothing to do with each other, and flags on those lost."""
    given = pack_locations(layer, values, str)
    snaps, _ = snap_packed(layer, weight_set, given, APART)
    is_avoided = _are_avoided(weight_set, np.frombuffer(given, LOCATION), snaps)
    return snaps, is_avoided | np.isinf(snaps["gap"])


def snap_packed(
    layer: GraphLayer, weight_set: WeightSet, given: bytes, trips: Trips
) -> tuple[Array, bool]:
    """The snaps of packed `LOCATION`s, and whether each has one."""
    snaps = np.empty(len(given) // LOCATION.itemsize, SNAP)
    order = IN_ORDER
    if len(snaps) >= _MANY:  # a strip of the map at a time
        rows = np.frombuffer(given, LOCATION)
        order = np.argsort(np.rint(rows["lat"] * 1000) * 360 + rows["lon"])
    failed = snap_locations(layer.road_graph, weight_set.weights, given, trips, order, snaps)
    return snaps, failed < 0


def each_alone(side: int) -> Trips:
    """For locations that trips leave (`FORWARD`) or arrive at, to or from anywhere."""
    return Trips(1, 1, 0) if side == FORWARD else Trips(1, 0, 1)


def side_for(layer: GraphLayer, approach: str) -> int:
    """On which side a traveller has a location that is approached so."""
    if approach not in ("curb", "opposite"):
        return EITHER
    return RIGHT if (approach == "curb") == (layer.driving_side == "right") else LEFT


def given_positions(rows: Array, snaps: Array) -> Array:
    """Copies of snaps, at their locations' own coordinates where those have any."""
    points, by_node = snaps.copy(), rows["node"] != NO_ID
    for axis in ("lon", "lat"):
        points[axis] = np.where(by_node, snaps[axis], rows[axis])
    return points


def pack_locations(
    layer: GraphLayer,
    values: Sequence[Any],
    naming: Naming,
    malformed: dict[int, RequestError] | None = None,
) -> bytes:
    """Given `malformed`, it puts errors there and packs those locations as unknown nodes."""
    if len(values) >= _MANY and (packed := _pack_pairs(values)):
        return packed
    rows: list[bytes] = []
    for value in values:
        # The two commonest forms are recognised here, and all else goes the long way.
        if type(value) is dict:
            node = value.get("node")
            if (
                type(node) is int
                and len(value) == 1
                and layer.has_numeric_ids
                and NO_ID < node < 1 << 63
            ):
                rows.append(pack_location(0.0, 0.0, -1.0, 0.0, EITHER, node))
                continue
        elif type(value) is list and len(value) == 2:
            lon, lat = value
            if type(lon) is float is type(lat) and -180 <= lon <= 180 and -90 <= lat <= 90:
                rows.append(pack_location(lon, lat, -1.0, DEFAULT_RADIUS, EITHER, NO_ID))
                continue
        try:
            row = _read(layer, value, naming(len(rows)))
        except RequestError as error:
            if malformed is None:
                raise
            malformed[len(rows)] = error.with_traceback(None)
            row = 0.0, 0.0, -1.0, 0.0, EITHER, _NO_SUCH_NODE
        rows.append(pack_location(*row))
    return b"".join(rows)


def _pack_pairs(values: Sequence[Any]) -> bytes | None:
    """All at once, if each is a good `[lon, lat]`."""
    if not set(map(type, values)) <= {list, tuple} or set(map(len, values)) != {2}:
        return None
    flat = list(chain.from_iterable(values))
    if set(map(type, flat)) != {float}:
        return None
    points, rows = np.array(flat).reshape(-1, 2), np.empty(len(values), LOCATION)
    rows[:] = 0.0, 0.0, -1.0, DEFAULT_RADIUS, EITHER, NO_ID
    rows["lon"], rows["lat"] = points.T
    return rows.tobytes() if (np.abs(points) <= (180, 90)).all() else None


def describe(layer: GraphLayer, snaps: Array) -> list[Snapped]:
    return [
        Snapped(position=[lon, lat], distance=gap, name=layer.road_name(edge))
        for lon, lat, gap, edge in _DESCRIBED.iter_unpack(snaps.tobytes())
    ]


def as_problem(error: BywaysError) -> Problem:
    return Problem(code=error.code, message=error.message, field=error.field)


def describe_sides(layer: GraphLayer, sources: Array, targets: Array | None) -> dict[str, Any]:
    """The `locations` of a reply, sources first, if they are few."""
    sides = [sources] if targets is None else [sources, targets]
    if sum(map(len, sides)) > FEW:
        return {}
    return {"locations": [snap for side in sides for snap in describe(layer, side)]}


def _read(layer: GraphLayer, value: object, field: str) -> _Row:
    check_time()
    location = LOCATION_FORMS.check(value, field)
    if isinstance(location, tuple):
        return *location, -1.0, DEFAULT_RADIUS, EITHER, NO_ID
    if "node" in location:
        stored = layer.stored_id(location["node"])
        return 0.0, 0.0, -1.0, 0.0, EITHER, _NO_SUCH_NODE if stored is None else stored
    heading = location.get("heading", -1.0)
    radius = location.get("radius", DEFAULT_RADIUS)
    side = side_for(layer, location.get("approach", "any"))
    return location["lon"], location["lat"], heading if heading >= 0 else -1.0, radius, side, NO_ID


def _are_avoided(weight_set: WeightSet, rows: Array, snaps: Array) -> Array:
    is_avoided = np.zeros(len(snaps), bool)
    for shape in weight_set.avoided:
        flag_locations(shape, rows, snaps, is_avoided)
    return is_avoided


def _not_found(
    layer: GraphLayer, weight_set: WeightSet, value: Any, row: _Row, field: str
) -> RequestError:
    lon, lat, _, radius, _, node = row
    if node != NO_ID:
        message = f"no road here has the node {shown(plain_location(value)['node'])}"
        return RequestError(message, field=field, code="unknown_node")
    advice = _likely_slip(layer, weight_set, lon, lat, radius)
    message = f"no open road within {radius:g} m of [{lon}, {lat}]. {advice}"
    return RequestError(message, field=field, code="too_far")


def _likely_slip(
    layer: GraphLayer, weight_set: WeightSet, lon: float, lat: float, radius: float
) -> str:
    """Why a position may have no road near it."""
    if abs(lon) <= 90 and len(snap_near(layer.road_graph, weight_set.weights, lat, lon, radius)):
        return "Longitude and latitude look swapped: the order is [lon, lat]"
    west, south, east, north = bounds = layer.facts["bounds"]
    if west - _NEARBY <= lon <= east + _NEARBY and south - _NEARBY <= lat <= north + _NEARBY:
        return f'The roads lie within {bounds}; a larger "radius" looks farther'
    for x, y in ((-lon, lat), (lon, -lat), (-lon, -lat)):
        if west <= x <= east and south <= y <= north:
            return f"A sign looks wrong, since [{x}, {y}] is on the map"
    return f"That is far off the map, whose roads lie within {bounds}"
