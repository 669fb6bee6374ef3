"""`byways traffic`: replace or clear a feed, in a new generation."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from byways.errors import SourceError
from byways.graph.layer import GraphLayer
from byways.runtime.jit import Array
from byways.store.layout import Layer
from byways.store.named import check_name, named_parts
from byways.store.read import Generation
from byways.store.write import amending
from indexer.layers.traffic.layer import traffic_layer
from indexer.readers.files import read_text
from indexer.readers.traffic import Feed, parse_feed
from indexer.traffic.matching import effect_of

DEFAULT_FEED = "default"
_READ = ("graph", "cch", "traffic", "prepared")
_LINES_SHOWN = 5


def load_traffic(index: Path, path: Path, name: str = DEFAULT_FEED) -> str:
    """Returns a report on the rows."""
    check_name(name)
    text = read_text(path)
    feed = parse_feed(path, text)
    with amending(index, _READ) as (before, replace):
        graph = GraphLayer(before.layers["graph"])
        arrays, facts, unmatched = matched_feed(graph, feed, np.frombuffer(text.encode(), np.uint8))
        if facts["rows"] == facts["unmatched"] > 0:
            message = f"0 of the {facts['rows']:,} rows of {path} match a road"
            raise SourceError(f"{message}; nothing was changed")
        facts["loaded"] = datetime.now(UTC).isoformat(timespec="seconds")
        feeds = named_parts(before.layers.get("traffic"), "feeds") | {name: (arrays, facts)}
        generation = replace(**_under(before, traffic_layer(graph, before.layers["cch"], feeds)))
    report = f"Published {generation}: {facts['changed']:,} links changed, "
    report += f"of which {facts['closed']:,} closed."
    if len(unmatched):
        lines = [str(feed.lines[row]) for row in unmatched[:_LINES_SHOWN]]
        lines += ["and more"] * (len(unmatched) > _LINES_SHOWN)
        report += f" {len(unmatched):,} of {facts['rows']:,} rows match no road: "
        report += f"{'feature' if feed.kind == 'areas' else 'line'} {', '.join(lines)}."
    return report + (f" Not read: {', '.join(feed.ignored)}." if feed.ignored else "")


def clear_traffic(index: Path, name: str | None = None) -> str:
    """Remove one feed, or all. Removing all reads no traffic, and so mends a damaged layer."""
    with amending(index, _READ if name else (), None if name else "traffic") as (before, replace):
        feeds = named_parts(before.layers.get("traffic"), "feeds")
        if name is not None and name not in feeds:
            raise SourceError(f"{index} has no feed {name!r}; it has {', '.join(feeds) or 'none'}")
        if not feeds:
            return "There is no traffic to clear."
        kept = {each: feed for each, feed in feeds.items() if name not in (None, each)}
        layer = (
            traffic_layer(GraphLayer(before.layers["graph"]), before.layers["cch"], kept)
            if kept
            else None
        )
        return f"Published {replace(**_under(before, layer))}, without {name or 'traffic'}."


def _under(before: Generation, traffic: Layer | None) -> dict[str, Layer | None]:
    """The layers that change with the traffic."""
    if "prepared" not in before.layers:
        return {"traffic": traffic}
    # These load every engine, which an index with no prepared profile need not wait for.
    from indexer.draft import draft_dataset
    from indexer.layers.prepared.layer import renewed

    layers = {name: before.layers[name] for name in ("graph", "cch")}
    if traffic is not None:
        layers["traffic"] = traffic
    data = draft_dataset(before.root, layers, before.manifest)
    return {"traffic": traffic, "prepared": renewed(data, before.layers["prepared"])}


def matched_feed(
    graph: GraphLayer, feed: Feed, text: Array
) -> tuple[Mapping[str, Array], dict[str, Any], Array]:
    """A feed's arrays and facts for these roads, and its rows that match none."""
    effect, unmatched = effect_of(graph, feed)
    facts = {
        "rows": len(feed.speeds),
        "unmatched": len(unmatched),
        "changed": len(effect.link),
        "closed": int(np.isinf(effect.moving).sum()),
    }
    arrays = effect._asdict() | {"text": text, "link": effect.link.astype(np.uint32)}
    return arrays, facts, unmatched
