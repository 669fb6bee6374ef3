"""A subgraph as the extract that the binary form holds."""

from typing import Any

import numpy as np

from byways.api.methods import Feature
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.assembly.network import LARGEST_VALUE, MOST_METRICS
from byways.graph.ragged import distinct
from byways.graph.weights import arc_costs, arc_rows
from byways.queries.dps.sides import Side, open_arcs
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array
from byways.subgraph.download.extract import Claim, Extract, cut_out

_COST = "preferred cost"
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
    summary = weight_set.summary()
    metrics = layer.facts["metrics"]
    if Feature.PREFERRED_CLASSES in weight_set.features:
        metric, costs = _cost_as_metric(weight_set, arcs[first], len(metrics))
        metrics = [*metrics, metric]
        values = np.column_stack([values, costs])
        summary["weights"] = {metric["name"]: 1.0}
    extract = cut_out(layer, links, values, junctions, None if shapes else _listed(sides), names)
    extract.facts.update(data.origin, preferences=summary, metrics=metrics)
    extract.promises.append((claim_of(sides[0]), claim_of(sides[1])))
    return extract


def _cost_as_metric(
    weight_set: WeightSet, arcs: Array, column: int
) -> tuple[dict[str, Any], Array]:
    """Readers know only weighted sums, which a cost under `prefer` is not. So it becomes a metric.

    Its unit is set by the whole graph, so that downloads can be merged.
    """
    if column >= MOST_METRICS:
        message = f'the binary form has no room for "prefer" beside {MOST_METRICS} metrics'
        raise RequestError(message, field="format", code="unsupported_format")
    costs = arc_costs(weight_set.weights, np.arange(len(weight_set.weights.owner.rows)))[0]
    scale = LARGEST_VALUE // 2 / (costs.max(initial=0, where=costs < np.inf) or 1.0)
    metric = {"name": _COST, "unit": None, "divisor": float(scale / weight_set.reported(1.0))}
    return metric, np.rint(costs[arcs] * scale).astype(np.int64)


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
