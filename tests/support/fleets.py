"""Seeded fleets, and a checker of plans that knows nothing but `/route`."""

import math
from collections import Counter
from itertools import accumulate, combinations_with_replacement, pairwise, product
from typing import NamedTuple

import numpy as np
import pytest

import byways

CHECKS = [
    "not_with",
    "skills",
    "no_route",
    "max_wait",
    "seats",
    "no_route on",
    "driver_detour",
    "already_late",
    "latest",
    "shift",
    "rider_detour",
    "max_ride",
    "break",
]
PREFERENCES = ("weights", "preset", "prefer", "avoid", "traffic", "method")
VEHICLES = [{"height": 3.5}, {"max_speed": 25}]


def random_request(random, locations, drivers, riders, unit, is_rich=False):
    """`unit` is about a trip's duration. A rich request uses every field."""
    now = float(random.choice([0, 1_798_000_000.25])) if is_rich else 0

    def some(share=0.7, **fields):
        return {key: value for key, value in fields.items() if random.random() < share}

    def rare(**fields):
        return some(0.3 * is_rich, **fields)

    def span(most):
        return float(np.round(random.uniform(0, most * unit)))

    def spot():
        return locations[random.integers(len(locations))]

    def detour():
        return some(extra=span(2)) | {"ratio": float(random.choice([0, 0.5, 2]))}

    def rest():
        start = now + span(4)
        return {"earliest": start, "latest": start + span(2), "duration": span(1)}

    def stops():
        listed = [
            {
                "location": spot(),
                **some(0.2, earliest=now + span(3)),
                **some(latest=now + span(6) + k * unit, load=int(random.integers(-1, 2))),
                **rare(service=span(0.3)),
            }
            for k in range(random.integers(4))
        ]
        if len(listed) > 1 and rare(ride=True):
            listed[0] |= {"rider": "old", "load": {"chair": 1}}
            listed[-1] |= {"rider": "old", "load": {"chair": -1}, "max_ride": span(5)}
        return listed

    def driver(number):
        given = some(destination=spot(), capacity=int(random.integers(2, 6)), max_detour=detour())
        given |= rare(
            capacity={"seats": int(random.integers(2, 6)), "chair": int(random.integers(1, 3))},
            available_from=now + span(1),
            available_until=now + span(8) + 2 * unit,
            breaks=[rest() for _ in range(random.integers(1, 3))],
            vehicle=VEHICLES[random.integers(2)],
        )
        given |= some(0.6 * is_rich, skills=["ramp", 7])
        return {
            "id": f"d{number}",
            "location": spot(),
            "stops": stops(),
            **some(0.3, onboard=3),
            **given,
        }

    def rider(number):
        given = some(seats=int(random.integers(1, 3)), max_wait=span(3), max_detour=detour())
        start = now + span(3)
        given |= rare(
            earliest=start,
            latest=start + span(5),
            max_ride=span(3),
            service=span(0.3),
            needs={"chair": 1},
            skills=["ramp"],
            not_with=[f"d{random.integers(drivers)}"],
            priority=int(random.integers(4)),
        )
        return {"id": number, "pickup": spot(), "dropoff": spot(), **given}

    request = {
        "drivers": list(map(driver, range(drivers))),
        "riders": list(map(rider, range(riders))),
        "boarding": float(random.choice([0, round(unit / 8)])),
    }
    if is_rich:
        request |= {"now": now, "late": str(random.choice(["refuse", "no_later"]))}
        request |= some(0.5, turn_round=False, wait_cost=0.5)
    return request


def steady(index, locations, **preferences):
    """Where some locations snap, with so small a radius that each snaps alike in any company."""
    bare = [[each["lon"], each["lat"]] if "heading" in each else each for each in locations]
    snapped = index.snap(bare, **preferences).locations
    moved = [{"lon": lon, "lat": lat, "radius": 0.01} for lon, lat in (s.position for s in snapped)]
    return [
        given if "node" in given else (given if isinstance(given, dict) else {}) | there
        for given, there in zip(locations, moved, strict=True)
    ]


def counts(value):
    return Counter(value if isinstance(value, dict) else {"seats": value or 0})


def needs_of(rider):
    return counts(rider.get("needs")) + counts(rider.get("seats", int("needs" not in rider)))


def allowance(who, cost):
    detour = who.get("max_detour", {"extra": math.inf})
    return (
        math.inf
        if cost == math.inf
        else (1 + detour.get("ratio", 0)) * cost + detour.get("extra", 0)
    )


def is_past(amount, most):
    return amount > most + 1e-5


class Timetable(NamedTuple):
    """For the driver's location and each point after it. Times count from now."""

    costs: list
    driven: list
    starts: list
    leaves: list
    breaks: list


class Verdict(NamedTuple):
    reason: str | None
    cost: float = math.inf
    score: float = math.inf
    timetables: tuple = ()
    """One for each placing of the breaks that keeps every promise."""


class Checker:
    """A new stop here has its rider's own object as `new`, and keeps no promise of its own."""

    def __init__(self, index, request, late="refuse"):
        self.index, self.request, self.now = index, request, request.get("now", 0)
        self.late = request.get("late", late)
        self.preferences = {key: request[key] for key in PREFERENCES if key in request}
        self._legs, self._limits = {}, {}

    def legs(self, driver, locations):
        """The cost, the time and the end of each, as far as roads lead."""
        vehicle = (self.request.get("vehicle") or {}) | driver.get("vehicle", {})
        key = repr((vehicle, locations))
        if key not in self._legs:
            self._legs[key] = []
            options = {"continue_straight": not self.request.get("turn_round", True)}
            options |= self.preferences | {"vehicle": vehicle or None, "geometry": "none"}
            try:
                route = self.index.route(locations, **options)
                is_timed = list(self.preferences.get("weights") or ()) == ["duration_08"]
                ends = [np.round(each.position, 7).tolist() for each in route.locations]
                self._legs[key] = [
                    (leg.cost, leg.cost if is_timed else leg.duration, here == there)
                    for leg, (here, there) in zip(route.legs, pairwise(ends), strict=True)
                ]
            except (byways.NoRouteError, byways.RequestError):
                self._legs[key] = self.legs(driver, locations[:-1]) if len(locations) > 2 else []
        return self._legs[key]

    def points(self, driver, stops):
        last = (
            [{"location": driver["destination"], "service": 0}] if "destination" in driver else []
        )
        return [{"location": driver["location"]}, *stops, *last]

    def breaks(self, driver):
        to_come = [rest for rest in driver.get("breaks", []) if rest["latest"] >= self.now]
        return sorted(to_come, key=lambda rest: (rest["latest"], rest["earliest"]))

    def time(self, driver, points, gaps=()):
        """Each break follows the point that `gaps` has for it."""
        legs = self.legs(driver, [point["location"] for point in points]) if points[1:] else []
        legs = legs + [(math.inf, math.inf, False)] * (len(points) - 1 - len(legs))
        starts = [max(driver.get("available_from", 0) - self.now, 0)]
        leaves, rests = list(starts), []
        for k in range(len(points)):
            time, to_drive = leaves[k], legs[k][1] if k < len(legs) else 0
            for rest, gap in zip(self.breaks(driver), gaps, strict=False):
                if gap == k:
                    if not is_past(time + to_drive, rest["latest"] - self.now):
                        time, to_drive = time + to_drive, 0
                    rests.append(max(time, rest["earliest"] - self.now))
                    time = rests[-1] + rest["duration"]
            if k < len(legs):
                is_shared = legs[k][1:] == (0, True) and k not in gaps
                arrival = starts[k] if is_shared else time + to_drive
                starts.append(max(arrival, points[k + 1].get("earliest", 0) - self.now))
                leaves.append(max(starts[-1] + self.service(points[k + 1]), leaves[k]))
        sums = (list(accumulate((leg[i] for leg in legs), initial=0)) for i in (0, 1))
        return Timetable(*sums, starts, leaves, rests)

    def service(self, point):
        return point.get("service", self.request.get("boarding", 0))

    def new_stops(self, rider, pickup=None, dropoff=None, ready=0):
        since = max(rider.get("earliest", 0), self.now)
        common = {"rider": rider["id"], "new": rider, "service": self.service(rider)}
        on = {"location": pickup or rider["pickup"], "earliest": max(since, self.now + ready)}
        on |= {"latest": since + rider.get("max_wait", math.inf), "load": dict(needs_of(rider))}
        off = {"location": dropoff or rider["dropoff"], "latest": rider.get("latest", math.inf)}
        off |= {"load": {kind: -count for kind, count in needs_of(rider).items()}}
        off |= {"max_ride": rider.get("max_ride", math.inf)}
        return common | on | {"since": since - self.now}, common | off

    def figures(self, driver, points, table):
        """What is limited, by a key for each promise: its amount, its limit, and the reason."""
        figures = {"shift": (0, math.inf, "shift")}
        if points[1:]:
            figures["shift"] = (
                table.leaves[-1],
                driver.get("available_until", math.inf) - self.now,
                "shift",
            )
        for i, (start, rest) in enumerate(zip(table.breaks, self.breaks(driver), strict=False)):
            figures[i] = start, rest["latest"] - self.now, "break"
        for k, point in enumerate(points[1 : len(points) - ("destination" in driver)], 1):
            reason = "max_wait" if "since" in point else "latest"
            figures[id(point), "at"] = (
                table.starts[k],
                point.get("latest", math.inf) - self.now,
                reason,
            )
            if point.keys() & {"max_ride", "max_cost"} and table.starts[k] < math.inf:
                on = max(
                    (i for i in range(k) if points[i].get("rider", ()) == point.get("rider")),
                    default=0,
                )
                boarded = table.starts[on] + self.service(points[on]) if on else 0
                aboard = max(table.starts[k] - boarded, 0)
                cost, most = table.costs[k] - table.costs[on], point.get("max_cost", math.inf)
                rider = point.get("new")
                if rider and (direct := self.legs(driver, [rider["pickup"], rider["dropoff"]])):
                    rate = direct[0][0] / direct[0][1] if all(direct[0][:2]) else self.plain_rate()
                    cost += rate * max(aboard - table.driven[k] + table.driven[on], 0)
                    most = allowance(rider, direct[0][0])
                elif rider and "max_detour" in rider:
                    most = -1
                figures[id(point), "cost"] = cost, most, "rider_detour" if rider else "latest"
                longest = point.get("max_ride", math.inf)
                figures[id(point), "ride"] = aboard, longest, "max_ride" if rider else "latest"
        return figures

    def plain_rate(self):
        """Where the direct ride is free, a tick of the clock costs one search unit."""
        data = self.index._data
        return data.weight_set(self.preferences).reported(1.0) * data.layer.divisors[0]

    def placings(self, driver, points):
        """Every way to take the breaks with nobody aboard, or after the last point."""

        def aboard(stops):
            return list(accumulate((counts(stop.get("load")).total() for stop in stops), initial=0))

        empty = min(aboard(driver.get("stops", [])))
        gaps = [k for k, load in enumerate(aboard(points[1:-1])) if load <= empty and points[1:]]
        return combinations_with_replacement([*gaps, len(points) - 1], len(self.breaks(driver)))

    def broken(self, driver, points, table, excused):
        figures = self.figures(driver, points, table).items()
        return {
            reason
            for key, (amount, most, reason) in figures
            if is_past(amount, max(most, excused.get(key, -math.inf)))
        }

    def excuses(self, driver):
        """Whether the present plan is late; and how far each of its figures may then go."""
        if driver["id"] not in self._limits:
            points = self.points(driver, driver.get("stops", []))
            table = self.time(driver, points)
            excused = {key: each[0] for key, each in self.figures(driver, points, table).items()}
            is_late = bool(self.broken(driver, points, table, {}))
            tables = (self.time(driver, points, gaps) for gaps in self.placings(driver, points))
            if all(self.broken(driver, points, each, excused) for each in tables):
                is_late, excused = True, None
            self._limits[driver["id"]] = is_late, excused, table.costs[-1]
        return self._limits[driver["id"]]

    def can_judge(self, driver):
        """A plan whose breaks do not fit is timed by a rule of thumb, which this does not know."""
        return self.late == "refuse" or self.excuses(driver)[1] is not None

    def is_full(self, driver, stops):
        def loads(listed, kind):
            return list(accumulate((counts(each.get("load"))[kind] for each in listed), initial=0))

        for kind in ("seats", "chair") if "capacity" in driver else ():
            onboard = max(
                counts(driver.get("onboard"))[kind], -min(loads(driver.get("stops", []), kind))
            )
            if onboard + max(loads(stops, kind)) > counts(driver["capacity"])[kind]:
                return True
        return False

    def can_stop(self, driver, rider):
        """Whether the driver's vehicle has a road at both ends of a ride."""
        return all(self.legs(driver, [rider[end]] * 2) for end in ("pickup", "dropoff"))

    def judge(self, driver, stops):
        riders = [stop["new"] for stop in stops if "since" in stop]
        if any(driver["id"] in rider.get("not_with", ()) for rider in riders):
            return Verdict("not_with")
        if any(set(rider.get("skills", ())) - set(driver.get("skills", ())) for rider in riders):
            return Verdict("skills")
        if "vehicle" in driver and not all(self.can_stop(driver, rider) for rider in riders):
            return Verdict("no_route")
        is_late, excused, present = self.excuses(driver)
        points = self.points(driver, stops)
        table = self.time(driver, points)
        failed = self.broken(driver, points, table, excused or {})
        pickups = [(k, point["since"]) for k, point in enumerate(points) if "since" in point]
        checks = {
            "no_route": any(table.starts[k] == math.inf for k, _ in pickups),
            "seats": self.is_full(driver, stops),
            "no_route on": math.inf in (present, table.costs[-1]),
            "driver_detour": is_past(table.costs[-1], allowance(driver, present)),
            "already_late": is_late and self.late == "refuse",
        }
        failed |= {reason for reason, has_failed in checks.items() if has_failed}
        if failed:
            return Verdict(min(failed, key=CHECKS.index))
        tables = [self.time(driver, points, gaps) for gaps in self.placings(driver, points)]
        tables = [each for each in tables if not self.broken(driver, points, each, excused)]
        if not tables:
            return Verdict("break")
        waited = sum(tables[-1].starts[k] - since for k, since in pickups)
        added = table.costs[-1] - present
        return Verdict(None, added, added + self.request.get("wait_cost", 0) * waited, tables)

    def serve(self, rider, driver, pickups=None, dropoffs=None, span=math.inf):
        """The least added score, or the reason. Meeting points are (location, ready, walk)."""
        stops, own = driver.get("stops", []), [(None, 0, 0)]
        verdicts = []
        for (pickup, ready, walk), (dropoff, _, more) in product(pickups or own, dropoffs or own):
            if walk + more < span - 0.01 or not walk + more:
                on, off = self.new_stops(rider, pickup, dropoff, ready)
                verdicts += [self.judge(driver, plan) for plan in insertions(stops, on, off)]
        if (best := min(verdict.score for verdict in verdicts)) < math.inf:
            return best
        return max((verdict.reason for verdict in verdicts), key=CHECKS.index).removesuffix(" on")

    def check(self, driver, reply):
        """Judge the stops of a match or a plan by the request's own terms. Returns the verdict."""
        riders = {rider["id"]: rider for rider in self.request["riders"]}
        old, stops, aboard = iter(driver.get("stops", [])), [], set()
        for stop in reply.stops:
            if rider := riders.get(stop.get("rider")):
                walked = stop.get("earliest", 0) - self.now if "walk_speed" in self.request else 0
                pair = self.new_stops(rider, stop["location"], stop["location"], walked)
                stops.append(pair[rider["id"] in aboard])
                aboard ^= {rider["id"]}
            else:
                stops.append(next(old))
                assert stop == stops[-1]
        assert not aboard and next(old, None) is None
        verdict = self.judge(driver, stops)
        assert verdict.reason is None
        times = np.subtract([*reply.arrivals, *reply.get("breaks", [])], self.now).tolist()
        assert times == pytest.approx(
            [*verdict.timetables[-1].starts[1:], *verdict.timetables[-1].breaks], abs=1e-5
        )
        # The stops that came back must hold the same plan, and make the same promises.
        again = driver | {"id": object(), "stops": reply.stops}
        points = self.points(again, reply.stops)
        assert self.time(again, points).starts == pytest.approx(
            self.time(driver, self.points(driver, stops)).starts, abs=1e-5
        )
        for sent, own in zip(reply.stops, stops, strict=True):
            assert +counts(sent.get("load")) == +counts(own.get("load"))
            assert -counts(sent.get("load")) == -counts(own.get("load"))
            for promise in ("latest", "max_ride"):
                assert not is_past(sent.get(promise, math.inf), own.get(promise, math.inf))
            if "max_detour" in own.get("new", ()) and "since" not in own:
                assert "max_ride" in sent or not self.legs(
                    driver, [own["new"][end] for end in ("pickup", "dropoff")]
                )
        return verdict

    def best_plans(self):
        """By brute force: the priority and the count of the riders served, and the least score."""
        best = {frozenset(): 0.0}
        riders = self.request["riders"]
        for driver in self.request["drivers"]:
            plans = [(frozenset(), driver.get("stops", []))]
            for i, rider in enumerate(riders):
                pair = self.new_stops(rider)
                plans += [
                    (own | {i}, each) for own, stops in plans for each in insertions(stops, *pair)
                ]
            scores = {}
            for own, stops in plans[1:]:
                scores[own] = min(scores.get(own, math.inf), self.judge(driver, stops).score)
            for (served, score), (own, more) in product(list(best.items()), scores.items()):
                if not served & own and score + more < best.get(served | own, math.inf):
                    best[served | own] = score + more
        priority, count, saved = max(
            (sum(riders[i].get("priority", 0) for i in served), len(served), -score)
            for served, score in best.items()
        )
        return priority, count, -saved


def insertions(stops, on, off):
    for i, j in combinations_with_replacement(range(len(stops) + 1), 2):
        yield [*stops[:i], on, *stops[i:j], off, *stops[j:]]
