"""The `byways` command. Each command imports what it needs, so that `--help` is quick."""

import atexit
import gc
import hashlib
import json
import os
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from platformdirs import user_cache_path
from typer import Argument, Option

from app.console import say, show_source_warnings, step
from app.settings import LIMITS, Settings, key_hash, listed
from byways.errors import BywaysError

cli = typer.Typer(
    help="Build road networks into indexes, and serve exact routes from them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

IndexPath = Annotated[Path, Argument(metavar="INDEX", help="A directory made by `byways build`.")]
Profile = Annotated[
    str, Option(help="Whom the roads are for: car, bike, foot, or a TOML file of your own.")
]
Crs = Annotated[
    str | None, Option("--crs", help="Such as EPSG:25832. Default: the file's, or else WGS 84.")
]
Encoding = Annotated[
    str | None, Option(help="Of text, such as cp1250. Default: UTF-8, UTF-16 or Windows-1252.")
]
SourceLayer = Annotated[str | None, Option(metavar="NAME", help="In a GIS file that has several.")]
Port = Annotated[int, Option(min=1, max=65535, envvar="BYWAYS_PORT")]
_LOOPBACK = "127.0.0.1"
_LAYERS = "indexer.layers"
"""The package that has the indexer's kernels."""
_MOST_FILES = 65_536


@cli.command()
def demo(port: Port = 8000) -> None:
    """Build central Helsinki and serve it."""
    from app.addresses import check_address
    from byways.runtime.warm_up import FIRST_ROUTE, QUERIES, WarmUp
    from indexer import demo as city

    check_address(_LOOPBACK, port)
    folder = user_cache_path("byways") / "demo"
    index = folder / "index"
    warm_up = None
    complete = None
    if not city.is_complete(index):
        warm_up = WarmUp([*FIRST_ROUTE, *city.FIRST_LAYERS, *QUERIES, _LAYERS])
        warm_up.start()
        city.build_first_layers(folder, index, step)
        complete = partial(city.build_all_layers, folder, index)
    from app.server import serve

    say("Map data from OpenStreetMap contributors, under the ODbL.")
    say(city.MADE_UP)
    serve([index], _LOOPBACK, port, 1, Settings(), warm_up=warm_up, complete=complete)


@cli.command()
def build(
    source: Annotated[
        Path, Argument(help="OSM (PBF or XML), DIMACS .co, CSV, a GIS file, GraphML or a subgraph.")
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="INDEX", help="The index directory.")],
    profile: Profile = "car",
    layers: Annotated[
        str | None,
        Option(metavar="A,B,..|all", help="Beyond graph and cch. Default: all that are quick."),
    ] = None,
    turns: Annotated[
        str, Option(metavar="restrictions|costs", help="With costs, turns take time by angle.")
    ] = "restrictions",
    driving_side: Annotated[
        str | None, Option(metavar="right|left", help="For turns and kerbs. Default: right.")
    ] = None,
    timezone: Annotated[
        str | None,
        Option(metavar="ZONE", help="Such as Europe/Lisbon. Default: where the roads lie."),
    ] = None,
    cover_k: Annotated[
        int | None,
        Option(
            min=2, max=64, help="The cover holds a vertex of every path of so many. Default: 8."
        ),
    ] = None,
    grid: Annotated[
        int | None,
        Option(min=6, max=4096, help="The sketch's cells along each side. Default: by size."),
    ] = None,
    borders: Annotated[
        int | None, Option(min=2, max=255, help="RoadPart's border vertices. Default: by size.")
    ] = None,
    epsilon: Annotated[
        float | None, Option(min=0, help="The oracles' greatest relative error. Default: 0.2.")
    ] = None,
    max_minutes: Annotated[float, Option(min=0, help="The budget for silc and oracles.")] = 60,
    max_gb: Annotated[float, Option(min=0, help="The same, of disk.")] = 20,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask cluster, for silc and oracles.")
    ] = None,
    elevation: Annotated[
        list[Path] | None, Option(help="An SRTM tile or a directory of them, for climb.")
    ] = None,
    way_metrics: Annotated[
        list[Path] | None, Option(help="A CSV of your own metrics, by way id.")
    ] = None,
    metric: Annotated[
        list[str] | None, Option(metavar="NAME=FILE", help="DIMACS: a metric's .gr file.")
    ] = None,
    scale: Annotated[
        list[str] | None, Option(metavar="NAME=FACTOR", help="Multiply a metric as reported.")
    ] = None,
    nodes: Annotated[Path | None, Option(help="Tables: the file of nodes.")] = None,
    directed: Annotated[
        bool | None,
        Option("--directed/--two-way", help="Tables: roads with no oneway value."),
    ] = None,
    join: Annotated[
        float | None, Option(metavar="METRES", help="Tables: close gaps between roads up to this.")
    ] = None,
    crs: Crs = None,
    encoding: Encoding = None,
    source_layer: SourceLayer = None,
    threads: Annotated[
        int | None, Option(min=1, help="At most this many. Default: all cores.")
    ] = None,
) -> None:
    """Turn a road network into an index."""
    options = dict(locals())  # `byways.build` takes them by the same names
    if threads is not None:
        os.environ["OSMIUM_POOL_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = str(threads)
    options["metric"] = _assignments("--metric", metric)
    try:
        options["scale"] = {n: float(x) for n, x in _assignments("--scale", scale).items()}
    except ValueError as error:
        raise BywaysError(f"--scale needs NAME=FACTOR: {error}") from None
    _build(options.pop("source"), options.pop("output"), **options)
    say(f"Done. Serve it with: byways serve {output}")


@cli.command()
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
        say(
            f"Loaded {count:,} places as {name}"
            + (f", and left out {far:,} that match no road." if far else ".")
        )


@cli.command()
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
    say(
        load_traffic(index, file, DEFAULT_FEED if name is None else name, expires, encoding)
        if file
        else clear_traffic(index, name)
    )


@cli.command()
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


@cli.command()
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
    threads: Annotated[
        int | None, Option(min=1, help="At most this many. Default: all cores.")
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Learn the usual speeds from GPS traces, in place of any that the index has."""
    from indexer.learn.command import learn_speeds

    for line in learn_speeds(index, traces, output, scheduler, threads, step, encoding):
        print(line)


@cli.command()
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


@cli.command()
def rollback(index: IndexPath) -> None:
    """Return to the generation before the current one."""
    from byways.store.write import roll_back

    say(f"The current generation is {roll_back(index)} again.")


@cli.command()
def ship(
    index: IndexPath,
    destination: Annotated[Path, Argument(help="An index that may be in use, or a new directory.")],
) -> None:
    """Copy an index's current generation to another index, and switch that one to it."""
    from byways.store.ship import ship_generation

    with step(f"Shipping {index}"):
        shipment = ship_generation(index, destination)
    say(
        f"The current generation of {destination} is {shipment.name}. "
        f"Copied {shipment.copied_files:,} files, of {shipment.copied_bytes / 1e6:,.1f} MB."
    )


@cli.command()
def export(
    index: IndexPath, sqlite: Annotated[Path, Option(metavar="FILE", help="The database to write.")]
) -> None:
    """Write the oracles and the places as SQL tables."""
    from indexer.export import export_sqlite

    export_sqlite(index, sqlite, step)


@cli.command()
def serve(
    indexes: Annotated[
        list[str], Argument(metavar="[NAME=]INDEX..", help="Or sources, to build first.")
    ],
    host: Annotated[str, Option(envvar="BYWAYS_HOST")] = _LOOPBACK,
    port: Port = 8000,
    workers: Annotated[
        int, Option(min=1, envvar="BYWAYS_WORKERS", help="Processes. They share the mapped files.")
    ] = 1,
    profile: Profile = "car",
    api_key: Annotated[
        list[str] | None,
        Option(envvar="BYWAYS_API_KEY", help="Answer only those who send one of these."),
    ] = None,
    cors: Annotated[
        list[str] | None,
        Option(metavar="ORIGIN", envvar="BYWAYS_CORS", help="Whose pages may call, or *."),
    ] = None,
    limit: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", envvar="BYWAYS_LIMIT", help="Change one that /info lists."),
    ] = None,
    tile_url: Annotated[
        str | None,
        Option(envvar="BYWAYS_TILE_URL", help="A background for the map, with {z}, {x} and {y}."),
    ] = None,
    log: Annotated[
        bool, Option("--log/--no-log", envvar="BYWAYS_LOG", help="A line of JSON for each request.")
    ] = True,
) -> None:
    """Answer queries over HTTP. A request picks among several indexes by name or profile."""
    from app import server
    from app.addresses import check_address

    if (api_key is not None or "BYWAYS_API_KEY" in os.environ) and not listed(api_key):
        raise BywaysError("the API key is empty; to serve without one, do not set it")
    hashes = [key_hash(os.fsencode(key)) for key in listed(api_key)]
    settings = Settings(
        key_hashes=hashes, cors_origins=listed(cors), tile_url=tile_url, log_requests=log
    )
    settings = settings.with_limits(_assignments("--limit", listed(limit)))
    check_address(host, port)
    names, given = zip(*map(_named, indexes), strict=True)
    paths = [_built(path, profile) if _is_source(path) else path for path in given]
    server.serve(paths, host, port, workers, settings, names)


@cli.command("compile")
def compile_kernels() -> None:
    """Compile every kernel now, so that no later command has to."""
    from byways.runtime.warm_up import QUERIES, WarmUp

    with step("Compiling"):
        warm_up = WarmUp([*QUERIES, _LAYERS])
        warm_up.start()
        warm_up.finish()


@cli.command()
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
        "Traffic": ", ".join(f"{n} ({x['loaded']})" for n, x in facts.traffic.items()) or "none",
        "Speeds": f"{facts.speeds['patterns']:,} patterns" if "speeds" in facts else "none",
        "Time zone": facts.get("timezone", "that of its roads"),
        "Prepared": ", ".join(facts.prepared) or "none",
        "Layers": ", ".join(f"{n} ({x['bytes'] / 1e6:,.1f} MB)" for n, x in facts.layers.items()),
    }
    for label, text in lines.items():
        print(f"{label:<12}{text}")


@cli.command()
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


def _assignments(option: str, texts: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        if not name or not value or name in values:
            raise BywaysError(f"{option} needs NAME=VALUE, and each name once; not {text!r}")
        values[name] = value
    return values


def _build(source: Path, index: Path, **options: Any) -> None:
    from indexer.options import build_with_options

    for note in build_with_options(source, index, step, **options):
        say(f"Note: {note}")


def _named(text: str) -> tuple[str | None, Path]:
    """The parts of `[NAME=]INDEX`. A path that exists is whole, even with an equals sign."""
    from byways.store.named import PROFILE_NAME, PROFILE_NAME_RULE

    name, equals, path = text.partition("=")
    if not equals or Path(text).exists() or os.sep in name:
        return None, Path(text)
    if not PROFILE_NAME.fullmatch(name):
        raise BywaysError(f"an index's name needs {PROFILE_NAME_RULE}, unlike {name!r:.80}")
    return name, Path(path)


def _is_source(path: Path) -> bool:
    return path.is_file() or any(path.glob("*[Ee]dges.[ct]sv*"))


def _built(source: Path, profile: str) -> Path:
    """Build a source into the user's cache."""
    key = hashlib.sha256(bytes(source.resolve())).hexdigest()[:12]
    index = user_cache_path("byways") / f"{source.name}-{Path(profile).name}-{key}"
    _build(source, index, profile=profile)
    return index


def _allow_many_files() -> None:
    """Each connection holds a descriptor."""
    with suppress(ImportError, OSError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = _MOST_FILES if hard == resource.RLIM_INFINITY else min(hard, _MOST_FILES)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, most), hard))


def main() -> None:
    _allow_many_files()
    show_source_warnings()
    # Loading numba makes a million lasting objects, which no collection need look through.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        cli()
    except (BywaysError, OSError) as error:
        say(f"Error: {error}")
        sys.exit(1)
    except MemoryError:
        say("Error: this machine has too little memory for that network.")
        sys.exit(1)
