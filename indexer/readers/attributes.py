"""What the columns of a table say about their roads."""

import re
from collections.abc import Callable

import numpy as np
import shapely

from byways.errors import SourceError
from byways.graph.arrays import NO_ID
from byways.graph.assembly.network import (
    CENTIMETRES,
    MILLISECONDS,
    MOST_CLASSES,
    Network,
    RoadRules,
)
from byways.graph.limits import NO_LIMITS
from byways.runtime.jit import Array
from indexer.profiles.classes import CLASSES
from indexer.readers import checks
from indexer.readers.amounts import read_amounts, read_limits, stored_metric
from indexer.readers.edges import Edges
from indexer.readers.features import Features, Travel
from indexer.readers.geometry import edge_lengths
from indexer.readers.tables import Table, way_id
from indexer.readers.warn import warn
from indexer.source import Source

_Amounts = Callable[[str | None, str], Array]
# A shapefile cuts `travel_time` to ten letters.
_DURATION = ("duration", "duration_s", "travel_time", "travel_tim", "time", "seconds")
_IN_METRES = ("distance_m", "length_m", "metres", "meters")
_DISTANCE = ("distance", "distance_m", "length", "length_m", "metres", "meters")
_SPEED = ("speed", "speed_kmh", "speed_km_h", "speed_kph", "kmh")
_WAY = ("way", "way_id", "osm_id", "osmid", "id", "edge_id", "fid")
_NOT_METRICS = {*_SPEED, *_WAY, "maxspeed", "key", "index", "gid", "objectid", "layer"}
_WITH_UNIT = re.compile(r"[$€£]? ?\d[\d.,]*( \D{1,7}|[$€£%])?")
_FLOW = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "forward", "ft"), (True, False))
_FLOW |= dict.fromkeys(("-1", "-1.0", "reverse", "backward", "tf"), (False, True))
_FLOW |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "both", "b"), (True, True))


def describe_edges(source: Source, features: Features, edges: Edges) -> Network:
    """A row's edges share its amounts by length."""
    table = features.table
    row = edges.row
    metres = edge_lengths(edges.roads) / CENTIMETRES
    share = np.where(edges.is_link, 0, metres)
    share /= np.maximum(np.bincount(row, share)[row], 1e-9)
    if features.shares is not None:
        share *= features.shares[row]

    def amounts(column: str | None, metric: str) -> Array:
        """By edge, with NaN where the table does not say."""
        values = read_amounts(table, column) if column else np.full(len(table), np.nan)
        return np.where(edges.is_link, np.nan, values[row] * share * source.scales.get(metric, 1))

    distance = _distances(source, features, metres, amounts)
    duration = _durations(source, features, edges, distance, amounts)
    network = Network(
        roads=edges.roads,
        is_open=_open_directions(source, features, edges) | edges.is_link[:, None],
        metrics=[
            stored_metric(table.path, "duration", "s", duration, MILLISECONDS),
            stored_metric(table.path, "distance", "m", distance, CENTIMETRES),
        ],
        node_labels=edges.labels,
        bans=features.bans,
        notes=features.notes,
    )
    _add_names(network, table, row)
    if features.travel is None:
        network.class_names, flags = _classes(table)
        checks.check_classes(table, source.traveller, network.class_names)
    else:
        network.class_names = CLASSES
        flags = np.array([each.classes for each in features.travel])
        _add_limits(network, features.travel, row)
        network.rules = RoadRules(no_u_turn_classes=source.traveller.rules.no_u_turn_on)
    network.details["edge_classes"] = flags[row]
    _add_other_columns(network, table, row, amounts)
    return network


def _distances(source: Source, features: Features, metres: Array, amounts: _Amounts) -> Array:
    """From the first column of lengths, unless only a later one fits the geometry."""
    table = features.table
    column = table.take(_DISTANCE)
    given = amounts(column, "distance")
    ratio = checks.length_ratio(given, metres)
    is_drawn = not shapely.is_missing(features.shapes).any()
    if column and not checks.lengths_fit(ratio, is_drawn):
        for other in (name for name in _IN_METRES if name in table.columns and name != column):
            lengths = amounts(other, "distance")
            if checks.lengths_fit(checks.length_ratio(lengths, metres), is_drawn):
                features.notes.append(f"Distances are from {other}, since {column} is not metres.")
                table.taken.add(other)
                return np.where(np.isnan(lengths), metres, lengths)
        if not checks.check_lengths(table, column, ratio, source.scales.get("distance", 1)):
            return metres
    return np.where(np.isnan(given), metres, given)


def _durations(
    source: Source, features: Features, edges: Edges, distance: Array, amounts: _Amounts
) -> Array:
    """By edge and direction: as given, or else from a given speed, or else from the profile's."""
    table = features.table
    profile = source.traveller
    given = amounts(table.take(_DURATION), "duration")
    usual = profile.rules.speed.usual
    kmh = np.full((len(given), 2), np.nan)
    if np.isnan(given).any():
        if column := table.take(_SPEED):
            by_speed = distance * 3.6 / _speeds(table, column)[edges.row]
            given = np.where(np.isnan(given), by_speed, given)
        elif table.take(("maxspeed",)):
            kmh[:] = read_limits(table)[edges.row, None]
            if not profile.rules.is_motorized:
                kmh[kmh > usual] = np.nan
        if features.travel is not None:
            speeds = np.array([each.speeds for each in features.travel])[edges.row]
            kmh = np.where(speeds > 0, speeds, speeds.max(axis=1, keepdims=True))
        if assumed := np.count_nonzero(np.isnan(given) & np.isnan(kmh[:, 0]) & ~edges.is_link):
            features.notes.append(
                f"{assumed:,} edges have no duration or speed, and get {usual:g} km/h."
            )
    checks.check_speeds(table, profile, distance, given)
    derived = distance[:, None] * 3.6 / np.where(np.isnan(kmh), usual, kmh)
    return np.where(np.isnan(given[:, None]), derived, given[:, None])


def _speeds(table: Table, column: str) -> Array:
    kmh = read_amounts(table, column)
    if (stopped := kmh < 1e-3).any():
        raise table.refuse(
            int(stopped.argmax()), column, "but must be above 0; delete a closed road"
        )
    return kmh


def _add_limits(network: Network, travel: list[Travel], row: Array) -> None:
    sets = {NO_LIMITS: 0}
    numbers = [sets.setdefault(each.further_limits or NO_LIMITS, len(sets)) for each in travel]
    network.limit_sets = list(sets)
    network.details["edge_limit_set"] = np.array(numbers)[row]
    network.details["edge_limits"] = np.array([each.limits for each in travel])[row]


def _add_names(network: Network, table: Table, row: Array) -> None:
    names = {"": 0}
    for detail, columns in (("edge_name", ("name", "street", "road")), ("edge_ref", ("ref",))):
        if column := table.take(columns):
            numbers = [names.setdefault(text, len(names)) for text in table.columns[column]]
            network.details[detail] = np.array(numbers)[row]
    network.names = list(names)
    if column := table.take(_WAY):
        ways = [NO_ID if way is None else way for way in map(way_id, table.columns[column])]
        network.details["edge_way"] = np.array(ways)[row]


def _add_other_columns(network: Network, table: Table, row: Array, amounts: _Amounts) -> None:
    for column, cells in table.columns.items():
        if column in table.taken or column in _NOT_METRICS or not any(cells):
            continue
        try:
            values = np.nan_to_num(amounts(column, column))
            network.metrics.append(stored_metric(table.path, column, None, values))
        except SourceError as error:
            if column == "surface":
                texts = [cell.lower() for cell in cells]
                network.details["edge_surface"] = np.array(texts, object)[row]
            elif all(_WITH_UNIT.fullmatch(cell) for cell in cells if cell):
                warn(f"{error}. To have the column as a metric, keep only plain numbers in it.")
            else:
                network.notes.append(f"The column {column} is not a metric: {error}.")


def _open_directions(source: Source, features: Features, edges: Edges) -> Array:
    if features.travel is not None:
        return np.array([each.speeds for each in features.travel])[edges.row] > 0
    table = features.table
    column = table.take(("oneway", "one_way", "directed"))
    if features.directed is not None and source.directed in (None, features.directed):
        return np.tile([True, not features.directed], (len(edges.row), 1))
    directed = source.directed
    if directed is None and column is None:
        a, b = edges.roads.edge_ends[~edges.is_link].T.astype(np.int64)
        directed = bool((np.isin(a << 32 | b, b << 32 | a) & (a != b)).mean() > 0.5)
        features.notes.append(
            "Most roads are listed both ways, so each row is one direction; --two-way says not."
            if directed
            else "With no oneway column, every road runs both ways; --directed says not."
        )
    flows = _FLOW | {"": (True, not directed)}
    cells = [cell.lower() for cell in table.cells(column)]
    for number, cell in enumerate(cells):
        if column and cell not in flows:
            raise table.refuse(number, column, "but must be yes, no or -1")
    return np.array([flows[cell] for cell in cells])[edges.row]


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
