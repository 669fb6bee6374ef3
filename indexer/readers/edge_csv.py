"""A CSV of edges, with a CSV of their nodes or a WKT line for each."""

import re
from pathlib import Path

import numpy as np
import shapely

from byways.errors import SourceError
from byways.graph.arrays import NO_ID, Roads
from byways.graph.assembly.network import Network
from byways.graph.assembly.roads import make_roads
from byways.graph.ragged import firsts
from byways.runtime.jit import Array
from indexer.readers.attributes import describe_edges
from indexer.readers.geometry import stored_points
from indexer.readers.lines import check_on_globe, network_of_lines
from indexer.readers.tables import Table, read_table, whole_id
from indexer.source import Source

_FROM = ("from", "source", "u", "tail", "from_id", "from_node", "from_node_id", "start")
_TO = ("to", "target", "v", "head", "to_id", "to_node", "to_node_id", "end")
_LINE = ("geometry", "wkt", "geom")
_ID = ("id", "node", "node_id", "osmid")
_LON, _LAT = ("lon", "lng", "long", "longitude", "x"), ("lat", "latitude", "y")


def read_edge_csv(source: Source) -> Network:
    edges = read_table(
        source.path,
        lambda names: _has(names, _FROM, _TO) or _has(names, _LINE),
        "the columns from and to, or geometry (give the edges as the source, and --nodes FILE)",
    )
    tails, heads, shapes = edges.take(_FROM), edges.take(_TO), edges.take(_LINE)
    lines = _read_lines(edges, shapes) if shapes else np.full(len(edges), None)
    nodes_path = source.nodes or _file_beside(source.path)
    if not (tails and heads and nodes_path):
        if not shapes or source.nodes:
            raise SourceError(
                f"{source.path} needs from and to columns and a file of nodes: --nodes FILE"
            )
        if (blank := shapely.get_num_coordinates(lines) == 0).any():
            raise edges.refuse(int(blank.argmax()), shapes, "and there is no file of nodes")
    if not (tails and heads):
        parts, line_row = shapely.get_parts(lines, return_index=True)
        degrees, line = shapely.get_coordinates(parts, return_index=True)
        return network_of_lines(source, edges, line_row, line, degrees)

    position, points = (
        _read_nodes(nodes_path) if nodes_path else _nodes_of_lines(edges, tails, heads, lines)
    )
    ends = [
        _positions(edges, column, position, nodes_path or source.path) for column in (tails, heads)
    ]
    numeric = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", node) for node in position)
    labels = [] if numeric else sorted(position)
    number = {label: count for count, label in enumerate(labels)}
    ids = np.array([int(node) if numeric else number[node] for node in position])
    roads = _roads(edges, points, ids, np.column_stack(ends), lines)
    network = describe_edges(source, edges, roads, np.arange(len(edges)))
    network.node_labels = labels
    return network


def _has(names: set[str], *columns: tuple[str, ...]) -> bool:
    return all(names.intersection(spellings) for spellings in columns)


def _file_beside(edges: Path) -> Path | None:
    """`nodes.csv` for `edges.csv`, and `Town-Nodes.csv` for `town-edges.csv`."""
    name = edges.name.lower().replace("edge", "node")
    return next((p for p in edges.parent.iterdir() if p.name.lower() == name and p != edges), None)


def _read_nodes(path: Path) -> tuple[dict[str, int], Array]:
    """The row of each id, and the rows' positions."""
    table = read_table(
        path, lambda names: _has(names, _ID, _LON, _LAT), "the columns id, lon and lat"
    )
    ids, lon, lat = (table.take(names) or "" for names in (_ID, _LON, _LAT))
    table.decimal_comma = any("," in cell for cell in table.columns[lon] + table.columns[lat])
    degrees = np.column_stack([table.numbers(lon), table.numbers(lat)])
    check_on_globe(table, np.arange(len(table)), degrees)
    rows: dict[str, int] = {}
    for row, cell in enumerate(table.columns[ids]):
        first = rows.setdefault(whole_id(cell), row)
        if not cell or (first != row and (degrees[first] != degrees[row]).any()):
            taken = f"which line {table.row_numbers[first]} puts somewhere else"
            raise table.refuse(row, ids, taken if cell else "but every node needs one")
    return {node: count for count, node in enumerate(rows)}, stored_points(
        degrees[list(rows.values())]
    )


def _nodes_of_lines(
    edges: Table, tails: str, heads: str, lines: Array
) -> tuple[dict[str, int], Array]:
    """As `_read_nodes`. A node is where the first line that names it starts or ends."""
    degrees, row = shapely.get_coordinates(lines, return_index=True)
    check_on_globe(edges, row, degrees)
    first = firsts(np.bincount(row))
    points: dict[str, int] = {}
    for column, slots in ((tails, first[:-1]), (heads, first[1:] - 1)):
        for cell, slot in zip(edges.columns[column], slots.tolist(), strict=True):
            if cell:
                points.setdefault(whole_id(cell), slot)
    return {node: count for count, node in enumerate(points)}, stored_points(
        degrees[list(points.values())]
    )


def _positions(edges: Table, column: str, position: dict[str, int], nodes: Path) -> Array:
    found = np.array([position.get(whole_id(cell), -1) for cell in edges.columns[column]])
    if found.min() < 0:
        raise edges.refuse(int(found.argmin()), column, f"which is no node of {nodes.name}")
    return found


def _read_lines(edges: Table, column: str) -> Array:
    cells = np.array([cell or None for cell in edges.columns[column]], object)
    # Shapely raises an error for a curved type, whatever `on_invalid` says.
    is_line = [bool(re.match(r"(?i)(multi)?linestring", cell)) for cell in edges.columns[column]]
    with np.errstate(all="ignore"):  # a coordinate that is not finite is refused later
        lines = shapely.from_wkt(np.where(is_line, cells, None), on_invalid="ignore")  # type: ignore[call-overload]
    if (wrong := cells.astype(bool) & shapely.is_missing(lines)).any():
        raise edges.refuse(int(wrong.argmax()), column, "which is not a WKT LINESTRING")
    return lines


def _roads(edges: Table, junctions: Array, ids: Array, ends: Array, lines: Array) -> Roads:
    """Each edge runs between its nodes, by way of the inner points of its line if it has one."""
    degrees, row = shapely.get_coordinates(lines, return_index=True)
    check_on_globe(edges, row, degrees)
    drawn = np.bincount(row, minlength=len(ends))
    first = firsts(np.maximum(drawn, 2))
    given, has_line = stored_points(degrees), drawn > 0
    starts = firsts(drawn)[:-1]
    gaps = np.abs(given[starts[has_line], None].astype(np.int64) - junctions[ends[has_line]]).sum(
        axis=2
    )
    backwards = np.zeros(len(ends), bool)
    backwards[has_line] = gaps[:, 1] < gaps[:, 0]
    step = np.arange(len(row)) - starts[row]
    points, point_id = np.empty((first[-1], 2), np.int32), np.full(first[-1], NO_ID)
    points[np.where(backwards[row], first[row + 1] - 1 - step, first[row] + step)] = given
    for slots, junction in ((first[:-1], ends[:, 0]), (first[1:] - 1, ends[:, 1])):
        points[slots], point_id[slots] = junctions[junction], ids[junction]
    return make_roads(junctions, ids, ends, first, points, point_id)
