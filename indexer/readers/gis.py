"""GeoPackage, shapefile and FlatGeobuf through GDAL, and GeoParquet through Arrow."""

import io
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from byways.errors import SourceError
from indexer.readers.features import SHAPE, Features, Reading, gis_library, no_shapes
from indexer.readers.files import compression, read_bytes
from indexer.readers.tables import typed_table

_ROADS = re.compile(r"edges|gis_osm_roads_free(_1)?")
"""The layers in which OSMnx and Geofabrik put them."""


def read_gdal(path: Path, reading: Reading, of_roads: bool) -> Features:
    pyogrio = gis_library("pyogrio", path)
    gis_library("pyarrow", path)
    file = read_bytes(path) if compression(path) else path

    def read(layer: str) -> Features:
        # GDAL recodes shapefiles alone; the other formats are always UTF-8.
        is_shapefile = pyogrio.read_info(file, layer=layer)["driver"] == "ESRI Shapefile"
        encoding = reading.encoding if is_shapefile else None
        facts, table = pyogrio.read_arrow(file, layer=layer, encoding=encoding, return_fids=True)
        if facts["fid_column"] in ("fid", "OGC_FID"):  # a row's number, and not the user's id
            table = table.drop_columns(facts["fid_column"])
        return _features(path, table, facts["geometry_name"] or "wkb_geometry", facts["crs"])

    try:
        layers = dict(pyogrio.list_layers(file).tolist())
        layer = _chosen_layer(path, layers, reading.layer, of_roads)
        features = read(layer)
        if of_roads and layer == "edges" and "nodes" in layers:
            features.nodes = read("nodes")
    except UnicodeError:
        raise SourceError(
            f"{path} does not say how its text is encoded; name that, as in --encoding cp1252"
        ) from None
    except (RuntimeError, ValueError, OSError) as error:
        raise SourceError(f"{path} is damaged, or lacks a file beside it: {error}") from None
    return features


def _chosen_layer(path: Path, kinds: dict[str, Any], named: str | None, of_roads: bool) -> str:
    found = [name for name, kind in kinds.items() if kind]
    if named is not None:
        found = [name for name in kinds if name == named]
    elif of_roads and len(found) > 1:
        lines = [name for name in found if "LineString" in kinds[name]]
        found = list(filter(_ROADS.fullmatch, found)) or lines
    if len(found) != 1:
        raise SourceError(f"{path} has the layers {', '.join(kinds)}; name one with --source-layer")
    return found[0]


def read_parquet(path: Path) -> Features:
    """Not through GDAL, which pyogrio's wheels carry without its Parquet driver."""
    parquet = gis_library("pyarrow.parquet", path)
    try:
        file = parquet.ParquetFile(io.BytesIO(read_bytes(path)) if compression(path) else path)
        with file:
            table = file.read()
            geo = json.loads((file.metadata.metadata or {}).get(b"geo", b"{}"))
        column = geo.get("primary_column") or next(
            (n for n in SHAPE if n in table.schema.names), ""
        )
        facts = geo.get("columns", {}).get(column, {})
        if facts.get("encoding", "WKB") != "WKB":
            raise SourceError(f"{path} has GeoArrow geometry; save it with WKB geometry")
        return _features(path, table, column, facts.get("crs"))
    except (ValueError, OSError, NotImplementedError) as error:
        raise SourceError(f"{path} is not a whole Parquet file: {error}") from None


def _features(path: Path, arrow: Any, shape_column: str, crs: Any) -> Features:
    columns = {name: arrow[name].to_pylist() for name in arrow.schema.names}
    cells = columns.pop(shape_column, None)
    table = typed_table(path, columns, range(1, arrow.num_rows + 1))
    if cells is None:
        return Features(table, no_shapes(table), crs)
    try:
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkb(np.array(cells, object), on_invalid="fix")
    except (shapely.errors.ShapelyError, NotImplementedError, TypeError) as error:
        raise SourceError(f"{path} has a geometry that cannot be read: {error}") from None
    return Features(table, shapes, crs)
