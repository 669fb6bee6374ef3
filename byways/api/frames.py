"""Locations and places as analysts hold them, turned into the lists that JSON has.

pandas and GeoPandas are known by what their objects can do, and are never imported. Shapely is
imported only for a value that may hold its geometries. A row that is no location becomes a
malformed one, so that its error names its position and `skip` can pass over it.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from byways.api.checks import placed
from byways.api.quoting import shown
from byways.errors import RequestError

_LON = ("lon", "longitude", "lng", "long", "x")
_LAT = ("lat", "latitude", "y")
_SNAPPING = ("heading", "approach", "radius")
_DEGREES = 4326
_POINT, _MISSING = 0, -1
"""Shapely's numbers for types of geometry."""
_LARGEST_EXACT = 2**53
_MOST_COLUMNS = 10_000
_NO_CRS = (
    "it has no CRS, and its points are not in degrees. Use set_crs, or for one row iloc[[i]], "
    "which keeps the frame's"
)
_PLAIN = frozenset((list, tuple, dict, str, float, int, type(None)))


class Frame(Protocol):
    """A DataFrame or a Series, of pandas or of GeoPandas."""

    def to_numpy(self) -> Any: ...


class Geometry(Protocol):
    """One of Shapely's."""

    @property
    def geom_type(self) -> str: ...


def plain_arguments(arguments: dict[str, Any]) -> dict[str, Any]:
    """A call's arguments, changed in place. Any that is of no form known here is left alone."""
    for name, value in arguments.items():
        if (convert := _BY_FIELD.get(name)) is not None:
            try:
                arguments[name] = convert(value)
            except RequestError as error:
                raise placed(error, name) from None
    return arguments


def is_location(value: Any) -> bool:
    """Whether a value deep within a request is a point, or a row that has one."""
    if _is_geometry(value):
        return value.geom_type == "Point"
    if not _is_frame(value):
        return False
    if hasattr(type(value), "geom_type"):
        return list(value.geom_type) == ["Point"]
    if value.ndim == 2:
        return len(value) == 1 and bool(_placing_columns(value))
    return _as_row(value) is not None


def plain_location(value: Any) -> Any:
    """A Shapely point, a row of a frame, a frame of one row, or a series of `[lon, lat]`."""
    if type(value) in _PLAIN or isinstance(value, np.ndarray):
        return value
    if _is_geometry(value):
        return _of_shapes(_boxed([value]))[0]
    if not _is_frame(value):
        return value
    if value.ndim == 1 and (row := _as_row(value)) is not None:
        value = row
    elif value.shape == (2,) and value.dtype.kind == "f":
        return _cells(value)
    if len(value) != 1:
        raise RequestError(f"must be one location, and has {len(value):,} rows")
    return plain_locations(value)[0]


def plain_locations(value: Any) -> Any:
    """A frame, a series, Shapely points, or a flat array of node ids."""
    if type(value) in (list, tuple):
        is_shapes = value and type(value[0]) not in _PLAIN and all(map(_is_geometry, value))
        return _of_shapes(_boxed(value)) if is_shapes else value
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.ndarray):
        # Floats are more likely to be one `[lon, lat]`, given where a list of them belongs.
        return _of_column(value) if value.ndim == 1 and value.dtype.kind in "iuUTO" else value
    if _is_geometry(value):
        is_many = value.geom_type == "MultiPoint"
        return _of_shapes(_boxed(list(value.geoms) if is_many else [value]))
    if not _is_frame(value):
        return value
    return _of_frame(value) if value.ndim == 2 else _of_series(value)


def _plain_side(value: Any) -> Any:
    """Of a matrix or a subgraph. For the latter, a geometry that is no point is an area."""
    is_area = (
        type(value) is not list and _is_geometry(value) and not value.geom_type.endswith("Point")
    )
    return value if is_area else plain_locations(value)


def _plain_pairs(value: Any) -> Any:
    """Two columns, each of node ids or of points."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.ndarray) and value.shape[1:] == (2,) and value.dtype.kind in "iuUTO":
        columns = list(value.T)
    elif _is_frame(value) and value.ndim == 2:
        columns = [column for _, column in value.items()]
        if len(columns) != 2 or "lon" in _placing_columns(value):
            message = "needs two columns, of origins and destinations as node ids or points"
            raise RequestError(f"{message}; it has {shown(list(value.columns))}")
    else:
        return value
    return list(map(list, zip(*map(plain_locations, columns), strict=True)))


def _plain_avoid(value: Any) -> Any:
    """Its `areas` may be a GeoDataFrame or a GeoSeries, in any coordinate system."""
    areas = value.get("areas") if isinstance(value, dict) else None
    if not (_is_frame(areas) and hasattr(type(areas), "geom_type")):
        return value
    return value | {"areas": list(_in_degrees(getattr(areas, "geometry", areas)))}


def _plain_places(value: Any) -> Any:
    """A place's id is the column `id`, or else its row's label. The other columns are its tags."""
    locations = plain_locations(value)
    if locations is value and not _lists_positions(value):
        return value
    if any(isinstance(each, dict) and "id" in each for each in locations):
        return value
    ids: Sequence[Any] = range(len(locations))
    if _is_frame(value) and hasattr(value, "index"):
        ids = _labels(value)
    tags = {}
    if _is_frame(value) and value.ndim == 2:
        placing = _placing_columns(value)
        for heading, column in value.items():
            if str(heading).lower() == "id":
                ids = _cells(column)
            elif heading not in placing.values() and column.dtype.name != "geometry":
                tags[str(heading)] = _cells(column)
    return [
        {
            "id": "/".join(map(str, label)) if isinstance(label, tuple) else _scalar(label),
            "location": location,
            "tags": {key: _scalar(cell) for key, cell in zip(tags, cells, strict=True)},
        }
        for label, location, *cells in zip(ids, locations, *tags.values(), strict=True)
    ]


def _lists_positions(value: Any) -> bool:
    """Whether it has bare positions or points, of which some may be missing."""
    if isinstance(value, np.ndarray):
        return value.shape[1:] == (2,)
    if not isinstance(value, (list, tuple)):
        return False
    first = next((each for each in value if each is not None), None)
    return isinstance(first, (list, tuple, np.ndarray)) or _is_geometry(first)


def _labels(frame: Any) -> list[Any]:
    """Those of its rows, which must differ unless the ids are in a column."""
    labels = frame.index
    headings = (str(heading).lower() for heading in getattr(frame, "columns", ()))
    if not labels.is_unique and "id" not in headings:
        repeated = shown(labels[labels.duplicated()].tolist()[0])
        message = f"a place's id is its row's label, and several rows have the label {repeated}"
        raise RequestError(f"{message}; reset_index(drop=True) numbers them anew")
    return labels.tolist()


_BY_FIELD: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("location", "origin", "destination"), plain_location),
    **dict.fromkeys(("sources", "targets"), _plain_side),
    **dict.fromkeys(("set", "left", "right"), _plain_places),
    "locations": plain_locations,
    "pairs": _plain_pairs,
    "avoid": _plain_avoid,
}


def _of_frame(frame: Any) -> list[Any]:
    columns = {role: frame[heading] for role, heading in _placing_columns(frame).items()}
    if not columns:
        message = 'needs a geometry, the columns "lon" and "lat", or the column "node"'
        raise RequestError(f"{message}; it has {shown(list(frame.columns))}")
    for role, column in columns.items():
        if column.ndim != 1:
            raise RequestError(f"has more than one column for its {role}")
    if "lon" not in columns:
        (column,) = columns.values()
        return _of_series(column)
    try:
        points = np.column_stack([_floats(columns.pop(axis)) for axis in ("lon", "lat")])
    except TypeError:
        raise RequestError("its longitudes and latitudes must be numbers") from None
    _check_degrees(points, "its coordinates are no longitudes and latitudes")
    positions = _positions(points)
    if not columns:
        return positions
    rows = zip(positions, *map(_cells, columns.values()), strict=True)
    return [
        {"lon": lon, "lat": lat}
        | {key: cell for key, cell in zip(columns, cells, strict=True) if cell is not None}
        for (lon, lat), *cells in rows
    ]


def _as_row(series: Any) -> Any:
    """A frame of one row, if the series is a row that says where it is; and else `None`."""
    labels = getattr(series, "index", None)
    if labels is None or series.dtype.name == "geometry" or len(labels) > _MOST_COLUMNS:
        return None
    row = series.to_frame().T.infer_objects()
    return row if _placing_columns(row) else None


def _placing_columns(frame: Any) -> dict[str, Any]:
    """The headings that say where a row is, by their parts in a location."""
    active = getattr(frame, "active_geometry_name", None)
    if active is not None and active in frame.columns:
        return {"geometry": active}
    headings = {str(heading).lower(): heading for heading in frame.columns}
    if "geometry" in headings and any(map(_is_geometry, frame[headings["geometry"]])):
        return {"geometry": headings["geometry"]}
    lon, lat = (next((headings[n] for n in axis if n in headings), None) for axis in (_LON, _LAT))
    if lon is not None and lat is not None:
        return {"lon": lon, "lat": lat} | {n: headings[n] for n in _SNAPPING if n in headings}
    return {"node": headings["node"]} if "node" in headings else {}


def _of_series(series: Any) -> list[Any]:
    values = getattr(series, "array", series)  # which has the CRS, in a plain Series too
    if getattr(values, "crs", None) is None:
        return _of_column(_boxed(_cells(series)))
    return _of_shapes(_in_degrees(values))


def _in_degrees(shapes: Any) -> Any:
    """An array of them. Those with no coordinate system are taken to be so already."""
    try:
        return np.asarray(shapes if shapes.crs is None else shapes.to_crs(_DEGREES))
    except RuntimeError as error:  # pyproj's
        raise RequestError(f"cannot be put in longitude and latitude: {error}") from None


def _of_column(cells: Any) -> list[Any]:
    """Geometries with no coordinate system, node ids, or locations in any other form."""
    values = cells.tolist()
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {int, str}:
        return [{"node": value} for value in values]
    if all(hasattr(kind, "geom_type") for kind in kinds):
        return _of_shapes(cells, _NO_CRS)
    return list(map(_of_cell, values))


def _of_cell(cell: Any) -> Any:
    is_id = cell is None or isinstance(cell, (int, float, str, np.generic))
    return {"node": _scalar(cell)} if is_id else cell


def _of_shapes(shapes: Any, doubt: str | None = None) -> list[Any]:
    """`doubt` is the error if no point is in degrees."""
    import shapely

    kinds = shapely.get_type_id(shapes)
    is_point = (kinds == _POINT) & ~shapely.is_empty(shapes)
    points = np.full((len(shapes), 2), np.nan)
    points[is_point] = shapely.get_coordinates(shapes[is_point])
    if doubt is not None:
        _check_degrees(points, doubt)
    locations = _positions(points)
    for i in np.flatnonzero((kinds != _POINT) & (kinds != _MISSING)).tolist():
        locations[i] = {"type": shapes[i].geom_type}
    return locations


def _check_degrees(points: Any, doubt: str) -> None:
    """One stray point is its own row's fault, but if all are off the globe it is the frame's."""
    known = points[np.isfinite(points).all(axis=1)]
    if len(known) and (np.abs(known).max(axis=1) > 180).all():
        raise RequestError(f"{doubt}. The first point is at {known[0].tolist()}")


def _positions(points: Any) -> list[Any]:
    """With `None` for what is not finite, which JSON cannot hold."""
    is_known = np.isfinite(points)
    return (points if is_known.all() else np.where(is_known, points, np.array(None))).tolist()


def _floats(column: Any) -> Any:
    """Degrees have no thousands, so a comma is a decimal one. Other text counts as missing."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan)
    cells = (cell.replace(",", ".") if isinstance(cell, str) else cell for cell in _cells(column))
    return np.array(list(map(as_float, cells)))


def as_float(cell: Any) -> float:
    """NaN for what is no number."""
    try:
        return math.nan if cell is None else float(cell)
    except ValueError:
        return math.nan


def _cells(series: Any) -> list[Any]:
    """Python's values, with `None` for each of the ways in which pandas says "missing"."""
    cells = np.array(series.astype(object), object)
    cells[np.asarray(series.isna())] = None
    return cells.tolist()


def _scalar(cell: Any) -> str | float | None:
    """One missing value makes floats of a whole column, so whole ones go back to integers."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, float) and math.isfinite(cell):
        return int(cell) if cell.is_integer() and abs(cell) < _LARGEST_EXACT else cell
    return cell if cell is None or isinstance(cell, (int, str)) else str(cell)


def _boxed(values: Sequence[Any]) -> Any:
    """A flat array, whatever the values are."""
    return np.fromiter(values, object, len(values))


def _is_frame(value: Any) -> bool:
    return hasattr(type(value), "isna")


def _is_geometry(value: Any) -> bool:
    return hasattr(type(value), "geom_type") and not _is_frame(value)
