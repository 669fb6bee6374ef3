"""`byways traffic`: replace or clear a feed, in a new generation."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from byways.engines.traffic import feeds_in_force, traffic_layer
from byways.errors import SourceError
from byways.graph.hours import localized
from byways.graph.layer import GraphLayer
from byways.runtime.jit import Array
from byways.store.layout import Layer
from byways.store.named import check_name, named_parts
from byways.store.read import Generation
from byways.store.write import amending
from indexer.readers.files import read_text
from indexer.readers.tables import first_few
from indexer.readers.traffic import Feed, parse_feed
from indexer.traffic.matching import effect_of

DEFAULT_FEED = "default"
_READ = ("graph", "cch", "traffic", "prepared")
_SPAN = re.compile(r"(\d{1,7}(?:\.\d+)?) *(s|m|min|h|d)")
_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_ADVICE = {
    "ways": 'A way needs an id that this index has, as /route gives with "details": ["way"]',
    "pairs": 'Two nodes must follow each other on a road, as /route gives with "nodes": true',
    "areas": "An area must touch a road, and its positions are [lon, lat]",
}
"""For a feed that matches no road, by its kind."""


def load_traffic(
    index: Path,
    path: Path,
    name: str = DEFAULT_FEED,
    expires: str | None = None,
    encoding: str | None = None,
) -> str:
    """`expires` is a time, or a span such as `30m`. Returns a report on the rows."""
    check_name(name)
    text = read_text(path, encoding)
    feed = parse_feed(path, text)
    with amending(index, _READ) as (before, replace):
        graph = GraphLayer(before.layers["graph"])
        arrays, facts, unmatched = matched_feed(graph, feed, np.frombuffer(text.encode(), np.uint8))
        if facts["rows"] == facts["unmatched"] > 0:
            raise SourceError(
                f"nothing in {path} matches a road, so nothing was changed. {_ADVICE[feed.kind]}"
            )
        now = datetime.now(UTC)
        facts["loaded"] = now.isoformat(timespec="seconds")
        if expires is not None:
            facts["expires"] = _expiry(expires, now, graph).isoformat(timespec="seconds")
        others = feeds_in_force(before.layers.get("traffic"), now.timestamp())
        feeds = {**others, name: (arrays, facts)}
        generation = replace(**_under(before, traffic_layer(graph, before.layers["cch"], feeds)))
    links = "link" if facts["changed"] == 1 else "links"
    report = f"Published {generation}: {facts['changed']:,} {links} changed, "
    report += f"of which {facts['closed']:,} closed."
    if len(unmatched):
        report += f" {len(unmatched):,} of {facts['rows']:,} rows match no road: "
        report += "feature" if feed.kind == "areas" else "line"
        report += f" {first_few(feed.lines[row] for row in unmatched)}."
    return report + (f" Not read: {', '.join(feed.ignored)}." if feed.ignored else "")


def _expiry(text: str, now: datetime, graph: GraphLayer) -> datetime:
    try:
        if span := _SPAN.fullmatch(text.strip().lower()):
            moment = now + timedelta(seconds=float(span[1]) * _SECONDS[span[2]])
        else:
            moment = datetime.fromisoformat(text)
        moment = localized(moment, graph.locality.zone).astimezone(UTC)
    except (ValueError, OverflowError):
        forms = "a span such as 30m or 2h, or a time such as 2030-01-31T18:00"
        raise SourceError(f"--expires needs {forms}; not {text!r:.80}") from None
    if moment <= now:
        raise SourceError(f"--expires is past already: {moment.isoformat(timespec='seconds')}")
    return moment


def clear_traffic(index: Path, name: str | None = None) -> str:
    """Remove one feed, or all. Removing all reads no traffic, and so mends a damaged layer."""
    with amending(index, _READ if name else (), None if name else "traffic") as (before, replace):
        feeds = named_parts(before.layers.get("traffic"), "feeds")
        if name is not None and name not in feeds:
            raise SourceError(f"{index} has no feed {name!r}; it has {', '.join(feeds) or 'none'}")
        if not feeds:
            return "There is no traffic to clear."
        kept = {each: feed for each, feed in feeds.items() if name not in (None, each)}
        layer = None
        if kept:
            layer = traffic_layer(GraphLayer(before.layers["graph"]), before.layers["cch"], kept)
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
