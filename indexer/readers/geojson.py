"""GeoJSON LineStrings and MultiLineStrings, in a collection or one feature to a line."""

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


def read_geojson(path: Path, encoding: str | None) -> Features:
    text = read_text(path, encoding)
    features = parse_features(path, text)
    shapes, records, numbers = [], [], []
    for number, feature in enumerate(features, 1):
        try:
            geometry = feature.get("geometry", feature) or {}
            if geometry.get("type") not in ("LineString", "MultiLineString"):
                continue
            parts = geometry["coordinates"]
            shapes.append(_line([parts] if geometry["type"] == "LineString" else parts))
            records.append({"id": feature.get("id")} | (feature.get("properties") or {}))
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            message = "not a feature with a line of [lon, lat] positions"
            raise SourceError(f"{path}, feature {number}: {message}") from None
        numbers.append(number)
    if not shapes:
        raise SourceError(f"{path} has no LineString or MultiLineString")
    lines = Features(table_of_records(path, records, numbers), np.array(shapes, object))
    lines.crs = named_crs(text, lines.shapes)
    if others := len(features) - len(records):
        lines.notes.append(f"{others:,} features are not lines, and were left out.")
    return lines


def _line(parts: Any) -> Any:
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
