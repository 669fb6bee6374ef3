"""What users stored in an index, taken over to the roads of a new build."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from byways.engines.traffic import traffic_layer
from byways.errors import RequestError, SourceError
from byways.queries.dataset import Dataset
from byways.store.layout import Layer
from byways.store.named import named_parts
from byways.store.read import Generation, generation_names, salvage
from indexer.draft import draft_dataset
from indexer.layers.places.layer import places_layer, with_lists
from indexer.layers.prepared.layer import prepared_layer, prepared_part
from indexer.layers.speeds.layer import carried_speeds
from indexer.readers.traffic import parse_feed
from indexer.traffic.update import matched_feed

_FLAGS = {"turn_model": "--turns", "driving_side": "--driving-side", "timezone": "--timezone"}
"""The options of a build, by the facts of the graph that they set."""


def carried_over(
    root: Path,
    before: Generation | None,
    layers: dict[str, Layer],
    header: dict[str, Any],
    notes: list[str],
) -> dict[str, Layer]:
    """Also notes what the new build changes that its user may not have meant to."""
    if before:
        notes.extend(_changes(before, layers, header))
    carried: dict[str, Layer] = {}
    for name, carry in _CARRIERS.items():
        found = salvage(root, name)
        if generation_names(root) and not (found and before and found.name == before.name):
            fate = (
                f"is that of {found.name}" if found and found.layers else "is lost, if it had one"
            )
            notes.append(f"The index was damaged. Its {name} layer {fate}.")
        if found and found.layers:
            data = draft_dataset(root, layers | carried, header)
            if (kept := carry(found.layers[name], data, notes)) is not None:
                carried[name] = kept
    return carried


def _changes(before: Generation, layers: dict[str, Layer], header: dict[str, Any]) -> Iterator[str]:
    """A build takes no option from the one before, so one that was forgotten shows here."""
    if (profile := before.manifest.get("profile")) != header["profile"]:
        yield f"The index was for the profile {profile}. A running server will refuse this one."
    if gone := [name for name in before.layers if name not in (*layers, *_CARRIERS)]:
        yield f"The index no longer has these layers: {', '.join(gone)}."
    old, new = before.layers["graph"].facts, layers["graph"].facts
    kept = [metric["name"] for metric in new["metrics"]]
    if gone := [metric["name"] for metric in old["metrics"] if metric["name"] not in kept]:
        yield f"The index no longer has these metrics: {', '.join(gone)}."
    for fact, flag in _FLAGS.items():
        if fact in old and fact in new and old[fact] != new[fact]:
            yield f"The index had {flag} {old[fact]}, and now has {flag} {new[fact]}."


def _places(layer: Layer, data: Dataset, notes: list[str]) -> Layer:
    sets = {}
    for name, (arrays, _) in named_parts(layer, "sets").items():
        sets[name], far = with_lists(data, arrays)
        notes.append(
            f"The set {name} was kept"
            + (f"; {far:,} of its places are near no road." if far else ".")
        )
    return places_layer(sets)


def _traffic(layer: Layer, data: Dataset, notes: list[str]) -> Layer:
    feeds = {}
    for name, (arrays, old) in named_parts(layer, "feeds").items():
        feed = parse_feed(Path(name), arrays["text"].tobytes().decode())
        try:
            arrays, facts, _ = matched_feed(data.layer, feed, arrays["text"])
        except SourceError as error:
            raise SourceError(
                f"the traffic feed {name} cannot be kept, since {error}. Or clear it first"
            ) from None
        feeds[name] = arrays, {**old, **facts}
        notes.append(
            f"The traffic feed {name} was kept; {facts['unmatched']:,} of its rows match no road."
        )
    return traffic_layer(data.layer, data.generation.layers["cch"], feeds)


def _prepared(layer: Layer, data: Dataset, notes: list[str]) -> Layer | None:
    parts = {}
    for name, (_, facts) in named_parts(layer, "profiles").items():
        try:
            parts[name] = prepared_part(data, facts["preferences"])
        except RequestError as error:
            raise SourceError(
                f"the prepared profile {name} cannot be kept, since its {error}. Or remove it first"
            ) from None
        notes.append(f"The prepared profile {name} was kept.")
    return prepared_layer(data, parts)


def _speeds(layer: Layer, data: Dataset, notes: list[str]) -> Layer:
    try:
        kept = carried_speeds(data.layer, layer)
    except SourceError as error:
        raise SourceError(
            f"the speeds cannot be kept, since {error}. Or clear them first"
        ) from None
    notes.append(f"The speeds were kept; {kept.facts['unmatched']:,} of their rows match no road.")
    return kept


_CARRIERS = {"places": _places, "speeds": _speeds, "traffic": _traffic, "prepared": _prepared}
"""In this order, since prepared profiles are customized under the traffic."""
