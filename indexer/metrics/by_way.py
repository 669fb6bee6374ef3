"""Users' own metrics, from a CSV with a row for each way."""

import re
from pathlib import Path

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import DURATION
from byways.graph.assembly.network import Network
from byways.runtime.jit import Array
from indexer.readers.amounts import read_amounts, stored_metric
from indexer.readers.geometry import edge_lengths
from indexer.readers.tables import Table, read_table, whole_id

_WAY = ("way", "way_id", "osm_id", "osmid", "id")
_DIRECTIONS = {"": (0, 1), "both": (0, 1), "forward": (0,), "backward": (1,)}
_IS_TIME = re.compile(r"(duration|travel_time|time)(_|\d|$)")


def add_way_metrics(network: Network, path: Path, encoding: str | None = None) -> None:
    """Each column is a metric. A value is for the whole way, whose edges share it by length."""
    table = read_table(
        path,
        lambda names: len(names - {""}) > 1 and not names.isdisjoint(_WAY),
        "the column way, and one for each metric",
        encoding,
    )
    ways, edge_way = np.unique(network.detail("edge_way"), return_inverse=True)
    row = _rows(table, ways, network.notes)[edge_way]
    lengths = edge_lengths(network.roads)
    share = (lengths / np.bincount(edge_way, lengths)[edge_way])[:, None]
    duration = network.metrics[DURATION]
    columns = [column for column in table.columns if column not in table.taken]
    for column in [column for column in columns if _is_text(table.columns[column])]:
        columns.remove(column)
        network.notes.append(f"The column {column} of {path.name} has no numbers, so is no metric.")
    if not columns:
        raise SourceError(f"{path} has no column of values")
    for column in columns:
        values = np.append(read_amounts(table, column), np.nan)[row] * share
        # A road with no travel time for some hour is not free then.
        is_time = bool(_IS_TIME.match(column))
        missing = duration.values / duration.divisor if is_time else 0.0
        values = np.where(np.isnan(values), missing, values)
        network.add_metric(stored_metric(path, column, duration.unit if is_time else None, values))


def _is_text(cells: list[str]) -> bool:
    return not any(
        re.fullmatch(r"[-+]?[\d.,' ]+(e[-+]?\d+)?", cell, re.IGNORECASE) for cell in cells
    )


def _rows(table: Table, ways: Array, notes: list[str]) -> Array:
    """For each way and direction, its row or -1."""
    way_column = table.take(_WAY) or ""
    direction_column = table.take(("direction",))
    number = {str(way): count for count, way in enumerate(ways.tolist())}
    rows = np.full((len(ways), 2), -1)
    unmatched = 0
    for row, cell in enumerate(map(whole_id, table.columns[way_column])):
        if not re.fullmatch(r"-?[0-9]+", cell):
            raise table.refuse(row, way_column, "which is not a way's id")
        direction = table.columns[direction_column][row].lower() if direction_column else ""
        if direction not in _DIRECTIONS:
            raise table.refuse(row, "direction", "but must be forward, backward or both")
        unmatched += cell not in number
        for side in _DIRECTIONS[direction] if cell in number else ():
            if (before := rows[number[cell], side]) >= 0:
                raise table.refuse(
                    row, way_column, f"which line {table.row_numbers[before]} has too"
                )
            rows[number[cell], side] = row
    if unmatched == len(table):
        raise SourceError(f"no row of {table.path} names a way of this network")
    listed = np.count_nonzero(rows.max(axis=1) >= 0)
    notes.append(
        f"{table.path.name} covers {listed:,} of {len(ways):,} ways, and {unmatched:,} of its rows "
        "match none. Elsewhere duration_* and time_* columns are the duration, and others 0."
    )
    return rows
