"""`/places/join`: the closest pairs of two sets, or each left place's closest partner."""

from typing import Any

import numpy as np

from byways.api.replies import JoinAnswer, Reply
from byways.engines.oracle.browse import ANY, EACH_SOURCE, EACH_TARGET, Wanted
from byways.engines.oracle.engine import SilcRouter
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.arrays import FORWARD
from byways.queries.dataset import Dataset
from byways.queries.places.nearest import Asked
from byways.queries.places.paging import read_bound, read_page, read_side
from byways.queries.places.ranking import NONE, Finder, Ranking, choose, joined, ranked, silc_pairs
from byways.queries.places.sets import read_set, read_tags
from byways.queries.places.targets import Targets
from byways.queries.resolve.values import flag

_ENTRIES_AT_ONCE = 1_000_000


def join(data: Dataset, asked: Asked, semi: Any, weight_set: WeightSet) -> JoinAnswer:
    """`asked.set` and `asked.tags` have the left's and the right's."""
    is_semi, side = flag(semi, "semi"), read_side(asked.direction)
    if asked.k is None and asked.max_cost is None and not is_semi:
        raise RequestError('is required; give "k", "max_cost" or both', field="k")
    left, right = (
        read_set(data, weight_set, name, field, read_tags(tags, f"{field}_tags"))
        for name, tags, field in zip(asked.set, asked.tags, ("left", "right"), strict=True)
    )
    finder = choose(data, asked.method, weight_set, len(left.targets), "left")
    question = asked.set, asked.tags, is_semi, side, finder.name, weight_set.key
    page, bound = (
        read_page(data, asked.k, asked.cursor, *question),
        read_bound(weight_set, asked.max_cost),
    )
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
        pairs=[Reply(left=a, right=b, cost=cost) for a, b, cost in zip(*columns, strict=True)],
        cursor=page.cursor(len(found.cost)),
        method=finder.name,
        index=data.name,
    )


def _cheapest(finder: Finder, left: Targets, right: Targets, side: int, wanted: Wanted) -> Ranking:
    """Rank ever larger runs of the left places, each within the worst of the best pairs so far."""
    each = 1 if wanted.once else wanted.most
    best, first, size, bound = NONE, 0, 16, wanted.bound
    while first < len(left):
        found = ranked(finder, left.snaps[first : first + size], right, side, each + 1, bound)
        found = found._replace(origin=found.origin + first)
        found = found.take(found.target != wanted.barred[found.origin])
        best = joined([best, found.take(found.ranks() < each)])
        best = best.take(np.argsort(best.cost, kind="stable")[: wanted.most])
        if len(best.cost) == wanted.most:
            bound = float(best.cost[-1])
        first, size = first + size, min(4 * size, _ENTRIES_AT_ONCE // min(each, len(right) + 1) + 1)
    return best
