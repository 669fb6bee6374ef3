"""DataFrames and networkx graphs, and GraphML by way of the latter."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import shapely

from byways.errors import SourceError
from indexer.readers.features import LAT, LON, SHAPE, Features, gis_library, no_shapes, take_wkt
from indexer.readers.files import read_text
from indexer.readers.tables import column_name, has_columns, table_of_records, typed_table


def read_object(data: Any) -> Features:
    """Known by what it can do, so that neither pandas nor networkx need be installed."""
    name = Path(type(data).__name__)
    if hasattr(data, "is_directed"):
        return _of_graph(name, data)
    if hasattr(data, "columns") and hasattr(data, "reset_index"):
        return _of_frame(name, data)
    raise SourceError(f"a source is a path, a (Geo)DataFrame or a networkx graph; not {name}")


def read_graphml(path: Path, encoding: str | None) -> Features:
    networkx = gis_library("networkx", path)
    try:
        graph = networkx.parse_graphml(read_text(path, encoding), force_multigraph=True)
    except (ParseError, networkx.NetworkXError, LookupError, ValueError) as error:
        raise SourceError(f"{path} is not whole GraphML: {error}") from None
    return _of_graph(path, graph)


def _of_frame(name: Path, frame: Any) -> Features:
    """Named levels of its index count as columns, as OSMnx's `u`, `v` and `key` must."""
    columns = {
        level: frame.index.get_level_values(level).tolist()
        for level in frame.index.names
        if level is not None
    }
    for heading, series in frame.items():
        columns[heading] = series.astype(object).where(series.notna(), None).tolist()
    active = getattr(frame, "active_geometry_name", None)
    heading = active or next((each for each in columns if column_name(str(each)) in SHAPE), None)
    has_shapes = heading is not None and shapely.is_geometry(frame[heading].to_numpy()).any()
    shapes = columns.pop(heading) if has_shapes else None
    table = typed_table(name, columns, range(len(frame)), "row")
    crs = frame.crs if active else None
    if shapes is None:
        return Features(table, take_wkt(table), crs)
    if not shapely.is_valid_input(shapes).all():
        raise SourceError(f"{name}: the column {heading} mixes geometries with other values")
    return Features(table, np.array(shapes, object), crs)


def _of_graph(name: Path, graph: Any) -> Features:
    """An undirected graph of OSMnx keeps each edge's direction in `from` and `to`."""
    if not graph.number_of_edges():
        raise SourceError(f"{name} has no edges")
    is_oriented = not graph.is_directed() and all(
        {str(facts.get("from")), str(facts.get("to"))} == {str(u), str(v)}
        for u, v, facts in graph.edges(data=True)
    )
    edges = []
    for u, v, facts in graph.edges(data=True):
        tail, head = (facts["from"], facts["to"]) if is_oriented else (u, v)
        edges.append(edge := facts | {"from": str(tail), "to": str(head)})
        for column in SHAPE:
            if shapely.is_geometry(edge.get(column)):
                edge[column] = shapely.to_wkt(edge[column], rounding_precision=-1)
    table = table_of_records(name, edges, range(1, len(edges) + 1), "edge")
    crs = graph.graph.get("crs")
    features = Features(table, take_wkt(table), crs)
    features.directed = None if is_oriented else graph.is_directed()
    records = [facts | {"id": str(node)} for node, facts in graph.nodes(data=True)]
    nodes = table_of_records(name, records, range(1, len(records) + 1), "node")
    if has_columns(set(nodes.columns), LON, LAT) or shapely.is_missing(features.shapes).any():
        features.nodes = Features(nodes, no_shapes(nodes), crs)
    return features
