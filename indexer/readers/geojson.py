"""GeoJSON roads and nodes, in a collection or one feature to a line."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from byways.errors import SourceError
from indexer.readers.features import Features
from indexer.readers.files import read_text
from indexer.readers.tables import table_of_records


def read_geojson(path: Path, encoding: str | None, of_roads: bool) -> Features:
    """Its lines, or else its points."""
    kinds = ("LineString", "MultiLineString") if of_roads else ("Point",)
    noun = "line" if of_roads else "point"
    text = read_text(path, encoding)
    features = parse_features(path, text)
    shapes, records, numbers = [], [], []
    for number, feature in enumerate(features, 1):
        try:
            geometry = feature.get("geometry", feature) or {}
            if geometry.get("type") not in kinds:
                continue
            shapes.append(_shape(geometry["type"], geometry["coordinates"]))
            records.append({"id": feature.get("id")} | (feature.get("properties") or {}))
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            message = f"not a feature with a {noun} of [lon, lat] positions"
            raise SourceError(f"{path}, feature {number}: {message}") from None
        numbers.append(number)
    if not shapes:
        raise SourceError(f"{path} has no {' or '.join(kinds)}")
    read = Features(table_of_records(path, records, numbers), np.array(shapes, object))
    read.crs = named_crs(text, read.shapes)
    if others := len(features) - len(records):
        read.notes.append(f"{others:,} features are not {noun}s, and were left out.")
    return read


def _shape(kind: str, coordinates: Any) -> Any:
    if kind == "Point":
        return shapely.Point(coordinates[:2])
    parts = [coordinates] if kind == "LineString" else coordinates
    lines = []
    with np.errstate(invalid="ignore"):  # a coordinate that is not finite is refused later
        for part in parts:
            points = np.array([point[:2] for point in part], float).reshape(len(part), 2)
            if len(points):
                lines.append(shapely.linestrings(points if len(part) > 1 else points[[0, 0]]))
    return lines[0] if len(lines) == 1 else shapely.MultiLineString(lines)


def named_crs(text: str, shapes: Any) -> str | None:
    """The `crs` member that GIS programs still write, if the positions are not in degrees."""
    if (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all():
        return None
    member = re.search(r'"crs"\s*:\s*\{[^}]*"name"\s*:\s*"([^"]+)"', text)
    return member[1] if member else None


def is_json(text: str) -> bool:
    """Not a table under a title such as `[Shops]`."""
    return bool(re.match(r'[\s\x1e]*(\{\s*["}]|\[\s*[{\]])', text))


def parse_features(path: Path, text: str) -> list[Any]:
    text = text.replace("\x1e", "")
    try:  # not orjson, which refuses the NaN that Python writes for a missing value
        content = json.loads(text)
    except json.JSONDecodeError as error:
        try:
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
        except json.JSONDecodeError:
            where = f"{path}, line {error.lineno}, column {error.colno}"
            raise SourceError(f"{where}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise SourceError(f"{path} is nested too deeply to be GeoJSON") from None
    if isinstance(content, dict):
        content = content.get("features", [content])
    if not isinstance(content, list):
        raise SourceError(f"{path} has no list of features")
    return content
