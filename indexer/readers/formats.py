"""Tell a file's format from its content, and read any of the tabular ones."""

import re
from collections.abc import Callable
from pathlib import Path

from byways.errors import SourceError
from byways.subgraph.download.codec import MAGIC
from indexer.readers.features import Features, Reading, no_shapes
from indexer.readers.files import read_bytes, text_start
from indexer.readers.geojson import is_json, read_geojson
from indexer.readers.gis import read_gdal, read_parquet
from indexer.readers.tables import read_table

_SIGNATURES = {
    b"SQLite format 3\0": "geopackage",
    b"\0\0\x27\x0a": "shapefile",
    b"fgb\x03": "flatgeobuf",
    b"PAR1\x15": "geoparquet",
}
GDAL = ("geopackage", "shapefile", "flatgeobuf", "zip")
GIS = (*GDAL, "geoparquet")
_DIMACS_LINE = re.compile(r"^\s*(p\s+(aux\s+)?sp\s|[va](\s+-?\d+){3}\s*$)", re.I | re.M)


def format_of(path: Path, encoding: str | None = None) -> str:
    head = read_bytes(path, 1 << 16)
    if head.startswith(MAGIC) and b"\0" in head[:8]:
        return "subgraph"
    if b"OSMHeader" in head[:32]:
        return "osm"
    for signature, form in _SIGNATURES.items():
        if head.startswith(signature):
            return form
    if head.startswith(b"PK\x03\x04") and path.suffix.lower() == ".zip":
        return "zip"
    text = text_start(head, encoding).lstrip()
    if not text:
        raise SourceError(f"{path} is empty")
    if text[0] == "<":
        return "graphml" if "<graphml" in text else "osm"
    if text[0] == "{" or is_json(text) or {".json", ".geojson"} & set(path.suffixes):
        return "geojson"
    if _DIMACS_LINE.search(text):
        return "dimacs"
    if re.search(r"[\x01-\x08\x1a]", text):
        raise SourceError(
            f"{path} is not OSM (PBF or XML), DIMACS, CSV, GeoJSON, GraphML, a GeoPackage, "
            "a shapefile's .shp, FlatGeobuf or GeoParquet"
        )
    return "csv"


def read_features(
    path: Path,
    form: str,
    reading: Reading,
    is_header: Callable[[set[str]], bool],
    wanted: str,
    of_roads: bool = False,
) -> Features:
    """Of a GIS file, or else of a CSV, whose shapes stay in its table as text."""
    if form in GDAL:
        features = read_gdal(path, reading, of_roads)
    elif form == "geoparquet":
        features = read_parquet(path)
    elif form == "geojson":
        features = read_geojson(path, reading.encoding, of_roads)
    else:
        table = read_table(path, is_header, wanted, reading.encoding)
        features = Features(table, no_shapes(table))
    features.crs = reading.crs or features.crs
    return features
