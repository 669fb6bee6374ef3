"""A subgraph as the extract that the binary form holds."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from byways.api.methods import Feature
from byways.api.queries.dps import DpsRequest
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.arrays import NO_ID
from byways.graph.assembly.network import MOST_METRICS
from byways.graph.layer import GraphLayer
from byways.graph.ragged import distinct
from byways.graph.weights import arc_rows
from byways.queries.dps.claims import full_claim_of
from byways.queries.dps.sides import Side, open_arcs, part_closed_arcs
from byways.queries.dps.verdicts import find_verdicts
from byways.queries.resolve.areas import plain_area
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array
from byways.subgraph.download.extract import ON_A_ROAD, Extract, cut_out

_Sides = tuple[Side, Side]
AREA_MARGIN = 2 * ON_A_ROAD
"""The metres by which a download's areas are widened. Then it has the nearest road of any
position that is near a road in the area, even on the outline."""
_MOST_GUIDED_EDGES = 20_000
"""The verdicts for so many take about a second. A larger download has them only if it is asked."""


def _version_for(layer: GraphLayer, asked: int | None) -> int:
    """The first version that can hold the index's turns, unless another is asked for."""
    if "arc_turn" not in layer.arrays:
        return asked or 1
    if "turn_costs" not in layer.arrays:
        message = (
            'the binary form needs turn costs that this older index lacks; use "json", or build it '
            "again: byways build SOURCE -o INDEX --turns costs"
        )
        raise RequestError(message, field="format", code="unsupported_format")
    if asked == 1:
        message = "version 1 cannot hold the turn costs of this index; ask for 2"
        raise RequestError(message, field="version", code="unsupported_format")
    return 2


class Contents(NamedTuple):
    """What a download holds beside its roads' costs."""

    shapes: bool
    names: bool
    steps: bool
    ids: bool
    version: int


def contents_of(layer: GraphLayer, request: DpsRequest, arcs: Array) -> Contents:
    shapes = request["geometry"] == "full"
    names = request["names"]
    is_corridor = isinstance(request["sources"], dict) and "line" in request["sources"]
    is_small = len(distinct(layer.graph.arc_link[arcs] >> 1)) <= _MOST_GUIDED_EDGES
    if (steps := request.get("steps")) is None:
        steps = shapes and names and is_small and bool(layer.classes)
    if (ids := request.get("ids")) is None:
        ids = not is_corridor
    return Contents(shapes, names, steps, ids, _version_for(layer, request.get("version")))


def extract_of(
    data: RoadNetwork,
    weight_set: WeightSet,
    arcs: Array,
    sources: Side,
    targets: Side,
    contents: Contents,
) -> Extract:
    layer = data.layer
    sides = sources, targets
    links = distinct(layer.graph.arc_link[with_own_edges(data, weight_set, arcs, sides)])
    values, metrics, preferences = _costs_of(layer, weight_set, links, contents.version)
    junctions = distinct(sources.junctions, targets.junctions)
    shaped = None if contents.shapes else _listed_edges(sides)
    is_hgv = weight_set.vehicle.is_hgv
    extract = cut_out(layer, links, values, junctions, shaped, contents.names, is_hgv)
    extract.facts.update(
        data.origin, preferences=preferences, metrics=metrics, version=contents.version
    )
    _add_closures(extract, layer, weight_set, links)
    if contents.steps:
        extract.verdicts = find_verdicts(layer, weight_set, links)
    if not contents.ids:
        _drop_ids(extract, sides)
    source_claim = full_claim_of(data, weight_set, sources)
    target_claim = source_claim if targets is sources else full_claim_of(data, weight_set, targets)
    extract.promises.append((source_claim, target_claim))
    return extract


def _costs_of(
    layer: GraphLayer, weight_set: WeightSet, links: Array, version: int
) -> tuple[Array, list[dict[str, Any]], dict[str, Any]]:
    """A row of values for each link, their metrics, and the preferences that make them a cost."""
    # A link's first arc pays for no turn.
    arcs = layer.graph.first_arcs(links).astype(np.int64)
    values = arc_rows(weight_set.weights, arcs)
    metrics = layer.facts["metrics"]
    preferences = weight_set.summary()
    if Feature.PREFERRED_CLASSES not in weight_set.features:
        return values, metrics, preferences
    if version == 1:
        parts, columns, preferences["weights"] = _split_by_factor(layer, weight_set, arcs, values)
        return np.column_stack([values, *columns]), [*metrics, *parts], preferences
    factors = zip(layer.classes, weight_set.weights.owner.class_factors.tolist(), strict=True)
    preferences["prefer"] = {name: factor for name, factor in factors if factor != 1}
    return values, metrics, preferences


def _add_closures(extract: Extract, layer: GraphLayer, weight_set: WeightSet, links: Array) -> None:
    """Note the turns, stretches and areas that the weight set closes."""
    turns = layer.conditional.banned_turns(weight_set.shut_rules)
    extract.bans += [run for run in turns if np.isin(run, links).any()]
    stretches = weight_set.weights.owner.stretches
    extract.stretches = stretches[np.isin(stretches[:, 0], links)]
    varies_in_time = weight_set.features & (Feature.TRAFFIC | Feature.TIME)
    if Feature.CLOSURES in weight_set.features or (varies_in_time and weight_set.has_closures):
        extract.facts["has_closures"] = True
    if avoided := weight_set.preferences.get("avoid", {}).get("areas"):
        extract.facts["avoided"] = list(map(plain_area, avoided))


def _drop_ids(extract: Extract, sides: _Sides) -> None:
    """Those of listed locations stay, since they may have been given as nodes."""
    listed = [node for side in sides if side.area is None for node in side.snaps["node"].tolist()]
    for table in (extract.junctions, extract.shapes):
        table["id"][~np.isin(table["id"], listed)] = NO_ID
    extract.edges["edge_way"][:] = NO_ID
    extract.labels = {node: extract.labels[node] for node in listed if node in extract.labels}


def _split_by_factor(
    layer: GraphLayer, weight_set: WeightSet, arcs: Array, values: Array
) -> tuple[list[dict[str, Any]], list[Array], dict[str, float]]:
    """Further metrics, their columns and their weights, whose sum is the cost under `prefer`.

    Readers of version 1 know only weighted sums. So each metric that has a weight is split by the
    factors that roads have. Those are the whole graph's, so that downloads can be merged.
    """
    weighting = weight_set.weights.owner
    preferred = weighting.classes & np.uint32(weighting.preferred_classes)
    kinds = np.unique(preferred)
    has_class = kinds[:, None] >> np.arange(len(weighting.class_factors)) & 1
    factors = np.where(has_class, weighting.class_factors, 1.0).prod(axis=1)
    arc_factors = factors[kinds.searchsorted(preferred[arcs])]
    metrics = []
    columns = []
    weights = {}
    for name, factor in product(weight_set.given, np.unique(factors).tolist()):
        column = layer.metrics.index(name)
        part = f"{name} x {factor!r}"
        metrics.append(layer.facts["metrics"][column] | {"name": part})
        columns.append(values[:, column] * (arc_factors == factor))
        weights[part] = weight_set.given[name] * factor
    if len(layer.metrics) + len(metrics) > MOST_METRICS:
        message = 'the binary form has no room for so many weights and factors of "prefer"'
        raise RequestError(message, field="format", code="unsupported_format")
    return metrics, columns, weights


def with_own_edges(data: RoadNetwork, weight_set: WeightSet, arcs: Array, sides: _Sides) -> Array:
    """Each location keeps its edge, with its shape and both ways, so as to snap as it did here."""
    listed = _listed_edges(sides)
    touched = distinct(listed, *(side.part_closed for side in sides))
    return distinct(
        arcs, open_arcs(data, weight_set, listed), part_closed_arcs(data, weight_set, touched)
    )


def _listed_edges(sides: _Sides) -> Array:
    return distinct(*(side.snaps["edge"] for side in sides if side.area is None))
