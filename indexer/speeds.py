"""`byways speeds`: replace or clear the usual speeds, in a new generation."""

import gzip
from pathlib import Path

from byways.errors import SourceError
from byways.graph.layer import GraphLayer
from byways.store.write import amending
from indexer.layers.speeds.layer import speeds_layer, unpacked
from indexer.readers.files import read_text
from indexer.readers.tables import first_few


def load_speeds(index: Path, path: Path, encoding: str | None = None) -> str:
    """Returns a report on the rows."""
    text = read_text(path, encoding)
    return publish_speeds(index, path, gzip.compress(text.encode(), 6, mtime=0))


def publish_speeds(index: Path, path: Path, packed: bytes) -> str:
    """The same for a text that is compressed already. `path` is for messages."""
    speeds = unpacked(path, packed)
    with amending(index, ("graph",), "speeds") as (before, replace):
        graph = GraphLayer(before.layers["graph"])
        layer, unmatched = speeds_layer(graph, speeds, packed)
        rows = len(speeds.rows)
        if len(unmatched) == rows:
            raise SourceError(f"nothing in {path} matches a road, so nothing was changed")
        generation = replace(speeds=layer)
    report = (
        f"Published {generation}: {layer.facts['changed']:,} links share "
        f"{layer.facts['patterns']:,} weekly patterns, in the time zone {graph.locality.zone.key}."
    )
    if len(unmatched):
        report += f" {len(unmatched):,} of {rows:,} rows match no road: "
        report += f"line {first_few(unmatched)}."
    return report + (f" Not read: {', '.join(speeds.ignored)}." if speeds.ignored else "")


def clear_speeds(index: Path) -> str:
    with amending(index, (), "speeds") as (before, replace):
        if "speeds" not in before.layers:
            return "There are no speeds to clear."
        return f"Published {replace(speeds=None)}, without usual speeds."
