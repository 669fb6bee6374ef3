"""Tell a source's format from its content, and hand it to the right reader."""

import re
from dataclasses import replace
from pathlib import Path

from byways.errors import SourceError
from byways.graph.assembly.network import MOST_METRICS, Metric, Network
from byways.subgraph.download.codec import MAGIC
from indexer.metrics.by_way import add_way_metrics
from indexer.metrics.elevation import add_climb
from indexer.readers.dimacs import read_dimacs
from indexer.readers.edge_csv import read_edge_csv
from indexer.readers.files import decode, read_bytes
from indexer.readers.geojson import read_geojson
from indexer.readers.osm import read_osm
from indexer.readers.subgraph import read_subgraph
from indexer.source import Source

_READERS = {
    "osm": read_osm,
    "dimacs": read_dimacs,
    "csv": read_edge_csv,
    "geojson": read_geojson,
    "subgraph": read_subgraph,
}
_DIMACS_LINE = re.compile(r"^\s*(p\s+(aux\s+)?sp\s|[va](\s+-?\d+){3}\s*$)", re.I | re.M)


def read_network(source: Source) -> tuple[str, Network]:
    """The name of the source's format, and its network."""
    traveller = source.traveller
    for name, factor in source.scales.items():
        if not 1e-12 <= factor <= 1e12:
            raise SourceError(
                f"--scale {name}: the factor must be from 1e-12 to 1e12, not {factor}"
            )
    if source.path.is_dir():
        source = replace(source, path=_edge_file(source.path))
    form = _format(source.path)
    for option, given, forms in (
        ("--metric", bool(source.metric_files), ["dimacs"]),
        ("--nodes", source.nodes is not None, ["csv"]),
        ("--directed or --two-way", source.directed is not None, ["csv", "geojson"]),
    ):
        if given and form not in forms:
            raise SourceError(f"{option} is for {' and '.join(forms)}, and {source.path} is {form}")
    network = _READERS[form](source)
    _check_scales(network, source.scales)
    if form in (
        "osm",
        "dimacs",
        "subgraph",
    ):  # the others scale as they read, before they derive anything
        network.metrics = [
            _scaled(metric, source.scales.get(metric.name)) for metric in network.metrics
        ]
    if source.elevation:
        add_climb(network, source.elevation, traveller.rules.slope)
    for path in source.way_metrics:
        add_way_metrics(network, path)
    if len(network.metrics) > MOST_METRICS:
        raise SourceError(f"an index holds {MOST_METRICS} metrics, not {len(network.metrics)}")
    return form, network


def _edge_file(folder: Path) -> Path:
    found = [
        path for path in folder.iterdir() if re.fullmatch(r"(?i).*edges\.[ct]sv(\.\w+)?", path.name)
    ]
    if len(found) != 1:
        raise SourceError(f"{folder} is a directory without one edges.csv; name a file")
    return found[0]


def _format(path: Path) -> str:
    head = read_bytes(path, 1 << 16)
    if head.startswith(MAGIC) and b"\0" in head[:8]:
        return "subgraph"
    if b"OSMHeader" in head[:32]:
        return "osm"
    text = decode(head).lstrip()
    if not text:
        raise SourceError(f"{path} is empty")
    if text[0] == "<":
        return "osm"
    if text[0] in "{[" or {".json", ".geojson"} & set(path.suffixes):
        return "geojson"
    if _DIMACS_LINE.search(text):
        return "dimacs"
    if re.search(r"[\x01-\x08\x1a]", text):
        raise SourceError(f"{path} is not OSM (PBF or XML), DIMACS, CSV or GeoJSON")
    return "csv"


def _check_scales(network: Network, scales: dict[str, float]) -> None:
    names = [metric.name for metric in network.metrics]
    for name in scales.keys() - names:
        raise SourceError(f"--scale {name}: no such metric. The metrics are {', '.join(names)}")


def _scaled(metric: Metric, factor: float | None) -> Metric:
    if factor is None:
        return metric
    unit = {"duration": "s", "distance": "m"}.get(metric.name)
    return metric._replace(divisor=metric.divisor / factor, unit=unit)
