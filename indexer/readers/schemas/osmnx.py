"""OSMnx's edges: from its GeoDataFrames, its GraphML, or its GeoPackage."""

import ast
from contextlib import suppress

from indexer.readers.features import Features
from indexer.readers.tables import Table, cell_text
from indexer.readers.warn import warn
from indexer.source import Source

_MERGED = ("osmid", "highway", "name", "ref", "maxspeed", "surface")
"""An edge that was simplified from several ways has a list of their values."""
_UNUSED = (
    *("u", "v", "key", "reversed", "u_original", "v_original"),
    *("bridge", "tunnel", "junction", "access", "service", "area"),
)


def fits(table: Table) -> bool:
    names = table.columns.keys()
    if names >= {"osmid", "from", "to"}:
        return "reversed" in names or "key" in names or table.row_noun == "edge"
    return names >= {"u", "v"} and not names.isdisjoint(("key", "reversed"))


def translate(features: Features, source: Source) -> Features:
    """The undirected export has `from` and `to`, since its `u` and `v` are in either order."""
    table = features.table
    columns = table.columns
    if not columns.keys() >= {"from", "to"}:
        columns["from"] = columns["u"]
        columns["to"] = columns["v"]
        if source.directed is not False:
            features.directed = True
            _check_both_ways_are_listed(table)
    for name in columns.keys() & _MERGED:
        columns[name] = list(map(_unlisted, columns[name]))
    if "osmid" in columns:
        columns["osmid"] = [cell.partition(";")[0] for cell in columns["osmid"]]
    table.taken.update(_UNUSED)
    return features


def _unlisted(cell: str) -> str:
    """Sorted, since the two directions of a road may list their values in different orders."""
    if cell.startswith("["):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            cell = cell_text(ast.literal_eval(cell))
    return ";".join(sorted(cell.split(";")))


def _check_both_ways_are_listed(table: Table) -> None:
    pairs = list(zip(table.columns["u"], table.columns["v"], strict=True))
    listed = set(pairs)
    flows = zip(pairs, table.columns.get("oneway", ()), strict=False)
    has_return = [
        (v, u) in listed for (u, v), cell in flows if cell.lower() in ("false", "no", "0")
    ]
    if 2 * sum(has_return) < len(has_return):
        warn(
            f"{table.path} has OSMnx's columns, so each row is one direction, but most of its "
            "two-way roads have no row for the way back. If oneway should decide, give --two-way."
        )
