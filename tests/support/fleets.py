"""Seeded fleets, and matching by trying every insertion and driving each in full."""

import math
from itertools import pairwise, product

import numpy as np

CHECKS = ["no_route", "max_wait", "seats", "no_route", "driver_detour", "latest", "rider_detour"]


def random_request(random, locations, drivers, riders, unit):
    """`unit` is about a trip's duration."""

    def some(**fields):
        return {key: value for key, value in fields.items() if random.random() < 0.7}

    def time(most):
        return float(np.round(random.uniform(0, most * unit)))

    def spot():
        return locations[random.integers(len(locations))]

    def detour():
        return some(extra=time(2)) | {"ratio": float(random.choice([0, 0.5, 2]))}

    def driver(number):
        stops = [
            {
                "location": spot(),
                **({"earliest": time(3)} if random.random() < 0.2 else {}),
                **some(latest=time(6) + k * unit, load=int(random.integers(-1, 2))),
            }
            for k in range(random.integers(4))
        ]
        given = some(destination=spot(), capacity=int(random.integers(2, 6)), max_detour=detour())
        return {"id": f"d{number}", "location": spot(), "stops": stops, **some(onboard=3), **given}

    def rider(number):
        given = some(seats=int(random.integers(1, 3)), max_wait=time(3), max_detour=detour())
        return {"id": number, "pickup": spot(), "dropoff": spot(), **given}

    return {
        "drivers": list(map(driver, range(drivers))),
        "riders": list(map(rider, range(riders))),
        "boarding": float(random.choice([0, round(unit / 8)])),
    }


class Exhaustive:
    """`costs` and `times` are tables over `locations`."""

    def __init__(self, locations, costs, times, boarding):
        self.number = {repr(location): i for i, location in enumerate(locations)}
        self.costs, self.times, self.boarding = costs.tolist(), times.tolist(), boarding

    def drive(self, driver, stops):
        """The cost so far, the time and the seats taken, at each stop and any destination."""
        plan = [driver, *stops] + [{"location": driver.get("destination")}] * (
            "destination" in driver
        )
        loads = np.cumsum([0] + [stop.get("load", 0) for stop in driver.get("stops", [])])
        aboard = driver.get("onboard", -loads.min())
        cost, time, states = 0.0, 0.0, [(0.0, 0.0, aboard)]
        for one, other in pairwise(plan):
            a, b = (self.number[repr(point["location"])] for point in (one, other))
            time = max(time + self.times[a][b], other.get("earliest", 0))
            cost, aboard = cost + self.costs[a][b], aboard + other.get("load", 0)
            states.append((cost, time, aboard))
            time += self.boarding
        return states

    def serve(self, rider, driver, pickups, dropoffs, span):
        """The least added cost, or the reason. Meeting points are (location, ready, walk)."""
        stops, seats = driver.get("stops", []), rider.get("seats", 1)
        present = self.drive(driver, stops)[-1][0]
        direct = self.costs[self.number[repr(rider["pickup"])]][self.number[repr(rider["dropoff"])]]
        best, furthest = math.inf, 0
        for (pickup, ready, walk), (dropoff, _, more), i in product(
            pickups, dropoffs, range(len(stops) + 1)
        ):
            if walk + more >= span - 0.01 and walk + more > 0:
                continue
            for j in range(i, len(stops) + 1):
                on = {"location": pickup, "load": seats, "earliest": ready}
                plan = [
                    *stops[:i],
                    on,
                    *stops[i:j],
                    {"location": dropoff, "load": -seats},
                    *stops[j:],
                ]
                states = self.drive(driver, plan)
                passes = [
                    states[i + 1][1] < math.inf,
                    within(states[i + 1][1], rider.get("max_wait", math.inf)),
                    max(state[2] for state in states) <= driver.get("capacity", math.inf),
                    states[-1][0] < math.inf and present < math.inf,
                    within(states[-1][0], limit(driver, present)),
                    all(
                        within(state[1], stop.get("latest", math.inf))
                        for stop, state in zip(plan, states[1:], strict=False)
                    ),
                    within(states[j + 2][0] - states[i + 1][0], limit(rider, direct)),
                ]
                if all(passes):
                    best = min(best, states[-1][0] - present)
                else:
                    furthest = max(furthest, passes.index(False))
        return best if best < math.inf else CHECKS[furthest]


def within(amount, most):
    return amount <= most + 1e-7


def limit(who, cost):
    detour = who.get("max_detour", {"extra": math.inf})
    return (1 + detour.get("ratio", 0)) * cost + detour.get("extra", 0)
