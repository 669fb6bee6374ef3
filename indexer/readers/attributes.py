"""What the columns of a CSV, or the properties of GeoJSON features, say about their roads."""

import re

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import NO_ID, Roads
from byways.graph.assembly.network import CENTIMETRES, MILLISECONDS, MOST_CLASSES, Network
from byways.runtime.jit import Array
from indexer.profiles import units
from indexer.readers.amounts import read_amounts, stored_metric
from indexer.readers.geometry import edge_lengths
from indexer.readers.tables import Table
from indexer.source import Source

_DURATION = ("duration", "duration_s", "travel_time", "time", "seconds")
_DISTANCE = ("distance", "distance_m", "length", "length_m", "metres", "meters")
_SPEED = ("speed", "speed_kmh", "speed_km_h", "speed_kph", "kmh", "maxspeed")
_WAY = ("way", "way_id", "osm_id", "osmid", "id", "edge_id", "fid")
_NOT_METRICS = {*_SPEED, *_WAY, "key", "index", "gid", "objectid", "layer"}
_FLOW = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "forward", "ft"), (True, False))
_FLOW |= dict.fromkeys(("-1", "-1.0", "reverse", "backward", "tf"), (False, True))
_FLOW |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "both", "b"), (True, True))


def describe_edges(source: Source, table: Table, roads: Roads, row: Array) -> Network:
    """The network whose edge `i` is `table`'s row `row[i]`. A row's edges share its amounts."""
    notes: list[str] = []
    metres = edge_lengths(roads) / CENTIMETRES
    share = metres / np.bincount(row, metres)[row]

    def amounts(names: tuple[str, ...]) -> Array:
        column = table.take(names)
        values = read_amounts(table, column) if column else np.full(len(table), np.nan)
        return values[row] * share * source.scales.get(names[0], 1)

    distance = amounts(_DISTANCE)
    distance = np.where(np.isnan(distance), metres, distance)
    duration = amounts(_DURATION)
    if np.isnan(duration).any():
        usual, kmh = source.traveller.rules.speed.usual, _speeds(table)[row]
        if assumed := np.count_nonzero(np.isnan(duration) & np.isnan(kmh)):
            notes.append(f"{assumed:,} edges have no duration or speed, and get {usual:g} km/h.")
        by_speed = distance * 3.6 / np.where(np.isnan(kmh), usual, kmh)
        duration = np.where(np.isnan(duration), by_speed, duration)

    is_open = _directions(source, table, roads, row, notes)
    names, details = {"": 0}, {}
    for detail, columns in (("edge_name", ("name", "street", "road")), ("edge_ref", ("ref",))):
        if column := table.take(columns):
            numbers = [names.setdefault(text, len(names)) for text in table.columns[column]]
            details[detail] = np.array(numbers)[row]
    if column := table.take(_WAY):
        cells = table.columns[column]
        ways = [int(cell) if re.fullmatch(r"-?[0-9]{1,18}", cell) else NO_ID for cell in cells]
        details["edge_way"] = np.array(ways)[row]
    class_names, flags = _classes(table)
    details["edge_classes"] = flags[row]

    metrics = [
        stored_metric(table.path, "duration", "s", duration, MILLISECONDS),
        stored_metric(table.path, "distance", "m", distance, CENTIMETRES),
    ]
    for column in table.columns:
        if column not in table.taken and column not in _NOT_METRICS and any(table.columns[column]):
            try:
                values = np.nan_to_num(read_amounts(table, column))
                metrics.append(
                    stored_metric(
                        table.path, column, None, values[row] * share * source.scales.get(column, 1)
                    )
                )
            except SourceError as error:
                if column == "surface":
                    texts = [cell.lower() for cell in table.columns[column]]
                    details["edge_surface"] = np.array(texts, object)[row]
                else:
                    notes.append(f"The column {column} is not a metric: {error}.")
    return Network(
        roads=roads,
        is_open=is_open,
        metrics=metrics,
        class_names=class_names,
        names=list(names),
        details=details,
        notes=notes,
    )


def _speeds(table: Table) -> Array:
    column = table.take(_SPEED)
    if column is None:
        return np.full(len(table), np.nan)
    if column == "maxspeed":  # OpenStreetMap's, where `signals` and the like are no error
        return np.array([units.speed(cell) or np.nan for cell in table.columns[column]])
    kmh = read_amounts(table, column)
    if (stopped := kmh < 1e-3).any():
        raise table.refuse(
            int(stopped.argmax()), column, "but must be above 0; delete a closed road"
        )
    return kmh


def _directions(source: Source, table: Table, roads: Roads, row: Array, notes: list[str]) -> Array:
    column = table.take(("oneway", "one_way", "directed"))
    directed = source.directed
    if directed is None and column is None:
        a, b = roads.edge_ends.T.astype(np.int64)
        directed = bool((np.isin(a << 32 | b, b << 32 | a) & (a != b)).mean() > 0.5)
        notes.append(
            "Most roads are listed both ways, so each row is one direction; --two-way says not."
            if directed
            else "With no oneway column, every road runs both ways; --directed says not."
        )
    flows = _FLOW | {"": (True, not directed)}
    cells = [cell.lower() for cell in table.columns[column]] if column else [""] * len(table)
    for number, cell in enumerate(cells):
        if column and cell not in flows:
            raise table.refuse(number, column, "but must be yes, no or -1")
    return np.array([flows[cell] for cell in cells])[row]


def _classes(table: Table) -> tuple[list[str], Array]:
    bits: dict[str, int] = {}
    flags = np.zeros(len(table), np.int64)
    if column := table.take(("class", "classes", "highway")):
        for row, cell in enumerate(table.columns[column]):
            for name in re.findall(r"[\w-]+", cell.lower()):
                if bits.setdefault(name, len(bits)) >= MOST_CLASSES:
                    raise table.refuse(row, column, f"and an index holds {MOST_CLASSES} classes")
                flags[row] |= 1 << bits[name]
    return list(bits), flags
