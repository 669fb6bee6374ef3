"""One new rider for each driver: as many as can be served, at the least added cost."""

import numpy as np

from byways.runtime.jit import Array


def assign(offers: Array) -> Array:
    """The chosen `OFFER`s, in the order of their riders."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and few requests need it

    if not len(offers):
        return offers
    riders, row = np.unique(offers["rider"], return_inverse=True)
    drivers, column = np.unique(offers["driver"], return_inverse=True)
    costs = offers["added"] - offers["added"].min()
    dearest = np.zeros(len(riders))
    np.maximum.at(dearest, row, costs)
    # A pair that is no offer costs more than any set of offers, so as few as can be are taken.
    table = np.full((len(riders), len(drivers)), 2 * dearest.sum() + 1)
    table[row, column] = costs
    driver = np.full(len(riders), -1)
    rows, columns = linear_sum_assignment(table)
    driver[rows] = columns
    chosen = np.flatnonzero(driver[row] == column)
    return offers[chosen[np.argsort(row[chosen])]]
