"""Costs, durations and distances from each of some locations to each of others."""

from typing import Any

from byways.api.methods import Task
from byways.api.replies import MatrixAnswer
from byways.engines.abilities import totals_between
from byways.engines.weights import WeightSet
from byways.graph.arrays import DISTANCE, DURATION
from byways.queries.resolve.locations import describe_sides, locate
from byways.queries.resolve.values import items
from byways.queries.road_network import RoadNetwork


def matrix(
    data: RoadNetwork, sources: Any, targets: Any, method: Any, weight_set: WeightSet
) -> MatrixAnswer:
    layer, limits = data.layer, data.limits
    sources = items(sources, "sources", "locations", 1)
    targets = sources if targets is None else items(targets, "targets", "locations", 1)
    limits.check("locations", len(sources), "sources", "split the matrix")
    limits.check("locations", len(targets), "targets", "split the matrix")
    limits.check("matrix_cells", len(sources) * len(targets), "targets", "split the matrix")
    searches = min(len(sources), len(targets))
    engine = data.engines.choose(Task.TABLES, method, weight_set, searches, "sources")
    starts = locate(layer, weight_set, sources, "sources[{}]".format)
    ends = (
        starts if targets is sources else locate(layer, weight_set, targets, "targets[{}]".format)
    )

    totals = totals_between(engine, layer.road_graph, weight_set.weights, starts, ends)
    distances = totals.distances
    distances /= layer.divisors[DISTANCE]
    return MatrixAnswer(
        costs=weight_set.reported(totals.costs),
        durations=totals.durations / layer.divisors[DURATION],
        distances=distances,
        **describe_sides(layer, starts, ends),
        method=engine.name,
        index=data.name,
    )
