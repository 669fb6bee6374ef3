"""Locations as requests give them, and the places that they snap to."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from byways.errors import RequestError
from byways.graph.areas import first_within
from byways.graph.arrays import NO_ID, PLACE
from byways.graph.layer import GraphLayer
from byways.graph.snap import DEFAULT_RADIUS, LOCATION, pack_location, snap
from byways.jit import Array, unchecked
from byways.replies import Snapped
from byways.request.preferences import Preferences
from byways.request.values import fields, number, position, shown

FEW = 100
"""A reply to at most this many locations says where each snapped."""

Naming = Callable[[int], str]
"""The request's field for a location's number. Only an error needs it."""
_Row = tuple[float, float, float, float, int]
_snap = unchecked(snap)


def locate(
    layer: GraphLayer, preferences: Preferences, values: Sequence[Any], naming: Naming
) -> Array:
    """Check and snap locations, giving a `PLACE` for each."""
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
                rows.append(pack_location(0.0, 0.0, -1.0, 0.0, node))
                continue
        elif type(value) is list and len(value) == 2:
            lon, lat = value
            if type(lon) is float is type(lat) and -180 <= lon <= 180 and -90 <= lat <= 90:
                rows.append(pack_location(lon, lat, -1.0, DEFAULT_RADIUS, NO_ID))
                continue
        rows.append(pack_location(*_read(layer, value, naming(len(rows)))))
    given, places = b"".join(rows), np.empty(len(rows), PLACE)
    if preferences.avoided:
        _refuse_avoided(layer, preferences, np.frombuffer(given, LOCATION), naming)
    failed = _snap(layer.atlas, preferences.weights, given, places)
    if failed >= 0:
        raise _not_found(layer, preferences, values[failed], rows[failed], naming(failed))
    return places


def describe(layer: GraphLayer, places: Array) -> list[Snapped]:
    return [
        Snapped(position=[lon, lat], distance=gap, name=layer.road_name(edge))
        for lon, lat, gap, _, _, edge, _, _, _ in places.tolist()
    ]


def describe_sides(layer: GraphLayer, sources: Array, targets: Array) -> dict[str, Any]:
    """The `locations` of a reply, sources first, if they are few. Shared ones appear once."""
    sides = [sources] if targets is sources else [sources, targets]
    if sum(map(len, sides)) > FEW:
        return {}
    return {"locations": [place for side in sides for place in describe(layer, side)]}


def _read(layer: GraphLayer, value: Any, field: str) -> _Row:
    if not isinstance(value, Mapping):
        if not isinstance(value, (list, tuple, np.ndarray)):
            forms = '[lon, lat], {"lon": .., "lat": ..} or {"node": id}'
            raise RequestError(f"must be {forms}, not {shown(value)}", field=field)
        return *position(value, field), -1.0, DEFAULT_RADIUS, NO_ID
    if "node" in value:
        node = fields(value, field, ("node",), ("node",))["node"]
        if isinstance(node, bool) or not isinstance(node, (str, Integral)):
            message = f"must be a whole number or a string, not {shown(node)}"
            raise RequestError(message, field=f"{field}.node")
        stored = layer.stored_id(node if isinstance(node, str) else int(node))
        if stored is None:
            raise _unknown_node(node, field)
        return 0.0, 0.0, -1.0, 0.0, stored
    given = fields(value, field, ("lon", "lat", "heading", "radius"), ("lon", "lat"))
    lon, lat = position([given["lon"], given["lat"]], field)
    heading = number(given["heading"], f"{field}.heading", 0, 360) if "heading" in given else -1.0
    return lon, lat, heading, number(given.get("radius", DEFAULT_RADIUS), f"{field}.radius"), NO_ID


def _refuse_avoided(
    layer: GraphLayer, preferences: Preferences, given: Array, naming: Naming
) -> None:
    """Judge a node by its own position, and coordinates as given: snapping would lead them out."""
    points, by_node = np.zeros(len(given), PLACE), given["node"] != NO_ID
    nodes = np.empty(by_node.sum(), PLACE)
    if snap(layer.atlas, preferences.weights, given[by_node].tobytes(), nodes) >= 0:
        return  # the caller reports the unknown node
    points["lon"], points["lat"] = given["lon"], given["lat"]
    points[by_node] = nodes
    for shape in preferences.avoided:
        if (inside := first_within(shape, points)) >= 0:
            raise RequestError(
                "lies in an avoided area", field=naming(inside), code="in_avoided_area"
            )


def _unknown_node(node: Any, field: str) -> RequestError:
    message = f"no road of this index has the node {shown(node)}"
    return RequestError(message, field=field, code="unknown_node")


def _not_found(
    layer: GraphLayer, preferences: Preferences, value: Any, row: bytes, field: str
) -> RequestError:
    lon, lat, _, radius, node = np.frombuffer(row, LOCATION).item()
    if node != NO_ID:
        return _unknown_node(value["node"], field)
    swapped = pack_location(lat, lon, -1.0, radius, NO_ID)
    if abs(lon) <= 90 and snap(layer.atlas, preferences.weights, swapped, np.empty(1, PLACE)) < 0:
        advice = "Longitude and latitude look swapped: the order is [lon, lat]"
    else:
        advice = f'The roads lie within {layer.facts["bounds"]}; a larger "radius" looks farther'
    message = f"no open road within {radius:g} m of [{lon}, {lat}]. {advice}"
    return RequestError(message, field=field, code="too_far")
