"""Hand a source to the reader of its format, and add the metrics from other files."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from byways.errors import SourceError
from byways.graph.assembly.network import MOST_METRICS, Metric, Network
from indexer.metrics.by_way import add_way_metrics
from indexer.metrics.elevation import add_climb
from indexer.readers.dimacs import read_dimacs
from indexer.readers.formats import GDAL, format_of
from indexer.readers.osm import read_osm
from indexer.readers.subgraph import read_subgraph
from indexer.readers.tabular import read_tabular
from indexer.source import Show, Source, show_nothing

_EDGE_FILE = r"(?i).*edges\.[ct]sv(\.\w+)?|gis_osm_roads_free_1\.shp"


def read_network(source: Source, show: Show = show_nothing) -> tuple[str, Network]:
    """The name of the source's format, and its network."""
    traveller = source.traveller
    for name, factor in source.scales.items():
        if not 1e-12 <= factor <= 1e12:
            raise SourceError(
                f"--scale {name}: the factor must be from 1e-12 to 1e12, not {factor}"
            )
    if source.data is None and source.path.is_dir():
        source = replace(source, path=_edge_file(source.path))
    form = format_of(source.path, source.encoding) if source.data is None else "python"
    readers: dict[str, Callable[[Source], Network]] = {
        "osm": partial(read_osm, show=show),
        "dimacs": read_dimacs,
        "subgraph": read_subgraph,
    }
    is_tabular = form not in readers
    tables = "csv, geojson and other tables"
    for option, given, applies, forms in (
        ("--metric", source.metric_files or None, form == "dimacs", "dimacs"),
        ("--source-layer", source.layer, form in GDAL, "files with layers"),
        ("--nodes", source.nodes, is_tabular, tables),
        ("--directed or --two-way", source.directed, is_tabular, tables),
        ("--crs", source.crs, is_tabular, tables),
        ("--join", source.join, is_tabular, tables),
    ):
        if given is not None and not applies:
            raise SourceError(f"{option} is for {forms}, and {source.path} is {form}")
    network = read_tabular(source, form) if is_tabular else readers[form](source)
    _check_scales(network, source.scales)
    if not is_tabular:  # a table is scaled as it is read, before anything is derived from it
        network.metrics = [
            _scaled(metric, source.scales.get(metric.name)) for metric in network.metrics
        ]
    if source.elevation:
        add_climb(network, source.elevation, traveller.rules.slope)
    for path in source.way_metrics:
        add_way_metrics(network, path, source.encoding)
    if len(network.metrics) > MOST_METRICS:
        raise SourceError(f"an index holds {MOST_METRICS} metrics, not {len(network.metrics)}")
    return form, network


def _edge_file(folder: Path) -> Path:
    found = [path for path in folder.iterdir() if re.fullmatch(_EDGE_FILE, path.name)]
    if len(found) != 1:
        raise SourceError(f"{folder} is a directory without one edges.csv; name a file")
    return found[0]


def _check_scales(network: Network, scales: dict[str, float]) -> None:
    names = [metric.name for metric in network.metrics]
    for name in scales.keys() - names:
        raise SourceError(f"--scale {name}: no such metric. The metrics are {', '.join(names)}")


def _scaled(metric: Metric, factor: float | None) -> Metric:
    if factor is None:
        return metric
    unit = {"duration": "s", "distance": "m"}.get(metric.name)
    return metric._replace(divisor=metric.divisor / factor, unit=unit)
