"""`/places/join`: the closest pairs of two sets, or each left place's closest partner."""

import numpy as np

from byways.api.queries.places import JoinAnswer, JoinRequest, Pair
from byways.engines.oracle.browse import ANY, EACH_SOURCE, EACH_TARGET, Wanted
from byways.engines.oracle.engine import SilcRouter
from byways.graph.arrays import FORWARD
from byways.queries.dataset import Dataset
from byways.queries.places.paging import read_page, read_side
from byways.queries.places.ranking import NONE, Finder, Ranking, choose, joined, ranked, silc_pairs
from byways.queries.places.sets import read_set, read_tags, skipping
from byways.queries.places.targets import Targets
from byways.queries.resolve.batches import report_skipped
from byways.queries.resolve.values import read_bound
from byways.runtime.deadline import check_time

_ENTRIES_AT_ONCE = 1_000_000


def join(data: Dataset, request: JoinRequest) -> JoinAnswer:
    weight_set = data.weight_set(request)
    is_semi = request["semi"]
    side = read_side(request["direction"])
    left_out = skipping(request)
    left_tags = read_tags(request.get("left_tags"), "left_tags")
    left = read_set(data, weight_set, request["left"], "left", left_tags, left_out)
    right_tags = read_tags(request.get("right_tags"), "right_tags")
    right = read_set(data, weight_set, request["right"], "right", right_tags, left_out)
    finder = choose(data, request["method"], weight_set, len(left.targets), "left")
    sets = request["left"], left_tags, request["right"], right_tags
    page = read_page(data, request, sets, is_semi, side, request["method"], weight_set.key)
    bound = read_bound(weight_set, request.get("max_cost"))
    is_one_set = left.catalogue.name is not None and left.catalogue.name == right.catalogue.name
    same = np.full(len(left.targets), -1)
    if is_one_set:
        _, ours, theirs = np.intersect1d(
            left.targets.numbers, right.targets.numbers, return_indices=True
        )
        same[ours] = theirs
    if isinstance(finder, SilcRouter):
        once = ANY if not is_semi else EACH_SOURCE if side == FORWARD else EACH_TARGET
        barred = same
        if side != FORWARD:
            barred = np.full(len(right.targets), -1)
            barred[same[same >= 0]] = np.flatnonzero(same >= 0)
        found = silc_pairs(
            finder, left.targets, right.targets, side, Wanted(page.needed, bound, once, barred)
        )
    else:
        found = _cheapest(
            finder, left.targets, right.targets, side, Wanted(page.needed, bound, is_semi, same)
        )
    listed = found.take(slice(page.first, page.last))
    columns = (
        left.catalogue.ids(left.targets.numbers[listed.origin]),
        right.catalogue.ids(right.targets.numbers[listed.target]),
        weight_set.reported(listed.cost).tolist(),
    )
    return JoinAnswer(
        pairs=[Pair(left=a, right=b, cost=cost) for a, b, cost in zip(*columns, strict=True)],
        cursor=page.cursor(len(found.cost)),
        **report_skipped(left_out),
        method=finder.name,
        index=data.name,
    )


def _cheapest(finder: Finder, left: Targets, right: Targets, side: int, wanted: Wanted) -> Ranking:
    """Rank ever larger runs of the left places, each within the worst of the best pairs so far."""
    each = 1 if wanted.once else wanted.most
    best, first, size, bound = NONE, 0, 16, wanted.bound
    while first < len(left):
        check_time()
        found = ranked(finder, left.snaps[first : first + size], right, side, each + 1, bound)
        found = found._replace(origin=found.origin + first)
        found = found.take(found.target != wanted.barred[found.origin])
        best = joined([best, found.take(found.ranks() < each)])
        best = best.take(np.argsort(best.cost, kind="stable")[: wanted.most])
        if len(best.cost) == wanted.most:
            bound = float(best.cost[-1])
        first, size = first + size, min(4 * size, _ENTRIES_AT_ONCE // min(each, len(right) + 1) + 1)
    return best
