"""The `stops.txt` of a GTFS feed, as places."""

import zipfile
import zlib
from pathlib import Path

from byways.errors import SourceError
from indexer.readers.features import Features, no_shapes
from indexer.readers.files import decode
from indexer.readers.tables import parse_table, whole_id

_NAMES = {"stop_id": "id", "stop_lon": "lon", "stop_lat": "lat", "stop_name": "name"}
_INDOORS = ("3", "4")
"""A station's generic nodes and boarding areas, which need have no position."""


def fits(names: set[str]) -> bool:
    return names >= {"stop_id", "stop_lon", "stop_lat"} and names.isdisjoint(("id", "lon", "lat"))


def translate(features: Features) -> Features:
    columns = features.table.columns
    for name, plain in _NAMES.items():
        if name in columns and plain not in columns:
            columns[plain] = columns.pop(name)
    if "location_type" not in columns:
        return features
    kinds = columns["location_type"] = [whole_id(cell) or "0" for cell in columns["location_type"]]
    return features.select([row for row, kind in enumerate(kinds) if kind not in _INDOORS])


def read_feed(path: Path, encoding: str | None) -> Features | None:
    """`None` for a ZIP archive of something else."""
    try:
        with zipfile.ZipFile(path) as feed:
            if "stops.txt" not in feed.namelist():
                return None
            content = feed.read("stops.txt")
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise SourceError(f"{path} is damaged or cut short: {error}") from None
    stops = path / "stops.txt"
    table = parse_table(
        stops, decode(stops, content, encoding), fits, "stop_id, stop_lat and stop_lon"
    )
    return Features(table, no_shapes(table))
