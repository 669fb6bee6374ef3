"""Replies as plain GeoJSON, for the `__geo_interface__` that Shapely and GeoPandas read."""

from collections.abc import Mapping
from typing import Any

import orjson

FULL_ZOOM = 15
"""From this zoom of a web map on, nothing is dropped. Each zoom below it is one level up."""


def geo_interface(reply: Mapping[str, Any]) -> dict[str, Any] | None:
    """A geometry for one route or point, a FeatureCollection for several, and else `None`."""
    found = _find(reply)
    return orjson.loads(orjson.dumps(found, option=orjson.OPT_SERIALIZE_NUMPY))


def _find(reply: Mapping[str, Any]) -> Mapping[str, Any] | None:
    if isinstance(reply.get("features"), list):
        return {"type": "FeatureCollection", "features": reply["features"]}
    if isinstance(reply.get("type"), str) and ("geometry" in reply or "coordinates" in reply):
        return reply
    if "geometry" in reply:
        return reply["geometry"] if isinstance(reply["geometry"], Mapping) else None
    if isinstance(reply.get("position"), (list, tuple)):
        return {"type": "Point", "coordinates": reply["position"]}
    if isinstance(reply.get("places"), list):
        return _collection(reply["places"])
    if "route" in reply:
        return _find(reply["route"])
    if reply.keys() - {"skipped", "snap_distances"} == {"locations", "method", "index"}:
        return _collection(reply["locations"])
    return None


def _collection(points: list[Mapping[str, Any] | None]) -> dict[str, Any]:
    """A location that was skipped keeps its row, with no geometry."""
    features = [
        {
            "type": "Feature",
            "geometry": point and {"type": "Point", "coordinates": point["position"]},
            "properties": {key: point[key] for key in point if key != "position"} if point else {},
        }
        for point in points
    ]
    return {"type": "FeatureCollection", "features": features}
