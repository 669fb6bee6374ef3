"""The commands that build an index, and that compile the kernels."""

import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from app.cli.options import Crs, Encoding, Profile, SourceLayer, Threads, assignments
from app.console import say, step
from byways.errors import BywaysError

LAYER_KERNELS = "indexer.layers"
"""The package that has the indexer's kernels."""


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
    threads: Threads = None,
) -> None:
    """Turn a road network into an index."""
    options = dict(locals())  # `byways.build` takes them by the same names
    if threads is not None:
        os.environ["OSMIUM_POOL_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = str(threads)
    options["metric"] = assignments("--metric", metric)
    try:
        options["scale"] = {n: float(x) for n, x in assignments("--scale", scale).items()}
    except ValueError as error:
        raise BywaysError(f"--scale needs NAME=FACTOR: {error}") from None
    build_with_notes(options.pop("source"), options.pop("output"), **options)
    say(f"Done. Serve it with: byways serve {output}")


def build_with_notes(source: Path, index: Path, **options: Any) -> None:
    from indexer.options import build_with_options

    for note in build_with_options(source, index, step, **options):
        say(f"Note: {note}")


def compile_kernels() -> None:
    """Compile every kernel now, so that no later command has to."""
    from byways.runtime.warm_up import QUERIES, WarmUp

    with step("Compiling"):
        warm_up = WarmUp([*QUERIES, LAYER_KERNELS])
        warm_up.start()
        warm_up.finish()
