"""When a driver is at each point of a plan. One who is early at a stop waits there."""

from typing import Annotated

import numpy as np

from byways.queries.dispatch.arrays import DRIVER, OFFER, POINT
from byways.runtime.array_types import F64
from byways.runtime.jit import Array, kernel


@kernel
def time_plans(
    drivers: Annotated[Array, DRIVER],
    points: Annotated[Array, POINT],
    costs: F64,
    times: F64,
    boarding: float,
) -> None:
    """Fill in the present plans, given the leg to each point but the drivers' locations."""
    leg = 0
    for driver in drivers:
        leaves = 0.0
        for at in range(driver.first + 1, driver.last):
            point = points[at]
            point.cost, point.leg = points[at - 1].cost + costs[leg], times[leg]
            point.time = max(leaves + point.leg, point.earliest)
            leaves, leg = point.time + boarding, leg + 1
        deadline = np.inf
        for at in range(driver.last - 1, driver.first, -1):
            deadline = min(deadline, points[at].latest)
            points[at].deadline = deadline if points[at].earliest <= deadline else -np.inf
            deadline = points[at].deadline - points[at].leg - boarding


@kernel
def time_offers(
    drivers: Annotated[Array, DRIVER],
    points: Annotated[Array, POINT],
    offers: Annotated[Array, OFFER],
    boarding: float,
    times: F64,
) -> None:
    """Offer by offer, the time at each new stop and at any destination."""
    count = 0
    for offer in offers:
        first, last = drivers[offer.driver].first, drivers[offer.driver].last
        time = 0.0
        for at in range(first, last):
            point, number = points[at], at - first
            if number > offer.pickup_after:
                leg = offer.from_pickup if number == offer.pickup_after + 1 else point.leg
                leg = offer.from_dropoff if number == offer.dropoff_after + 1 else leg
                time = max(time + boarding + leg, point.earliest)
            if number:
                times[count], count = time if number > offer.pickup_after else point.time, count + 1
            if number == offer.pickup_after:
                times[count], time, count = offer.wait, offer.wait, count + 1
            if number == offer.dropoff_after:
                times[count], time, count = offer.alight, offer.alight, count + 1
