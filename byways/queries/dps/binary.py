"""A subgraph as the extract that the binary form holds."""

import numpy as np

from byways.engines.weights import WeightSet
from byways.graph.ragged import distinct
from byways.graph.weights import arc_rows
from byways.queries.dps.sides import Side, open_arcs
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array
from byways.subgraph.download.extract import Claim, Extract, cut_out

Sides = tuple[Side, Side]


def extract_of(
    data: RoadNetwork,
    weight_set: WeightSet,
    arcs: Array,
    sides: Sides,
    shapes: bool,
    names: bool,
) -> Extract:
    layer, arcs = data.layer, with_own_edges(data, weight_set, arcs, sides)
    links, first = np.unique(layer.graph.arc_link[arcs].astype(np.int64), return_index=True)
    values = arc_rows(weight_set.weights, arcs[first])
    junctions = distinct(*(side.junctions for side in sides))
    extract = cut_out(layer, links, values, junctions, None if shapes else _listed(sides), names)
    extract.facts.update(data.origin, preferences=weight_set.summary())
    extract.promises.append((claim_of(sides[0]), claim_of(sides[1])))
    return extract


def with_own_edges(data: RoadNetwork, weight_set: WeightSet, arcs: Array, sides: Sides) -> Array:
    """Each location keeps its edge, with its shape and both ways, so as to snap as it did here."""
    return distinct(arcs, open_arcs(data, weight_set, _listed(sides)))


def _listed(sides: Sides) -> Array:
    return distinct(*(side.snaps["edge"] for side in sides if side.area is None))


def claim_of(side: Side) -> Claim:
    snaps = side.snaps
    within = snaps[snaps["junction"] < 0][["edge", "fraction", "directions"]].tolist()
    at = side.junctions if len(side.edges) else distinct(snaps["junction"])
    areas = [side.area] if side.area and len(side.edges) else []
    return Claim(areas, at, side.edges, sorted(set(within)), np.unique(side.points, axis=0))
