"""A subgraph as the extract that the binary form holds."""

import numpy as np

from byways.download.extract import Claim, Extract, cut_out
from byways.dps.sides import Side, open_arcs
from byways.graph.ragged import distinct
from byways.graph.weights import arc_rows
from byways.jit import Array
from byways.request.preferences import Preferences
from byways.roadmap import Roadmap

Sides = tuple[Side, Side]


def extract_of(
    data: Roadmap, preferences: Preferences, arcs: Array, sides: Sides, shapes: bool, names: bool
) -> Extract:
    layer, arcs = data.layer, with_own_edges(data, preferences, arcs, sides)
    links, first = np.unique(layer.graph.arc_link[arcs].astype(np.int64), return_index=True)
    values = arc_rows(preferences.weights, arcs[first])
    junctions = distinct(*(side.junctions for side in sides))
    extract = cut_out(layer, links, values, junctions, None if shapes else _listed(sides), names)
    extract.facts.update(data.origin, preferences=preferences.summary(layer.closed is not None))
    extract.promises.append((claim_of(sides[0]), claim_of(sides[1])))
    return extract


def with_own_edges(data: Roadmap, preferences: Preferences, arcs: Array, sides: Sides) -> Array:
    """Each location keeps its edge, with its shape and both ways, so as to snap as it did here."""
    return distinct(arcs, open_arcs(data, preferences, _listed(sides)))


def _listed(sides: Sides) -> Array:
    return distinct(*(side.places["edge"] for side in sides if side.area is None))


def claim_of(side: Side) -> Claim:
    places = side.places
    within = places[places["junction"] < 0][["edge", "fraction", "directions"]].tolist()
    at = side.junctions if len(side.edges) else distinct(places["junction"])
    areas = [side.area] if side.area and len(side.edges) else []
    return Claim(areas, at, side.edges, sorted(set(within)), np.unique(side.points, axis=0))
