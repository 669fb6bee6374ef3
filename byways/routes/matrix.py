"""Costs, durations and distances from each of some locations to each of others."""

from typing import Any

from byways.cch.engine import Cch
from byways.errors import RequestError
from byways.graph.arrays import DISTANCE, DURATION
from byways.replies import MatrixAnswer
from byways.request.locations import describe_sides, locate
from byways.request.preferences import Preferences
from byways.request.values import items
from byways.roadmap import Roadmap


def matrix(
    data: Roadmap, sources: Any, targets: Any, method: Any, preferences: Preferences
) -> MatrixAnswer:
    layer, limits = data.layer, data.limits
    sources = items(sources, "sources", "locations", 1)
    targets = sources if targets is None else items(targets, "targets", "locations", 1)
    limits.check("locations", len(sources), "sources", "split the matrix")
    limits.check("locations", len(targets), "targets", "split the matrix")
    limits.check("matrix_cells", len(sources) * len(targets), "targets", "split the matrix")
    engine = data.engine(method, preferences)
    if isinstance(engine, Cch) and not engine.carries_distance:
        if method == "cch":
            message = 'this index\'s weights are too large for cch to carry distances; use "auto"'
            raise RequestError(message, field="method", code="unsupported_method")
        engine = data.dijkstra
    data.check_searches(engine, min(len(sources), len(targets)), "sources")
    starts = locate(layer, preferences, sources, "sources[{}]".format)
    ends = (
        starts if targets is sources else locate(layer, preferences, targets, "targets[{}]".format)
    )

    table = data.table(engine, preferences.weights, starts, ends)
    costs = preferences.reported(table[0])
    durations, distances = table[0 if preferences.by_duration else 1], table[-1]
    durations = durations / layer.divisors[DURATION]
    distances /= layer.divisors[DISTANCE]
    return MatrixAnswer(
        costs=costs,
        durations=durations,
        distances=distances,
        **describe_sides(layer, starts, ends),
        method=engine.name,
        index=data.name,
    )
