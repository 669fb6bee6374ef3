"""Where the roads' nodes are. Most nodes of a file are of no road, so all wait on disk."""

from typing import IO, Any

import numpy as np
import osmium

from byways.runtime.jit import Array
from indexer.readers.osm_scan import among, name_of

_NOWHERE = osmium.osm.Location().x
_RECORD = np.dtype([("id", np.int64), ("position", np.int32, 2)])
"""Of Osmium's `sparse_file_array`, which is padded with positions that are nowhere."""
_RECORDS_AT_A_TIME = 1 << 22


def position_keeper(store: IO[bytes]) -> Any:
    """An Osmium handler that writes the position of every node to `store`."""
    table = osmium.index.create_map(f"sparse_file_array,{name_of(store)}")
    return osmium.NodeLocationsForWays(table)


def find_positions(file: Any, store: IO[bytes], nodes: Array, node_way: Array) -> Array:
    """For each of the ways' `nodes`, its position. One that the file lacks is off the globe."""
    ids, number = np.unique(nodes, return_inverse=True)
    positions = np.full((len(ids), 2), _NOWHERE, np.int32)

    def fill_in(records: Array) -> None:
        slots = ids.searchsorted(records["id"]).clip(max=len(ids) - 1)
        is_used = (ids[slots] == records["id"]) & (records["position"][:, 0] != _NOWHERE)
        positions[slots[is_used]] = records["position"][is_used]

    while len(block := np.fromfile(store, _RECORD, _RECORDS_AT_A_TIME)):
        fill_in(block)
    if ids[0] < 0:
        fill_in(_new_nodes(file))
    if (is_missing := positions[:, 0] == _NOWHERE).any():
        fill_in(_nodes_on_ways(file, set(node_way[is_missing[number]].tolist())))
    return positions[number]


def _new_nodes(file: Any) -> Array:
    """Editors give new nodes negative ids, for which Osmium keeps no position."""
    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
    found = ((node.id, (node.location.x, node.location.y)) for node in nodes if node.id < 0)
    return np.fromiter(found, _RECORD)


def _nodes_on_ways(file: Any, ids: set[int]) -> Array:
    """A way may carry the positions of nodes that the file lacks, as Overpass's `out geom` does."""
    ways: Any = osmium.FileProcessor(file, osmium.osm.WAY)
    for only in among(ids):
        ways = ways.with_filter(only)
    found = ((node.ref, (node.x, node.y)) for way in ways if way.id in ids for node in way.nodes)
    return np.fromiter(found, _RECORD)
