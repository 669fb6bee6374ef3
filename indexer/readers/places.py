"""Places from a CSV, from GeoJSON, or from the things in OpenStreetMap that have some tags."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import shapely
from osmium.filter import KeyFilter

from byways.errors import SourceError
from indexer.readers.files import decode, read_bytes, read_text
from indexer.readers.geojson import cell_text, is_json, parse_features
from indexer.readers.osm_file import osmium_file
from indexer.readers.tables import Table, read_table, whole_id

_ID = ("id", "place_id", "poi_id")
LON, LAT = ("lon", "longitude", "lng", "long", "x"), ("lat", "latitude", "y")
_NODE = ("node", "node_id")


class Listing(NamedTuple):
    ids: list[str]
    locations: list[Any]
    """As requests give them."""
    tags: list[dict[str, str]]
    lines: list[str] | None
    """Where each is in its file. `None` for OpenStreetMap, which the user did not write."""


def read_places(path: Path, tags: Sequence[str] = ()) -> Listing:
    start = read_bytes(path, 4096)
    text = decode(start[: len(start) & ~1]).lstrip(" \n\t\x1e")
    is_osm = b"OSMHeader" in start[:32] or text.startswith("<")
    if is_osm != bool(tags):
        raise SourceError(
            f"{path} is OpenStreetMap data; say which places to take, as in --tag amenity=fuel"
            if is_osm
            else f"--tag is for OpenStreetMap data, which {path} is not"
        )
    if is_osm:
        return _from_osm(path, tags)
    listing = _from_geojson(path) if is_json(text) else _from_table(path)
    seen: dict[str, str] = {}
    for label, line in zip(listing.ids, listing.lines or (), strict=True):
        if seen.setdefault(label, line) != line:
            raise SourceError(f"{path}, {line}: the id {label[:80]!r} is that of {seen[label]} too")
    return listing


def _from_table(path: Path) -> Listing:
    def is_header(names: set[str]) -> bool:
        has_position = not names.isdisjoint(LON) and not names.isdisjoint(LAT)
        return not names.isdisjoint(_ID) and (has_position or not names.isdisjoint(_NODE))

    table = read_table(path, is_header, "id, lon and lat, or id and node")
    label, node = str(table.take(_ID)), table.take(_NODE)
    axes = [name for name in (table.take(LON), table.take(LAT)) if name]
    nodes = table.columns[node] if node else [""] * len(table)
    points = np.column_stack([table.numbers(name) for name in axes]) if len(axes) == 2 else None
    locations: list[Any] = []
    for row in range(len(table)):
        if not table.columns[label][row]:
            raise table.refuse(row, label, "and every place needs one")
        if nodes[row]:
            locations.append({"node": whole_id(nodes[row])})
        elif points is None:
            raise table.refuse(row, str(node), "and every place needs one")
        else:
            locations.append(_checked(table, row, axes, points[row].tolist()))
    others = {name: cells for name, cells in table.columns.items() if name not in table.taken}
    tags = [
        {name: cells[row] for name, cells in others.items() if cells[row]}
        for row in range(len(table))
    ]
    return Listing(table.columns[label], locations, tags, [f"line {n}" for n in table.row_numbers])


def _checked(table: Table, row: int, axes: list[str], point: list[float]) -> list[float]:
    for name, value, most in zip(axes, point, (180, 90), strict=True):
        if not abs(value) <= most:
            raise table.refuse(row, name, f"which is not a number from {-most} to {most}")
    return point


def _from_geojson(path: Path) -> Listing:
    """A feature that is no point stands at a point of itself."""
    listing = Listing([], [], [], lines := [])
    for number, feature in enumerate(parse_features(path, read_text(path)), 1):
        try:
            with np.errstate(invalid="ignore"):
                shape = shapely.geometry.shape(feature.get("geometry", feature))
                is_on_earth = (np.abs(shapely.get_coordinates(shape)) <= (180, 90)).all()
                point = shape.representative_point().coords[0][:2]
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
            is_on_earth = False
        if not is_on_earth:
            raise SourceError(
                f"{path}, feature {number}: it has no geometry of [lon, lat] positions"
            )
        own = tags.pop(next((key for key in tags if key.lower() == "id"), "id"), "")
        own = own or cell_text(feature.get("id"))
        listing.ids.append(own or str(number))
        listing.locations.append(list(point))
        listing.tags.append({key: value for key, value in tags.items() if value})
        lines.append(f"feature {number}" + ("" if own else " (whose id is its number)"))
    if not lines:
        raise SourceError(f"{path} has no features")
    return listing


def _from_osm(path: Path, wanted: Sequence[str]) -> Listing:
    """The nodes, and the middles of the ways and multipolygons, that have any of the tags."""
    pairs = [
        (key.strip(), value.strip() or "*")
        for key, _, value in (tag.partition("=") for tag in wanted)
    ]
    listing, keys = Listing([], [], [], None), KeyFilter(*(key for key, _ in pairs))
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
