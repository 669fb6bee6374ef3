"""What every tabular source becomes, whatever its format: a table, and a shape for each row."""

from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from byways.errors import SourceError
from byways.runtime.jit import Array
from indexer.readers.geometry import first_off_globe
from indexer.readers.tables import Table

LON = ("lon", "longitude", "lng", "long", "x")
LAT = ("lat", "latitude", "y")
SHAPE = ("geometry", "wkt", "geom")


class Reading(NamedTuple):
    """What the user says of a file. Each prevails over what the file says."""

    crs: Any = None
    encoding: str | None = None
    layer: str | None = None


class Travel(NamedTuple):
    """How the traveller uses a road of a known schema. Pairs are as drawn, and against it."""

    speeds: tuple[float, ...]
    """In km/h. 0 is closed."""
    ranks: tuple[int, ...]
    limits: tuple[float, ...]
    further_limits: tuple[float, ...] | None
    classes: int


@dataclass
class Features:
    table: Table
    shapes: Array
    """Shapely's geometries in `crs`, and `None` for a row that has none."""
    crs: Any = None
    """Whatever pyproj takes. `None` is longitude and latitude."""
    nodes: "Features | None" = None
    directed: bool | None = None
    """Whether each row is one direction or both, where that prevails over `oneway`."""
    travel: list[Travel] | None = None
    shares: Array | None = None
    """The part of its amounts that each row has, where rows were cut."""
    bans: list[tuple[int, ...]] = field(default_factory=list)
    """Runs of links that no route may follow. A link is twice its row, plus 1 against it."""
    notes: list[str] = field(default_factory=list)

    def select(self, rows: Any) -> "Features":
        return replace(self, table=self.table.select(rows), shapes=self.shapes[rows])

    def in_degrees(self) -> "Features":
        """Its nodes keep their own system."""
        shapes = self.shapes
        if self.crs is not None:
            shapes = shapely.transform(shapes, self.degrees)
        check_on_globe(self.table, *shapely.get_coordinates(shapes, return_index=True))
        return replace(self, shapes=shapes, crs=None)

    def degrees(self, points: Array) -> Array:
        if self.crs is None:
            return points
        pyproj = gis_library("pyproj", self.table.path)
        try:
            system = pyproj.CRS(self.crs)
            transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            raise SourceError(
                f"{self.table.path}: {self.crs!s:.80} is no known coordinate system of the Earth; "
                "name one, as in --crs EPSG:25832"
            ) from None
        if system.is_projected and len(points) and first_off_globe(points) < 0:
            raise SourceError(
                f"{self.table.path} seems to be in degrees, and not in {system.name}; "
                "if it is, say --crs EPSG:4326"
            )
        return np.column_stack(transformer.transform(*points.T.tolist()))

    def take_axes(self) -> list[str]:
        """The two columns of a position, or none. A projected table may have degrees as well."""
        order = 1 if self.crs is None else -1
        axes = [self.table.take(names[::order]) for names in (LON, LAT)]
        return [name for name in axes if name] if all(axes) else []


def check_on_globe(table: Table, degrees: Array, rows: Array) -> None:
    if (off := first_off_globe(degrees)) >= 0:
        raise SourceError(
            f"{table.where(rows[off])}: {degrees[off].tolist()} is not a longitude and a latitude "
            "in degrees (WGS 84); name the coordinate system, as in --crs EPSG:25832"
        )


def gis_library(name: str, path: Path) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise SourceError(
            f"reading {path} needs {name.partition('.')[0]}, which is in the extra gis: "
            "pip install 'byways[gis]'"
        ) from None


def no_shapes(table: Table) -> Array:
    return np.full(len(table), None)


def take_wkt(table: Table) -> Array:
    """The shapes in a table's column of well-known text, if it has one."""
    column = table.take(SHAPE)
    if column is None:
        return no_shapes(table)
    cells = table.columns[column]
    # Shapely raises an error for a curved type, whatever `on_invalid` says.
    kinds = ("point", "linestring", "polygon")
    plain = [
        cell if cell[:20].lower().removeprefix("multi").startswith(kinds) else None
        for cell in cells
    ]
    with np.errstate(all="ignore"):  # a coordinate that is not finite is refused later
        shapes = shapely.from_wkt(np.array(plain, object), on_invalid="ignore")
    if (wrong := np.array(cells, object).astype(bool) & shapely.is_missing(shapes)).any():
        cause = "which is not a WKT LINESTRING, POINT or POLYGON"
        raise table.refuse(int(wrong.argmax()), column, cause)
    return shapes
