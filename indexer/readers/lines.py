"""Roads given as lines with no nodes. They meet wherever they share a position."""

import numpy as np

from byways.errors import SourceError
from byways.graph.assembly.network import Network
from byways.runtime.jit import Array
from indexer.readers.attributes import describe_edges
from indexer.readers.geometry import cut_lines, first_off_globe, stored_points
from indexer.readers.tables import Table
from indexer.source import Source


def network_of_lines(
    source: Source, table: Table, line_row: Array, line: Array, degrees: Array
) -> Network:
    """`line` and `degrees` have an entry for each point. Nodes count from 1 as they appear."""
    check_on_globe(table, line_row[line], degrees)
    points = stored_points(degrees)
    _, first, number = np.unique(points.view(np.int64).ravel(), True, True)
    nodes = np.argsort(np.argsort(first))[number] + 1
    cut = cut_lines(line, nodes, points, np.zeros(len(line), bool))
    return describe_edges(source, table, cut.roads, line_row[cut.edge_line])


def check_on_globe(table: Table, rows: Array, degrees: Array) -> None:
    if (off := first_off_globe(degrees)) >= 0:
        raise SourceError(
            f"{table.path}, {table.row_noun} {table.row_numbers[rows[off]]}: "
            f"{degrees[off].tolist()} is not a longitude and a latitude in degrees (WGS 84)"
        )
