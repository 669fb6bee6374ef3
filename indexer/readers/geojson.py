"""GeoJSON LineStrings and MultiLineStrings, in a collection or one feature to a line."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from byways.errors import SourceError
from byways.graph.assembly.network import Network
from indexer.readers.files import read_text
from indexer.readers.lines import network_of_lines
from indexer.readers.tables import Table, column_name
from indexer.source import Source


def read_geojson(source: Source) -> Network:
    features = parse_features(source.path, read_text(source.path))
    lines, line_row, numbers = [], [], []
    rows: list[dict[str, str]] = []
    for number, feature in enumerate(features, 1):
        try:
            geometry = feature.get("geometry", feature) or {}
            if geometry.get("type") not in ("LineString", "MultiLineString"):
                continue
            parts = geometry["coordinates"]
            for part in [parts] if geometry["type"] == "LineString" else parts:
                lines.append(np.array([point[:2] for point in part], float).reshape(len(part), 2))
                line_row.append(len(rows))
            properties = {"id": feature.get("id")} | (feature.get("properties") or {})
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            message = "not a feature with a line of [lon, lat] positions"
            raise SourceError(f"{source.path}, feature {number}: {message}") from None
        rows.append({column_name(key): cell_text(value) for key, value in properties.items()})
        numbers.append(number)
    if not lines:
        raise SourceError(f"{source.path} has no LineString or MultiLineString")
    names = dict.fromkeys(name for row in rows for name in row if name)
    columns = {name: [row.get(name, "") for row in rows] for name in names}
    table = Table(source.path, columns, numbers, "feature", decimal_comma=None)
    line = np.repeat(np.arange(len(lines)), [len(points) for points in lines])
    network = network_of_lines(source, table, np.array(line_row), line, np.concatenate(lines))
    if others := len(features) - len(rows):
        network.notes.append(f"{others:,} features are not lines, and were left out.")
    return network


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


def cell_text(value: Any) -> str:
    if isinstance(value, list):
        return ";".join(map(str, value))
    return "" if value is None else str(value).strip()
