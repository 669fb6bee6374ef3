"""`byways export --sqlite`: the oracles as relations. `docs/sql.md` describes and queries them."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from byways.engines.oracle.pairs import NO_VIA
from byways.errors import BywaysError
from byways.graph.arrays import ARRIVES, BACKWARD, DURATION, FORWARD, LEAVES, PER_DEGREE
from byways.graph.ragged import owners
from byways.queries.dataset import Dataset
from byways.queries.places.sets import read_set
from byways.runtime.jit import Array
from indexer.source import Step, progress

_VERSION = 1
_APPLICATION = int.from_bytes(b"BYWY")
_ROWS_AT_ONCE = 200_000
_SCHEMA = """
CREATE TABLE facts (name TEXT PRIMARY KEY, value);
CREATE TABLE vertices (
  vertex INTEGER PRIMARY KEY, node, is_start INTEGER, lon REAL, lat REAL, key INTEGER,
  is_end INTEGER);
CREATE INDEX vertices_by_node ON vertices (node);
CREATE TABLE distance_oracle (key INTEGER PRIMARY KEY, cost REAL, lower REAL, upper REAL);
CREATE TABLE path_oracle (
  key INTEGER PRIMARY KEY, cost REAL, lower REAL, upper REAL,
  tail INTEGER, head INTEGER, arc_cost REAL);
CREATE TABLE places (
  place INTEGER PRIMARY KEY, set_name TEXT, id TEXT, lon REAL, lat REAL, UNIQUE (set_name, id));
CREATE TABLE place_tags (place INTEGER, key TEXT, value TEXT, PRIMARY KEY (place, key));
CREATE TABLE place_seeds (
  place INTEGER, is_start INTEGER, key INTEGER, cost REAL, arc INTEGER, share REAL, arc_cost REAL);
CREATE INDEX seeds_by_place ON place_seeds (place, is_start);
CREATE VIEW place_trips (source, target, cost) AS
  SELECT a.place, b.place, CASE
    WHEN a.arc = b.arc AND a.share <= b.share THEN max(a.cost + b.cost - a.arc_cost, 0)
    ELSE a.cost + b.cost + (
      SELECT cost FROM distance_oracle WHERE key <= 4 * a.key + b.key ORDER BY key DESC LIMIT 1)
    END
  FROM place_seeds a, place_seeds b WHERE a.is_start = 1 AND b.is_start = 0;
"""


def export_sqlite(index: Path, target: Path, step: Step) -> None:
    """The file appears whole or not at all, and replaces only an earlier export."""
    data = Dataset(index)
    data.engines.layer("oracles", "export")
    if target.is_dir() or (target.exists() and target.stat().st_size and not _is_export(target)):
        raise BywaysError(
            f"{target} is no export of Byways, or has your own tables; choose another name"
        )
    with step("Verifying checksums"):
        data.generation.verify_checksums()
    draft = target.with_name(f".{target.name}.{os.getpid()}.draft")
    try:
        with (
            closing(sqlite3.connect(draft)) as database,
            progress(step, f"Writing {target}") as show,
        ):
            pragmas = f"journal_mode = OFF; PRAGMA application_id = {_APPLICATION}"
            database.executescript(f"PRAGMA {pragmas}; PRAGMA user_version = {_VERSION}; {_SCHEMA}")
            facts = data.generation.layers["oracles"].facts
            total = facts["distance_records"] + facts["path_distance_records"]
            done = 0
            for table, columns in (*_network(data), *_places(data)):
                _insert(database, table, columns)
            for table, columns in _records(data):
                done += _insert(database, table, columns)
                show(done / total)
            database.commit()
        draft.replace(target)
    except sqlite3.Error as error:
        raise BywaysError(f"cannot write {target}: {error}") from None
    finally:
        draft.unlink(missing_ok=True)


def _is_export(path: Path) -> bool:
    """Whether it has just an export's tables, indexes and views."""
    listing = "SELECT name FROM sqlite_master"
    with suppress(sqlite3.Error), closing(sqlite3.connect(":memory:")) as ours:
        names = set(ours.executescript(_SCHEMA).execute(listing))
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as found:
            is_marked = found.execute("PRAGMA application_id").fetchone()[0] == _APPLICATION
            return is_marked and set(found.execute(listing)) <= names
    return False


def _insert(database: sqlite3.Connection, table: str, columns: list[Any]) -> int:
    """SQLite stores a NaN as NULL."""
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns]
    marks = ", ".join("?" * len(lists))
    database.executemany(f"INSERT INTO {table} VALUES ({marks})", zip(*lists, strict=True))
    return len(lists[0])


def _network(data: Dataset) -> Iterator[tuple[str, list[Any]]]:
    graph = data.layer.graph
    roads = data.layer.roads
    oracles = data.generation.layers["oracles"]
    facts = data.origin | {
        "epsilon": oracles.facts["epsilon"],
        "unit": data.layer.facts["metrics"][DURATION]["unit"],
    }
    yield "facts", [list(facts), list(facts.values())]
    vertex = np.arange(len(graph.vertex_junction))
    junction = graph.vertex_junction
    nodes = data.layer.source_ids(roads.junction_id[junction])
    plain_role = ARRIVES | LEAVES * (graph.first_vertex[junction] == vertex)
    role = data.layer.arrays.get("vertex_role", plain_role)
    points = roads.junction_point[junction].T / PER_DEGREE
    keys = oracles.arrays["vertex_key"]
    yield "vertices", [vertex, nodes, role & LEAVES > 0, *points, keys, role & ARRIVES > 0]


def _records(data: Dataset) -> Iterator[tuple[str, list[Any]]]:
    arrays = data.generation.layers["oracles"].arrays
    graph = data.layer.graph
    unit = data.layer.divisors[DURATION]
    for kind in ("distance", "path"):
        for first in range(0, len(arrays[f"{kind}_key"]), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            bounds = arrays[f"{kind}_bounds"][some].astype(float) / unit
            lower, upper = np.where(np.isfinite(bounds), bounds, np.nan).T
            cost = np.divide(
                2 * lower * upper, lower + upper, out=lower.copy(), where=lower < upper
            )
            columns = [arrays[f"{kind}_key"][some], cost, lower, upper]
            if kind == "path":
                via = arrays["path_via"][some]
                arc = np.maximum(via, 0)
                vertex = np.where(via == NO_VIA, np.nan, ~via)
                columns += [
                    np.where(via >= 0, end[arc], vertex) for end in (graph.tail, graph.head)
                ]
                columns.append(np.where(via >= 0, _arc_costs(data, arc), np.nan))
            yield f"{kind}_oracle", columns


def _arc_costs(data: Dataset, arcs: Array) -> Array:
    return data.default.reported(data.layer.arrays["arc_metrics"][arcs, DURATION].astype(float))


def _places(data: Dataset) -> Iterator[tuple[str, list[Any]]]:
    layer = data.generation.layers.get("places")
    keys = data.generation.layers["oracles"].arrays["vertex_key"]
    first = 0
    for name in layer.facts["sets"] if layer else ():
        catalogue, targets = read_set(data, data.default, name, "set")
        places = {first + i: catalogue.describe(i) for i in range(len(catalogue))}
        rows = [(number, name, place.id, *place.position) for number, place in places.items()]
        yield "places", list(zip(*rows, strict=True))
        if tags := [
            (number, *tag) for number, place in places.items() for tag in place.tags.items()
        ]:
            yield "place_tags", list(zip(*tags, strict=True))
        for side in (FORWARD, BACKWARD):
            owner = owners(targets.seeds(side).first)
            seed = targets.seeds(side).seed
            arc = np.maximum(seed["arc"], 0)
            fraction = targets.snaps["fraction"][owner]
            within = (
                arc,
                np.where(data.layer.graph.arc_link[arc] & 1, 1 - fraction, fraction),
                _arc_costs(data, arc),
            )
            columns = [
                first + targets.numbers[owner],
                [side == BACKWARD] * len(owner),
                keys[seed["vertex"]],
            ]
            columns += [
                data.default.reported(seed["cost"]),
                *(np.where(seed["arc"] >= 0, each, np.nan) for each in within),
            ]
            yield "place_seeds", columns
        first += len(catalogue)
