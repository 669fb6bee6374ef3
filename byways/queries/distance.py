"""The costs of separate pairs of locations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from byways.api.checks import placed
from byways.api.locations import Location
from byways.api.methods import Task
from byways.api.queries.distance import DistanceAnswer, DistanceRequest, as_pair
from byways.engines.oracle.engine import LookUp
from byways.errors import RequestError
from byways.queries.resolve.batches import are_found, report_batch, with_gaps
from byways.queries.resolve.locations import PAIRS, locate_batch
from byways.queries.road_network import RoadNetwork


def distance(data: RoadNetwork, request: DistanceRequest) -> DistanceAnswer:
    weight_set = data.weight_set(request)
    pairs = request["pairs"]
    epsilon = request["epsilon"]
    data.limits.check("locations", len(pairs), "pairs", "split the request")
    engine = data.engines.choose(
        Task.ROUTES, request["method"], weight_set, len(pairs), "pairs", epsilon
    )
    ends, no_pairs = _ends(pairs, request["skip"])
    snaps, _, errors = locate_batch(data.layer, weight_set, ends, _naming, PAIRS, request["skip"])
    whole = snaps
    if errors:
        is_whole = are_found(snaps[::2]) & are_found(snaps[1::2])
        whole = snaps[np.repeat(is_whole, 2)]
    answer = DistanceAnswer(method=engine.name, index=data.name)
    if epsilon and isinstance(engine, LookUp):
        rows = engine.pair_bounds(weight_set.weights, whole, epsilon)
        found = dict(zip(("lower", "upper", "costs"), rows, strict=True))
    else:
        found = {"costs": engine.pair_costs(weight_set.weights, whole)}
    for name, costs in found.items():
        answer[name] = weight_set.reported(with_gaps(costs, np.inf, is_whole) if errors else costs)
    causes = [no_pairs.get(number // 2, error) for number, error in errors.items()]
    answer.update(report_batch(data.layer, request, snaps, causes))
    return answer


def _ends(
    pairs: Sequence[Any], skip: bool
) -> tuple[list[Location | None], dict[int, RequestError]]:
    """Each pair's two locations in turn; and by number, why any that is skipped is no pair."""
    ends: list[Location | None] = []
    no_pairs = {}
    for pair in pairs:
        try:
            ends += pair if type(pair) is list and len(pair) == 2 else as_pair(pair)
        except RequestError as error:
            number = len(ends) // 2
            no_pairs[number] = placed(error, f"pairs[{number}]")
            if not skip:
                raise no_pairs[number] from None
            ends += None, None
    return ends, no_pairs


def _naming(number: int) -> str:
    return f"pairs[{number // 2}][{number % 2}]"
