"""The costs of separate pairs of locations."""

from typing import Any

from byways.api.methods import Task
from byways.api.replies import DistanceAnswer
from byways.engines.oracle.engine import LookUp
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.queries.resolve.locations import FEW, describe, locate
from byways.queries.resolve.values import items, number, shown
from byways.queries.road_network import RoadNetwork


def distance(
    data: RoadNetwork, pairs: Any, epsilon: Any, method: Any, weight_set: WeightSet
) -> DistanceAnswer:
    pairs = items(pairs, "pairs", "pairs of locations", 1)
    data.limits.check("locations", len(pairs), "pairs", "split the request")
    epsilon = number(epsilon, "epsilon")
    engine = data.engines.choose(Task.ROUTES, method, weight_set, len(pairs), "pairs", epsilon)
    locations: list[Any] = []
    for pair in pairs:
        if type(pair) is not list or len(pair) != 2:
            pair = _read_pair(pair, f"pairs[{len(locations) // 2}]")
        locations += pair
    snaps = locate(data.layer, weight_set, locations, _naming)
    answer = DistanceAnswer(method=engine.name, index=data.name)
    if epsilon and isinstance(engine, LookUp):
        rows = engine.pair_bounds(weight_set.weights, snaps, epsilon)
        answer["lower"], answer["upper"], answer["costs"] = weight_set.reported(rows)
    else:
        answer["costs"] = weight_set.reported(engine.pair_costs(weight_set.weights, snaps))
    if len(snaps) <= FEW:
        answer["locations"] = describe(data.layer, snaps)
    return answer


def _read_pair(pair: Any, field: str) -> list[Any]:
    if len(items(pair, field, "two locations")) != 2:
        raise RequestError(f"must be two locations, not {shown(pair)}", field=field)
    return list(pair)


def _naming(number: int) -> str:
    return f"pairs[{number // 2}][{number % 2}]"
