"""The costs of separate pairs of locations."""

from byways.api.checks import placed
from byways.api.locations import Location
from byways.api.methods import Task
from byways.api.queries.distance import DistanceAnswer, DistanceRequest, Pairs, as_pair
from byways.engines.oracle.engine import LookUp
from byways.errors import RequestError
from byways.queries.resolve.locations import FEW, PAIRS, describe, locate
from byways.queries.road_network import RoadNetwork


def distance(data: RoadNetwork, request: DistanceRequest) -> DistanceAnswer:
    weight_set = data.weight_set(request)
    pairs = request["pairs"]
    epsilon = request["epsilon"]
    data.limits.check("locations", len(pairs), "pairs", "split the request")
    engine = data.engines.choose(
        Task.ROUTES, request["method"], weight_set, len(pairs), "pairs", epsilon
    )
    snaps = locate(data.layer, weight_set, _ends(pairs), _naming, PAIRS)
    answer = DistanceAnswer(method=engine.name, index=data.name)
    if epsilon and isinstance(engine, LookUp):
        rows = engine.pair_bounds(weight_set.weights, snaps, epsilon)
        answer["lower"], answer["upper"], answer["costs"] = weight_set.reported(rows)
    else:
        answer["costs"] = weight_set.reported(engine.pair_costs(weight_set.weights, snaps))
    if len(snaps) <= FEW:
        answer["locations"] = describe(data.layer, snaps)
    return answer


def _ends(pairs: Pairs) -> list[Location]:
    ends: list[Location] = []
    try:
        for pair in pairs:
            ends += pair if type(pair) is list and len(pair) == 2 else as_pair(pair)
    except RequestError as error:
        raise placed(error, f"pairs[{len(ends) // 2}]") from None
    return ends


def _naming(number: int) -> str:
    return f"pairs[{number // 2}][{number % 2}]"
