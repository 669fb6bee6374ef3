"""Places from a table in any format, or from the things in OpenStreetMap that have some tags."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import shapely
from osmium.filter import KeyFilter

from byways.errors import SourceError
from indexer.readers.features import (
    LAT,
    LON,
    SHAPE,
    Features,
    Reading,
    no_shapes,
    take_wkt,
)
from indexer.readers.files import read_text
from indexer.readers.formats import GDAL, GIS, format_of, read_features
from indexer.readers.geojson import named_crs, parse_features
from indexer.readers.osm_file import osmium_file
from indexer.readers.schemas import gtfs
from indexer.readers.tables import Table, cell_text, has_columns, is_grouped, whole_id
from indexer.readers.warn import warn

_ID = ("id", "place_id", "poi_id")
_NODE = ("node", "node_id")
_WANTED = "id, lon and lat, or id and node, or geometry"


class Listing(NamedTuple):
    ids: list[str]
    locations: list[Any]
    """As requests give them."""
    tags: list[dict[str, str]]
    lines: list[str] | None
    """Where each is in its file. `None` for OpenStreetMap, which the user did not write."""


def read_places(path: Path, tags: Sequence[str] = (), reading: Reading | None = None) -> Listing:
    reading = reading or Reading()
    form = format_of(path, reading.encoding)
    if reading.layer is not None and form not in GDAL:
        raise SourceError(f"--source-layer is for files with layers, and {path} is {form}")
    is_osm = form == "osm"
    if is_osm != bool(tags):
        raise SourceError(
            f"{path} is OpenStreetMap data; say which places to take, as in --tag amenity=fuel"
            if is_osm
            else f"--tag is for OpenStreetMap data, which {path} is not"
        )
    if is_osm:
        return _from_osm(path, tags)
    listing = (
        _from_geojson(path, reading) if form == "geojson" else _from_table(path, form, reading)
    )
    seen: dict[str, str] = {}
    for label, line in zip(listing.ids, listing.lines or (), strict=True):
        if seen.setdefault(label, line) != line:
            raise SourceError(f"{path}, {line}: the id {label[:80]!r} is that of {seen[label]} too")
    return listing


def _is_header(names: set[str]) -> bool:
    has_position = has_columns(names, LON, LAT) or has_columns(names, SHAPE)
    return has_position or has_columns(names, _ID, _NODE) or gtfs.fits(names)


def _from_table(path: Path, form: str, reading: Reading) -> Listing:
    feed = gtfs.read_feed(path, reading.encoding) if form == "zip" else None
    features = feed or read_features(path, form, reading, _is_header, _WANTED)
    if gtfs.fits(set(features.table.columns)):
        features = gtfs.translate(features)
    table = features.table
    if not len(table):
        raise SourceError(f"{path} has no places")
    label = table.take(_ID)
    if label and "" in table.columns[label]:
        raise table.refuse(table.columns[label].index(""), label, "and every place needs one")
    has_shapes = form in GIS and not shapely.is_missing(features.shapes).all()
    locations = _points(features) if has_shapes else _locations(features)
    others = {name: cells for name, cells in table.columns.items() if name not in table.taken}
    if table.decimal_comma:
        _check_thousands(table, others)
    tags = [
        {name: cells[row] for name, cells in others.items() if cells[row]}
        for row in range(len(table))
    ]
    ids = table.columns[label] if label else [str(row + 1) for row in range(len(table))]
    return Listing(ids, locations, tags, [f"{table.row_noun} {n}" for n in table.row_numbers])


def _check_thousands(table: Table, columns: Iterable[str]) -> None:
    """Tags stay text, in which a sum takes a point for the decimal mark."""
    for column in columns:
        for row, cell in enumerate(table.columns[column]):
            if is_grouped(cell, "."):
                cause = "in a file with decimal commas. For sums, save it with no thousands' mark."
                warn(str(table.refuse(row, column, cause)))
                break


def _locations(features: Features) -> list[Any]:
    """From a table's own columns."""
    table = features.table
    node = table.take(_NODE)
    axes = features.take_axes()
    if not (node or axes):
        features.shapes = take_wkt(table)
        return _points(features)
    points = features.degrees(table.coordinates(*axes)) if axes else None
    locations: list[Any] = []
    for row in range(len(table)):
        if node and table.columns[node][row]:
            locations.append({"node": whole_id(table.columns[node][row])})
        elif points is None:
            raise table.refuse(row, str(node), "and every place needs one")
        else:
            locations.append(_checked(table, row, axes, points[row].tolist()))
    return locations


def _checked(table: Table, row: int, axes: list[str], point: list[float]) -> list[float]:
    for name, value, most in zip(axes, point, (180, 90), strict=True):
        if not abs(value) <= most:
            advice = "; if it is projected, give --crs" if abs(value) > 360 else ""
            raise table.refuse(row, name, f"which is not a number from {-most} to {most}{advice}")
    return point


def _points(features: Features) -> list[Any]:
    """A shape that is no point stands at a point of itself."""
    coordinates, rows = shapely.get_coordinates(features.shapes, return_index=True)
    is_blank = shapely.get_num_coordinates(features.shapes) == 0
    is_blank[rows[~np.isfinite(coordinates).all(axis=1)]] = True
    if is_blank.any():
        where = features.table.where(int(is_blank.argmax()))
        raise SourceError(f"{where}: it has no geometry of [lon, lat] positions")
    points = shapely.point_on_surface(features.in_degrees().shapes)
    return shapely.get_coordinates(points).tolist()


def _from_geojson(path: Path, reading: Reading) -> Listing:
    """Unlike a table's headings, the keys of its properties keep their spelling."""
    text = read_text(path, reading.encoding)
    features = parse_features(path, text)
    if not features:
        raise SourceError(f"{path} has no features")
    table = Table(path, {}, range(1, len(features) + 1), "feature")
    shapes = no_shapes(table)
    listing = Listing([], [], [], lines := [])
    for row, feature in enumerate(features):
        try:
            with np.errstate(invalid="ignore"):
                shapes[row] = shapely.geometry.shape(feature.get("geometry", feature))
            tags = {
                key: cell_text(value) for key, value in (feature.get("properties") or {}).items()
            }
        except (
            AttributeError,
            LookupError,
            OverflowError,
            TypeError,
            ValueError,
            shapely.errors.ShapelyError,
        ):
            cause = "it has no geometry of [lon, lat] positions"
            raise SourceError(f"{table.where(row)}: {cause}") from None
        own = tags.pop(next((key for key in tags if key.lower() == "id"), "id"), "")
        own = own or cell_text(feature.get("id"))
        listing.ids.append(own or str(row + 1))
        listing.tags.append({key: value for key, value in tags.items() if value})
        lines.append(f"feature {row + 1}" + ("" if own else " (whose id is its number)"))
    crs = reading.crs or named_crs(text, shapes)
    return listing._replace(locations=_points(Features(table, shapes, crs)))


def _from_osm(path: Path, wanted: Sequence[str]) -> Listing:
    """The nodes, and the middles of the ways and multipolygons, that have any of the tags."""
    pairs = [
        (key.strip(), value.strip() or "*")
        for key, _, value in (tag.partition("=") for tag in wanted)
    ]
    listing = Listing([], [], [], None)
    keys = KeyFilter(*(key for key, _ in pairs))
    try:
        things: Any = osmium.FileProcessor(osmium_file(path)).with_areas(keys).with_filter(keys)
        for thing in things:
            if any(key in thing.tags and value in ("*", thing.tags[key]) for key, value in pairs):
                label, spots = _spots(thing)
                if points := [(spot.lon, spot.lat) for spot in spots if spot.valid()]:
                    listing.ids.append(label)
                    listing.locations.append(
                        ((np.min(points, 0) + np.max(points, 0)) / 2).round(7).tolist()
                    )
                    listing.tags.append(dict(thing.tags))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise SourceError(f"{path} is not a whole OpenStreetMap file in order: {error}") from None
    if not listing.ids:
        raise SourceError(f"nothing in {path} has the tag {' or '.join(wanted)}")
    return listing


def _spots(thing: Any) -> tuple[str, list[Any]]:
    if thing.is_node():
        return f"node/{thing.id}", [thing.location]
    if thing.is_way():
        return f"way/{thing.id}", [node.location for node in thing.nodes]
    if thing.is_area() and not thing.from_way():
        return f"relation/{thing.orig_id()}", [
            n.location for ring in thing.outer_rings() for n in ring
        ]
    return "", []
