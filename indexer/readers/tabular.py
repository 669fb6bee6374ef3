"""Roads from a table in any format: read it, translate its schema, lay it out and check it."""

from pathlib import Path

import numpy as np
import shapely

from byways.errors import SourceError
from byways.graph.assembly.network import Network
from indexer.readers.attributes import describe_edges
from indexer.readers.directions import with_directions_paired
from indexer.readers.edges import FROM, NODE_ID, TO, Edges, edges_of
from indexer.readers.features import LAT, LON, SHAPE, Features, Reading, take_wkt
from indexer.readers.formats import format_of, read_features
from indexer.readers.levels import levels
from indexer.readers.objects import read_graphml, read_object
from indexer.readers.osm_u_turns import u_turn_bans
from indexer.readers.osm_zones import add_zones
from indexer.readers.pieces import check_pieces, join_roads
from indexer.readers.schemas import geofabrik, osmnx, overture
from indexer.readers.tables import has_columns
from indexer.source import Source

_SCHEMAS = (overture, osmnx, geofabrik)
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)


def read_tabular(source: Source, form: str) -> Network:
    features = _read(source, form)
    if not len(features.table):
        raise SourceError(f"{source.path} has no rows")
    features.crs = source.crs or features.crs
    features.nodes = _nodes(source, form, features)
    features = _only_lines(features, form).in_degrees()
    schema = next((each for each in _SCHEMAS if each.fits(features.table)), None)
    if schema is not None:
        features = schema.translate(features, source)
    edges = edges_of(features, must_fit=form != "csv" and schema not in (overture, osmnx))
    if source.join is not None:
        edges = _joined(features, edges, source.join)
    network = describe_edges(source, features, edges)
    if features.directed and source.directed is not False and features.travel is None:
        network = with_directions_paired(network)
    if features.travel is not None:
        ranks = np.array([each.ranks for each in features.travel], np.int8)[edges.row].ravel()
        if source.traveller.rules.is_motorized:
            network.bans += u_turn_bans(network, ranks)
        add_zones(network, ranks, np.zeros_like(ranks), {})
    check_pieces(edges.roads, levels(features.table)[edges.row], network.notes)
    return network


def _read(source: Source, form: str) -> Features:
    if source.data is not None:
        return read_object(source.data)
    if form == "graphml":
        return read_graphml(source.path, source.encoding)
    features = read_features(
        source.path,
        form,
        Reading(source.crs, source.encoding, source.layer),
        lambda names: has_columns(names, FROM, TO) or has_columns(names, SHAPE),
        "the columns from and to, or geometry (give the edges as the source, and --nodes FILE)",
        of_roads=True,
    )
    if form == "csv":
        features.shapes = take_wkt(features.table)
    return features


def _nodes(source: Source, form: str, edges: Features) -> Features | None:
    given = source.nodes
    if given is None and form == "csv" and has_columns(set(edges.table.columns), FROM, TO):
        given = _file_beside(source.path)
    if given is None:
        nodes = edges.nodes
    elif isinstance(given, Path):
        nodes = read_features(
            given,
            format_of(given, source.encoding),
            Reading(encoding=source.encoding),
            lambda names: has_columns(names, NODE_ID, LON, LAT),
            "the columns id, lon and lat",
        )
    else:
        nodes = read_object(given)
    if nodes is not None:
        nodes.crs = source.crs or nodes.crs
        if nodes.crs is None and "x" in nodes.table.columns:  # lon and lat speak for themselves
            nodes.crs = edges.crs
    return nodes


def _file_beside(edges: Path) -> Path | None:
    """`nodes.csv` for `edges.csv`, and `Town-Nodes.csv` for `town-edges.csv`."""
    name = edges.name.lower().replace("edge", "node")
    return next((p for p in edges.parent.iterdir() if p.name.lower() == name and p != edges), None)


def _only_lines(features: Features, form: str) -> Features:
    """A row with no shape stays if it may run between nodes, or was typed by hand."""
    table = features.table
    is_kept = np.isin(shapely.get_type_id(features.shapes), _LINES)
    is_kept &= ~shapely.is_empty(features.shapes)
    is_blank = shapely.get_num_coordinates(features.shapes) == 0
    if features.nodes is not None or form == "csv" or is_blank.all():
        is_kept |= is_blank
    if is_kept.all():
        return features
    if not is_kept.any():
        raise SourceError(f"{table.path} has no LineString or MultiLineString")
    if form == "csv":
        raise SourceError(
            f"{table.where(int(is_kept.argmin()))}: its shape is not a WKT LINESTRING"
        )
    features.notes.append(f"{(~is_kept).sum():,} features are not lines, and were left out.")
    return features.select(np.flatnonzero(is_kept))


def _joined(features: Features, edges: Edges, metres: float) -> Edges:
    cut, old_edge = join_roads(
        edges.roads, levels(features.table)[edges.row], metres, features.notes
    )

    def parts(link: int) -> list[int]:
        """The new links that an old one was cut into, in the order of travel."""
        start, end = np.searchsorted(cut.edge_line, [link >> 1, (link >> 1) + 1])
        return [2 * edge + (link & 1) for edge in range(start, end)][:: -1 if link & 1 else 1]

    runs = [list(map(parts, run)) for run in features.bans]
    features.bans = [
        (run[0][-1], *(link for via in run[1:-1] for link in via), run[-1][0])
        for run in runs
        if all(run)
    ]
    is_link = cut.edge_line >= len(edges.row)
    return Edges(cut.roads, edges.row[old_edge[cut.edge_line]], is_link, edges.labels)
