"""The `roadpart` layer, of "Finding Distance-Preserving Subgraphs in Large Road Networks".

Geometry decides only how good the regions are. Whatever it makes of a tangle, an edge whose
labels disagree is listed as a bridge, and that is all that a query relies on.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from byways.graph.arrays import Roads, RTree
from byways.graph.layer import bundle
from byways.queries.dps.partition import Partition
from byways.runtime.jit import Array
from byways.store.layout import Layer, checksum
from indexer.layers.roadpart.contour import choose_borders, find_contour
from indexer.layers.roadpart.crossings import find_crossings
from indexer.layers.roadpart.zones import Zoning
from indexer.source import Step, progress, shown

_MOST_BY_DEFAULT = 32


def roadpart_layer(graph_layer: Layer, count: int | None, workers: int, step: Step) -> Layer:
    roads = bundle(Roads, graph_layer.arrays)
    size = len(roads.junction_id)
    count = count or min(max(round(size**0.5 / 5), 4), _MOST_BY_DEFAULT)
    region, labels, sound = np.zeros(size, np.int64), np.empty((1, 0, 2), np.uint8), []
    cutting = progress(step, "Cutting the network into regions")
    with cutting as show, ThreadPoolExecutor(workers) as threads:
        crossings = find_crossings(roads, bundle(RTree, graph_layer.arrays), threads)
        contour = find_contour(roads, crossings, _largest_part(roads))
        borders, is_bridge = choose_borders(contour, count), crossings.is_bridge.copy()
        if len(borders) > 1:
            zoning = Zoning(graph_layer, crossings.is_bridge, contour, borders)
            for zones in shown(threads.map(zoning.zones, range(len(borders))), len(borders), show):
                keys = region << 16 | zones.label.view(np.uint16).ravel()
                _, member, finer = np.unique(keys, True, True)
                labels = np.concatenate([labels[region[member]], zones.label[member, None]], axis=1)
                region = finer
                is_bridge |= zones.is_bridge
                sound.append(zones.is_sound)
    partition = Partition(
        region=region.astype(np.uint32),
        labels=labels,
        is_sound=np.array(sound, np.uint8).reshape(len(sound), max(len(sound) - 1, 0)),
        bridge=np.flatnonzero(is_bridge).astype(np.uint32),
        border=contour.junction[borders].astype(np.uint32),
        contour=contour.junction[contour.junction >= 0].astype(np.uint32),
    )
    facts = {
        "borders": len(borders),
        "regions": len(labels),
        "crossing_edges": int(crossings.is_bridge.sum()),
        "weights_sha256": checksum(graph_layer.arrays["arc_metrics"]),
    }
    return Layer(partition._asdict(), facts)


def _largest_part(roads: Roads) -> Array:
    """Flag the edges of the largest connected part."""
    ends, size = roads.edge_ends.T, len(roads.junction_id)
    matrix = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (size, size))
    part = connected_components(matrix, directed=False)[1][ends[0]]
    return part == np.bincount(part).argmax()
