"""The commands that add to an index. Each publishes a new generation."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from app.cli.options import Crs, Encoding, IndexPath, SourceLayer, Threads
from app.console import say, step
from app.settings import LIMITS
from byways.errors import BywaysError


def places(
    index: IndexPath,
    file: Annotated[Path | None, Argument(help="CSV, a GIS file, GTFS or OpenStreetMap.")] = None,
    name: Annotated[
        str | None, Option(help="The set to add or replace. Default: the file's.")
    ] = None,
    tag: Annotated[
        list[str] | None,
        Option(metavar="KEY[=VALUE]", help="OpenStreetMap: take what has any of these."),
    ] = None,
    skip_far: Annotated[bool, Option("--skip-far", help="Leave out places near no road.")] = False,
    remove: Annotated[bool, Option("--remove", help="Remove the set, and read no file.")] = False,
    crs: Crs = None,
    encoding: Encoding = None,
    source_layer: SourceLayer = None,
) -> None:
    """Add, replace or remove a named set of places."""
    from indexer.places import load_places, remove_places
    from indexer.readers.features import Reading
    from indexer.readers.places import read_places

    if remove and name is not None and file is None:
        remove_places(index, name)
        say(f"Removed {name}.")
    elif remove or file is None:
        raise BywaysError("give a FILE, or --name with --remove")
    else:
        name = file.name.partition(".")[0] if name is None else name
        with step(f"Loading {file.name}"):
            listing = read_places(file, tag or (), Reading(crs, encoding, source_layer))
            count, far = load_places(index, name, listing, skip_far)
        left_out = f", and left out {far:,} that match no road" if far else ""
        noun = "place" if count == 1 else "places"
        say(f"Loaded {count:,} {noun} as {name}{left_out}.")


def traffic(
    index: IndexPath,
    file: Annotated[
        Path | None, Argument(help="CSV by node pair or way, or GeoJSON polygons.")
    ] = None,
    name: Annotated[str | None, Option(help="Feeds of different names hold side by side.")] = None,
    clear: Annotated[bool, Option("--clear", help="Remove the named feed, or all.")] = False,
    expires: Annotated[
        str | None, Option(metavar="WHEN", help="A span such as 30m, or a time in ISO 8601.")
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Set speeds and closures, in place of those that the same feed gave before."""
    from indexer.traffic.start_up import load_kernels_only
    from indexer.traffic.update import DEFAULT_FEED, clear_traffic, load_traffic

    if clear == (file is not None):
        raise BywaysError("give a FILE or --clear")
    load_kernels_only()
    if file is None:
        say(clear_traffic(index, name))
    else:
        feed = DEFAULT_FEED if name is None else name
        say(load_traffic(index, file, feed, expires, encoding))


def speeds(
    index: IndexPath,
    file: Annotated[
        Path | None, Argument(help="CSV by node pair or way, with days, start and end.")
    ] = None,
    clear: Annotated[bool, Option("--clear", help="Remove the speeds, and read no file.")] = False,
    encoding: Encoding = None,
) -> None:
    """Set the usual speeds by weekday and time, for requests that have a time."""
    from indexer.speeds import clear_speeds, load_speeds

    if clear == (file is not None):
        raise BywaysError("give a FILE or --clear")
    say(load_speeds(index, file, encoding) if file else clear_speeds(index))


def learn(
    index: IndexPath,
    traces: Annotated[
        Path, Argument(help="GPX, or CSV with trace, time, lon and lat; or a directory of them.")
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Also write the speeds as CSV.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask cluster, to match the traces on.")
    ] = None,
    threads: Threads = None,
    encoding: Encoding = None,
) -> None:
    """Learn the usual speeds from GPS traces, in place of any that the index has."""
    from indexer.learn.command import learn_speeds

    for line in learn_speeds(index, traces, output, scheduler, threads, step, encoding):
        print(line)


def prepare(
    index: IndexPath,
    name: Annotated[str, Argument(help="What requests will give as their profile.")],
    file: Annotated[
        Path | None, Argument(help="JSON with weights, preset, prefer, avoid or vehicle.")
    ] = None,
    remove: Annotated[
        bool, Option("--remove", help="Remove the profile, and read no file.")
    ] = False,
    encoding: Encoding = None,
) -> None:
    """Keep some preferences customized in the index, under a name."""
    from indexer import prepare as profiles

    if remove == (file is not None):
        raise BywaysError("give a FILE or --remove")
    if file is None:
        say(f"Published {profiles.remove_prepared(index, name)}, without {name}.")
        return
    preferences = profiles.read_preferences(file, encoding)
    with step(f"Customizing {name}"):
        generation = profiles.prepare(index, name, preferences, LIMITS)
    say(f'Published {generation}. Ask for it with "profile": "{name}", or at /route/v1/{name}.')
