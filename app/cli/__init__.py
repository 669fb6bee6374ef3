"""The `byways` command. Each command imports what it needs, so that `--help` is quick."""

import atexit
import gc
import sys
from contextlib import suppress

import typer

from app.cli import amending, building, generations, serving
from app.console import say, show_source_warnings
from byways.errors import BywaysError

_MOST_FILES = 65_536

cli = typer.Typer(
    help="Build road networks into indexes, and serve exact routes from them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
cli.command()(serving.demo)
cli.command()(building.build)
cli.command()(amending.places)
cli.command()(amending.traffic)
cli.command()(amending.speeds)
cli.command()(amending.learn)
cli.command()(amending.prepare)
cli.command()(generations.rollback)
cli.command()(generations.ship)
cli.command()(generations.export)
cli.command()(serving.serve)
cli.command("compile")(building.compile_kernels)
cli.command()(generations.info)
cli.command()(generations.verify)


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
