"""Every job of the indexer on a made-up town, which leaves their kernels compiled on disk."""

import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from byways.queries.dataset import Dataset
from byways.selfcheck.warm_up import warm_ups
from indexer.build import Plan, build
from indexer.places import load_places
from indexer.readers.places import Listing
from indexer.source import Source, Step
from indexer.traffic.update import load_traffic

_SIDE = 30


@contextmanager
def rehearsed(step: Step) -> Iterator[list[Path]]:
    """Gives a car index and a foot index, with every layer."""
    with TemporaryDirectory() as scratch:
        town, closure = Path(scratch, "town.osm"), Path(scratch, "closure.json")
        town.write_text(_town())
        closure.write_text('{"bbox": [0, 0, 0.0001, 0.0001]}')
        indexes = [Path(scratch, profile) for profile in ("car", "foot")]
        for index in indexes:
            build(Source(town, index.name), index, Plan(("all",)), step)
            load_places(index, "places", Listing(["a"], [[0.01, 0.01]], [{}], None))
            load_traffic(index, closure)
        yield indexes


@contextmanager
def compiling_queries(index: Path, step: Step) -> Iterator[None]:
    """While an index is built, let another core compile the queries that need no further layer."""
    helper = multiprocessing.get_context("spawn").Process(target=_compile_queries, daemon=True)
    helper.start()
    yield
    for name, warm_up in warm_ups(Dataset(index)):
        with step(f"Compiling /{name.replace('_', '/')}"):
            warm_up()
    helper.join()


def _compile_queries() -> None:
    with suppress(KeyboardInterrupt), TemporaryDirectory() as scratch:
        town, index = Path(scratch, "town.osm"), Path(scratch, "index")
        town.write_text(_town())
        build(Source(town), index, Plan(()))
        for _, warm_up in warm_ups(Dataset(index)):
            warm_up()


def _town() -> str:
    """A grid of streets, as OpenStreetMap XML."""
    parts = [
        f'<node id="{1 + x * _SIDE + y}" lon="{x / 1000}" lat="{y / 1000}"/>'
        for x, y in product(range(_SIDE), repeat=2)
    ]
    for number, (line, is_column) in enumerate(product(range(_SIDE), (True, False)), 1):
        nodes = (line * _SIDE + i if is_column else i * _SIDE + line for i in range(_SIDE))
        refs = "".join(f'<nd ref="{1 + node}"/>' for node in nodes)
        parts.append(f'<way id="{number}">{refs}<tag k="highway" v="residential"/></way>')
    return f'<osm version="0.6">{"".join(parts)}</osm>'
