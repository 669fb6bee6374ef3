"""The segments of Overture's transportation theme, cut at connectors and where a rule changes."""

import ast
import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from byways.errors import SourceError
from byways.runtime.jit import Array
from indexer.profiles.profile import Profile
from indexer.readers.features import Features, Travel
from indexer.readers.schemas.overture_rules import HEADINGS, Rule, covers, is_for, scope, tags_at
from indexer.readers.schemas.tags import travel_by_tags
from indexer.readers.tables import Table
from indexer.readers.warn import warn
from indexer.source import Source

_RULES = (
    *("access_restrictions", "speed_limits", "road_flags"),
    *("road_surface", "subclass_rules", "level_rules"),
)
_SUBTYPES = ("road", "rail", "water")
_NOT_METRICS = (
    *_RULES,
    *("subtype", "class", "subclass", "connectors", "prohibited_transitions", "names", "theme"),
    *("type", "version", "sources", "bbox", "level", "width_rules", "rail_flags"),
    *("routes", "destinations", "connector_ids", "update_time", "bridge", "tunnel"),
)
_SAME_POINT = 0.25
"""Metres within which a share of a segment's length means one of its points."""
_ECCENTRICITY_SQUARED = 0.00669438
_DEGREE_AT_EQUATOR = 111_319.49
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError)


class _Part(NamedTuple):
    row: int
    nodes: tuple[str, str]
    between: tuple[float, float]
    points: Array
    travel: Travel
    tags: dict[str, str]


def fits(table: Table) -> bool:
    """People select only the columns that they need, so either sign will do."""
    names = table.columns.keys()
    if "class" not in names or "oneway" in names:
        return False
    has_subtypes = "id" in names and any(cell in _SUBTYPES for cell in table.cells("subtype"))
    return has_subtypes or any(cell.startswith("[{") for cell in table.cells("access_restrictions"))


def translate(features: Features, source: Source) -> Features:
    table = features.table
    profile = source.traveller
    if not table.columns.keys().isdisjoint(("access_res", "speed_limi", "prohibited")):
        raise SourceError(f"{table.path}: a shapefile cuts Overture's rules short; use GeoParquet")
    if "access_restrictions" not in table.columns:
        warn(
            f"{table.path} has Overture's segments without access_restrictions, so no road is "
            "one-way or private. Export that column too, with speed_limits and connectors."
        )
    table.columns.setdefault("id", list(map(str, table.row_numbers)))
    parts: list[_Part] = []
    transitions = []
    names = [""] * len(table)
    timed = 0
    for row in _road_rows(table):
        try:
            rules = {name: _nested(table, name, row) or [] for name in _RULES}
            if subclass := _cell(table, "subclass", row):
                rules["subclass_rules"].insert(0, {"value": subclass})
            parts += _parts(features, row, rules, profile)
            names[row] = str((_nested(table, "names", row) or {}).get("primary") or "")
            turns = _nested(table, "prohibited_transitions", row) or []
            transitions += [(row, rule) for rule in turns]
            by_time = [*turns, *rules["access_restrictions"], *rules["speed_limits"]]
            timed += sum("during" in scope(rule) for rule in by_time)
        except _MALFORMED as error:
            raise _not_a_segment(table, row, error) from None
    if not parts:
        raise SourceError(f"{table.path} has no road for the {profile.name} profile")

    table.columns["name"] = names
    table.taken.update(_NOT_METRICS)
    cut = features.select([part.row for part in parts])
    cut.shapes = np.array([shapely.LineString(part.points) for part in parts], object)
    cut.shares = np.diff([part.between for part in parts]).ravel()
    cut.travel = [part.travel for part in parts]
    for key in ("surface", "layer", "bridge", "tunnel"):
        cut.table.columns[key] = [part.tags.get(key, "") for part in parts]
    if any(table.columns.get("connectors", ())):
        cut.table.columns["from"] = [part.nodes[0] for part in parts]
        cut.table.columns["to"] = [part.nodes[1] for part in parts]
        cut.bans = _bans(table, parts, transitions, profile)
    unused = len(table) - len({part.row for part in parts})
    cut.notes.append(
        f"Read as Overture's segments, of which {unused:,} are not for the {profile.name} profile."
    )
    if timed:
        cut.notes.append(f"{timed:,} rules hold only at some hours, and were left out.")
    return cut


def _road_rows(table: Table) -> Iterator[int]:
    """Where there is no column of subtypes, the classes alone decide."""
    for row, cell in enumerate(table.columns.get("subtype", ["road"] * len(table))):
        if cell and cell.lower() not in _SUBTYPES:
            raise table.refuse(row, "subtype", "but in Overture's schema it is road, rail or water")
        if cell.lower() == "road":
            yield row


def _not_a_segment(table: Table, row: int, error: Exception) -> SourceError:
    return SourceError(f"{table.where(row)}: not a segment of Overture's schema: {error!r:.120}")


def _cell(table: Table, column: str, row: int) -> str:
    return table.columns[column][row] if column in table.columns else ""


def _nested(table: Table, column: str, row: int) -> Any:
    """JSON, or Python's spelling of it, in which pandas saves such a cell."""
    if not (cell := _cell(table, column, row)):
        return None
    try:
        return ast.literal_eval(cell) if cell.lstrip("[{").startswith("'") else json.loads(cell)
    except (ValueError, SyntaxError, RecursionError):
        raise table.refuse(row, column, "which is not JSON; use Overture's own file") from None


def _parts(
    features: Features, row: int, rules: dict[str, list[Rule]], profile: Profile
) -> Iterator[_Part]:
    """Those that the traveller may use."""
    table = features.table
    points = shapely.get_coordinates(features.shapes[row])
    along = _metres_along(points)
    if not along[-1]:
        return

    def on_point(share: float) -> float:
        if not 0 <= share <= 1:
            raise ValueError(f"{share} is not from 0 to 1")
        nearest = along[np.abs(along - share * along[-1]).argmin()]
        return nearest if abs(nearest - share * along[-1]) < _SAME_POINT else share * along[-1]

    connectors = _nested(table, "connectors", row) or []
    stops = [(on_point(each["at"]), str(each["connector_id"])) for each in connectors]
    changes = {at for each in rules.values() for rule in each for at in rule.get("between") or ()}
    for metres in {0.0, along[-1], *map(on_point, changes)} - {metres for metres, _ in stops}:
        stops.append((metres, f"{table.columns['id'][row]}@{metres / along[-1]:.9g}"))
    for (start, tail), (end, head) in pairwise(sorted(stops)):
        middle = (start + end) / 2 / along[-1]
        kind = table.columns["class"][row]
        sides = [tags_at(kind, rules, middle, heading, profile) for heading in HEADINGS]
        if travel := travel_by_tags(profile, sides):
            steps = [start, *along[(along > start) & (along < end)], end]
            line = np.column_stack([np.interp(steps, along, axis) for axis in points.T])
            between = (start / along[-1], end / along[-1])
            yield _Part(row, (tail, head), between, line, travel, sides[0] or {})


def _metres_along(points: Array) -> Array:
    """On the WGS 84 ellipsoid, by which Overture measures its shares."""
    lat = np.radians(points[1:, 1] + points[:-1, 1]) / 2
    squash = 1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2
    east, north = np.diff(points, axis=0).T * _DEGREE_AT_EQUATOR / np.sqrt(squash)
    steps = np.hypot(east * np.cos(lat), north * (1 - _ECCENTRICITY_SQUARED) / squash)
    return np.append(0, np.cumsum(steps))


def _bans(
    table: Table, parts: list[_Part], transitions: list[tuple[int, Rule]], profile: Profile
) -> list[tuple[int, ...]]:
    leaving: dict[tuple[str, str, int], int] = {}
    for number, part in enumerate(parts):
        for side, node in enumerate(part.nodes):
            leaving[table.columns["id"][part.row], node, side] = 2 * number + side

    def links(segment: str, start: str, end: str) -> tuple[int, ...]:
        """Along a segment from one connector to another, or none."""
        for side in (0, 1):
            run: list[int] = []
            node = start
            while (link := leaving.get((segment, node, side))) is not None and link not in run:
                run.append(link)
                node = parts[link >> 1].nodes[1 - side]
                if node == end:
                    return tuple(run)
        return ()

    def runs(segment: str, rule: Rule) -> Iterator[tuple[int, ...]]:
        steps = [(each["segment_id"], each["connector_id"]) for each in rule["sequence"]]
        via = [links(*step, following[1]) for step, following in pairwise(steps)]
        last = leaving.get((*steps[-1], HEADINGS.index(rule["final_heading"])))
        binds = profile.rules.is_vehicle or "mode" in scope(rule)
        for side, heading in enumerate(HEADINGS):
            back = leaving.get((segment, steps[0][1], 1 - side))
            if back is None or last is None or not (binds and all(via)):
                continue
            start, end = parts[back >> 1].between
            near_connector = start + (end - start) * (0.01 if side else 0.99)
            if is_for(rule, profile, heading) and covers(rule, near_connector):
                yield (back ^ 1, *(link for run in via for link in run), last)

    bans: list[tuple[int, ...]] = []
    for row, rule in transitions:
        try:
            bans += runs(table.columns["id"][row], rule)
        except _MALFORMED as error:
            raise _not_a_segment(table, row, error) from None
    return bans
