"""The commands that describe, check, copy or withdraw an index's current generation."""

import json
import re
from collections.abc import Mapping
from itertools import starmap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from app.cli.options import IndexPath
from app.console import say, step
from byways.errors import BywaysError


def info(
    index: IndexPath, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False
) -> None:
    """Show an index's layers, sizes, metrics and bounds."""
    from byways.store.read import open_generation
    from byways.store.summary import summarize

    facts = summarize(open_generation(index))
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    lines = {
        "Generation": f"{facts.index}, format {facts.format_version}, made {facts.created}",
        "Source": ", ".join(filter(None, facts.source.values())),
        "Profile": facts.profile,
        "Bounds": ", ".join(map(str, facts.bounds)) + " (west, south, east, north)",
        "Counts": ", ".join(f"{count:,} {what}" for what, count in facts.counts.items()),
        "Metrics": ", ".join(f"{n} ({unit})" if unit else n for n, unit in facts.units.items()),
        "Presets": ", ".join(facts.presets),
        "Classes": ", ".join(facts.classes) or "none",
        "Places": ", ".join(f"{n} ({x['count']:,})" for n, x in facts.places.items()) or "none",
        "Traffic": ", ".join(starmap(_feed, facts.traffic.items())) or "none",
        "Speeds": f"{facts.speeds['patterns']:,} patterns" if "speeds" in facts else "none",
        "Time zone": facts.get("timezone", "that of its roads"),
        "Prepared": ", ".join(facts.prepared) or "none",
        "Layers": ", ".join(f"{n} ({x['bytes'] / 1e6:,.1f} MB)" for n, x in facts.layers.items()),
    }
    for label, text in lines.items():
        print(f"{label:<12}{text}")


def _feed(name: str, feed: Mapping[str, object]) -> str:
    expiry = f" until {feed['expires']}" if "expires" in feed else ""
    return f"{name} ({feed['loaded']}){expiry}"


def verify(index: IndexPath) -> None:
    """Check an index's checksums, and sampled answers against Dijkstra's algorithm."""
    from byways.queries.dataset import Dataset
    from byways.selfcheck.answers import check_answers

    data = Dataset(index)
    with step("Verifying checksums"):
        data.generation.verify_checksums()
    with step("Comparing answers"):
        count = check_answers(data)
    print(f"{data.name} is sound: its checksums hold, and {count:,} answers agree with Dijkstra.")


def export(
    index: IndexPath, sqlite: Annotated[Path, Option(metavar="FILE", help="The database to write.")]
) -> None:
    """Write the oracles and the places as SQL tables."""
    from indexer.export import export_sqlite

    export_sqlite(index, sqlite, step)


def ship(
    index: IndexPath,
    destination: Annotated[Path, Argument(help="An index that may be in use, or a new directory.")],
) -> None:
    """Copy an index's current generation to another index, and switch that one to it."""
    from byways.store.ship import ship_generation

    if re.match(r"[^/]+:/", str(destination)) and not destination.exists():
        raise BywaysError(
            f"{destination} looks like a path on another machine. "
            "Copy the index to a spare directory there, and run `byways ship` from that"
        )
    with step(f"Shipping {index}"):
        shipment = ship_generation(index, destination)
    say(
        f"The current generation of {destination} is {shipment.name}. "
        f"Copied {shipment.copied_files:,} files, of {shipment.copied_bytes / 1e6:,.1f} MB."
    )


def rollback(index: IndexPath) -> None:
    """Return to the generation before the current one."""
    from byways.store.write import roll_back

    say(f"The current generation is {roll_back(index)} again.")
