"""Costs, durations and distances from each of some locations to each of others."""

from byways.api.methods import Task
from byways.api.queries.matrix import MatrixAnswer, MatrixRequest
from byways.engines.abilities import totals_between
from byways.graph.arrays import DISTANCE, DURATION
from byways.queries.resolve.locations import describe_sides, locate_sides
from byways.queries.road_network import RoadNetwork


def matrix(data: RoadNetwork, request: MatrixRequest) -> MatrixAnswer:
    layer = data.layer
    limits = data.limits
    weight_set = data.weight_set(request)
    sources = request["sources"]
    targets = request.get("targets", sources)
    limits.check("locations", len(sources), "sources", "split the matrix")
    limits.check("locations", len(targets), "targets", "split the matrix")
    limits.check("matrix_cells", len(sources) * len(targets), "targets", "split the matrix")
    searches = min(len(sources), len(targets))
    engine = data.engines.choose(Task.TABLES, request["method"], weight_set, searches, "sources")
    starts, ends, _ = locate_sides(layer, weight_set, sources, targets)

    costs, durations, distances = totals_between(
        engine, layer.road_graph, weight_set.weights, starts, ends
    )
    # The tables may be large, so they change their units in place.
    durations /= layer.divisors[DURATION]
    distances /= layer.divisors[DISTANCE]
    if weight_set.by_duration:
        costs = durations * weight_set.weight
    else:
        costs[:] = weight_set.reported(costs)
    return MatrixAnswer(
        costs=costs,
        durations=durations,
        distances=distances,
        **describe_sides(layer, starts, None if targets is sources else ends),
        method=engine.name,
        index=data.name,
    )
