"""The assignment of riders to drivers, beside SciPy's."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from byways.queries.dispatch.arrays import OFFER
from byways.queries.dispatch.assign import assign


@pytest.mark.parametrize("seed", range(60))
def test_most_riders_by_priority_at_the_least_cost(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 40, 2)
    costs = random.integers(-2, random.choice([3, 1000]), shape).astype(float)
    is_offer = random.random(shape) < random.choice([0.03, 0.2, 1])
    offers = np.zeros(is_offer.sum(), OFFER)
    offers["rider"], offers["driver"] = is_offer.nonzero()
    offers["score"] = costs[is_offer]
    priorities = random.choice([0, 1, 2, 50], shape[0]) * (seed % 2)
    order = np.lexsort((offers["score"], offers["rider"]))
    chosen = assign(offers, order, np.append(0, is_offer.sum(axis=1).cumsum()), priorities)

    best = linear_sum_assignment(np.where(is_offer, costs - 1e6 - 1e8 * priorities[:, None], 0))
    assert len(set(chosen["rider"])) == len(set(chosen["driver"])) == len(chosen)
    assert len(chosen) == is_offer[best].sum()
    assert chosen["score"].sum() == costs[best][is_offer[best]].sum()
    assert priorities[chosen["rider"]].sum() == priorities[best[0]][is_offer[best]].sum()
