"""From features to roads: between the nodes that they name, or else wherever they meet."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import shapely

from byways.errors import SourceError
from byways.graph.arrays import NO_ID, PER_DEGREE, Roads
from byways.graph.assembly.roads import make_roads
from byways.graph.ragged import firsts
from byways.runtime.jit import Array
from indexer.readers.features import Features, check_on_globe
from indexer.readers.geometry import cut_lines, stored_points
from indexer.readers.tables import Table, whole_id
from indexer.readers.warn import warn

FROM = ("from", "source", "u", "tail", "from_id", "from_node", "from_node_id", "start")
TO = ("to", "target", "v", "head", "to_id", "to_node", "to_node_id", "end")
NODE_ID = ("id", "node", "node_id", "osmid")
_ASTRAY = 0.001 * PER_DEGREE
"""How far the end of a line may be from its node: about 100 m."""
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FORMATTED = re.compile(r"[1-9]\d{0,2}([.,'\s]\d{3})+|\d([.,]\d+)?E\+\d+")
"""With its thousands parted, or rounded to a power of ten."""


class Edges(NamedTuple):
    roads: Roads
    row: Array
    """Of each edge, or for a link that `--join` made, of a road that it meets."""
    is_link: Array
    labels: list[str]


class _Nodes(NamedTuple):
    position: dict[str, int]
    points: Array


def edges_of(features: Features, must_fit: bool) -> Edges:
    """If ids `must_fit` the lines and do not, they are something else, such as house numbers."""
    table = features.table
    lines = features.shapes
    columns = [name for name in (table.take(FROM), table.take(TO)) if name]
    is_blank = shapely.get_num_coordinates(lines) == 0
    if len(columns) < 2 or features.nodes is None:
        if features.nodes is not None or is_blank.all():
            raise SourceError(
                f"{table.path} needs from and to columns and a file of nodes: --nodes FILE"
            )
        if is_blank.any():
            where = table.where(int(is_blank.argmax()))
            raise SourceError(f"{where}: it has no line, and there is no file of nodes")
    if len(columns) < 2:
        if must_fit:
            table.taken.difference_update(columns)
        return _of_lines(lines)

    ids = [list(map(whole_id, table.columns[column])) for column in columns]
    nodes = _nodes_of_lines(ids, lines) if features.nodes is None else _read_nodes(features.nodes)
    ends = np.array([[nodes.position.get(node, -1) for node in cells] for cells in ids]).T
    if must_fit and features.nodes is None and not _are_nodes(ends, nodes.points, lines):
        warn(
            f"{table.path}: the columns {' and '.join(columns)} do not fit the ends of the lines, "
            "so lines meet where they share a position. If they are nodes' ids, give --nodes FILE."
        )
        table.taken.difference_update(columns)
        return _of_lines(lines)
    if ends.min() < 0:
        side, row = np.argwhere(ends.T < 0)[0]
        name = (features.nodes or features).table.path.name
        raise table.refuse(row, columns[side], f"which is no node of {name}")
    if len(astray := np.flatnonzero(_gaps(ends, nodes.points, lines).min(axis=1) > _ASTRAY)):
        warn(
            f"{table.where(astray[0])}: the line ends far from its nodes, as {len(astray):,} do in "
            "all. They were stretched to reach them; check the ids and the coordinates."
        )
    numbers, labels = _numbered(table, nodes.position)
    roads = _roads(nodes.points, numbers, ends, lines)
    return Edges(roads, np.arange(len(table)), np.zeros(len(table), bool), labels)


def _of_lines(lines: Array) -> Edges:
    """They meet wherever they share a position. Nodes count from 1 as they appear."""
    parts, line_row = shapely.get_parts(lines, return_index=True)
    degrees, line = shapely.get_coordinates(parts, return_index=True)
    points = stored_points(degrees)
    _, first, number = np.unique(points.view(np.int64).ravel(), True, True)
    nodes = np.argsort(np.argsort(first))[number] + 1
    cut = cut_lines(line, nodes, points, np.zeros(len(line), bool))
    return Edges(cut.roads, line_row[cut.edge_line], np.zeros(len(cut.edge_line), bool), [])


def _read_nodes(nodes: Features) -> _Nodes:
    table = nodes.table
    ids = table.take(NODE_ID)
    are_points = (shapely.get_num_coordinates(nodes.shapes) == 1).all()
    axes = [] if are_points else nodes.take_axes()
    if ids is None or not (are_points or axes):
        raise SourceError(f"{table.path}: each node needs an id, and a point or x and y")
    points = table.coordinates(*axes) if axes else shapely.get_coordinates(nodes.shapes)
    degrees = nodes.degrees(points)
    check_on_globe(table, degrees, np.arange(len(table)))
    rows: dict[str, int] = {}
    for row, cell in enumerate(table.columns[ids]):
        first = rows.setdefault(whole_id(cell), row)
        if not cell or (first != row and (degrees[first] != degrees[row]).any()):
            taken = f"which {table.row_noun} {table.row_numbers[first]} puts somewhere else"
            raise table.refuse(row, ids, taken if cell else "but every node needs one")
    position = {node: count for count, node in enumerate(rows)}
    return _Nodes(position, stored_points(degrees[list(rows.values())]))


def _numbered(table: Table, ids: Collection[str]) -> tuple[Array, list[str]]:
    """Whole numbers stand for themselves. Other ids are numbered, and returned as labels."""
    texts = [node for node in ids if not _WHOLE.fullmatch(node)]
    if not texts:
        return np.array(list(map(int, ids))), []
    if all(map(_FORMATTED.fullmatch, texts)):
        warn(
            f"{table.path}: node ids such as {texts[0]!r} were read as text. If a spreadsheet "
            "formatted them, save them again as plain whole numbers."
        )
    labels = sorted(ids)
    number = {label: count for count, label in enumerate(labels)}
    return np.array([number[node] for node in ids]), labels


def _line_ends(lines: Array) -> Array:
    """The first and last point of each line that has any."""
    degrees, row = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(np.diff(row, prepend=-1))
    last = np.flatnonzero(np.diff(row, append=-1))
    return stored_points(degrees[np.column_stack([first, last])])


def _nodes_of_lines(ids: list[list[str]], lines: Array) -> _Nodes:
    """A node is where the first line that names it starts or ends."""
    slots: dict[str, int] = {}
    for side, cells in enumerate(ids):
        for row, node in enumerate(cells):
            if node:
                slots.setdefault(node, 2 * row + side)
    position = {node: count for count, node in enumerate(slots)}
    return _Nodes(position, _line_ends(lines).reshape(-1, 2)[list(slots.values())])


def _gaps(ends: Array, junctions: Array, lines: Array) -> Array:
    """How far each line ends from its nodes, taken as drawn and taken backwards."""
    has_line = shapely.get_num_coordinates(lines) > 0
    drawn = _line_ends(lines).astype(np.int64)
    gaps = np.zeros((len(lines), 2))
    for side, tips in enumerate((drawn, drawn[:, ::-1])):
        gaps[has_line, side] = np.abs(tips - junctions[ends[has_line]]).max(axis=(1, 2), initial=0)
    return gaps


def _are_nodes(ends: Array, junctions: Array, lines: Array) -> bool:
    if ends.min() < 0 or (_gaps(ends, junctions, lines).min(axis=1) > _ASTRAY).mean() > 0.1:
        return False
    return len(junctions) < ends.size or len(np.unique(junctions, axis=0)) == ends.size


def _roads(junctions: Array, ids: Array, ends: Array, lines: Array) -> Roads:
    """Each edge runs between its nodes, by way of the inner points of its line if it has one."""
    degrees, row = shapely.get_coordinates(lines, return_index=True)
    drawn = np.bincount(row, minlength=len(ends))
    first = firsts(np.maximum(drawn, 2))
    backwards = _gaps(ends, junctions, lines).argmin(axis=1) == 1
    step = np.arange(len(row)) - firsts(drawn)[row]
    points = np.empty((first[-1], 2), np.int32)
    point_id = np.full(first[-1], NO_ID)
    slots = np.where(backwards[row], first[row + 1] - 1 - step, first[row] + step)
    points[slots] = stored_points(degrees)
    for slots, junction in ((first[:-1], ends[:, 0]), (first[1:] - 1, ends[:, 1])):
        points[slots] = junctions[junction]
        point_id[slots] = ids[junction]
    return make_roads(junctions, ids, ends, first, points, point_id)
