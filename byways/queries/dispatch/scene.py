"""A fleet's request, read and put on the roads. Matches and plans both start from here.

A *squad* is the drivers who have the same vehicle, and so share their snaps and their legs.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from byways.api.checks import Checker, placed
from byways.api.preferences import Vehicle
from byways.api.queries.fleet import Skipped, Whereabouts
from byways.engines.weights import WeightSet
from byways.errors import BywaysError, RequestError
from byways.graph.snapping import LOCATION, Trips
from byways.queries.dataset import Dataset
from byways.queries.dispatch.arrays import NO_WAY_THERE, NOT_SNAPPED, NOT_WITH, SKILLS
from byways.queries.dispatch.clock import Clock
from byways.queries.dispatch.fleet import Fleet, Roster
from byways.queries.dispatch.kinds import Kinds
from byways.queries.dispatch.meetings import MeetingFinder, Meetings, kerbs
from byways.queries.dispatch.riders import Riders
from byways.queries.resolve.locations import as_problem, given_positions, locate_each
from byways.runtime.deadline import in_time
from byways.runtime.garbage import collector_paused
from byways.runtime.jit import Array

_VEHICLE = Checker[dict[str, Any]](Vehicle)


class Squad(NamedTuple):
    weight_set: WeightSet
    fleet: Fleet
    """Those of its drivers who are on the roads."""
    meetings: Meetings


class Scene:
    """The riders and the drivers of one request, checked and snapped."""

    def __init__(self, data: Dataset, request: Mapping[str, Any], limit: str) -> None:
        """Riders times drivers are held to the named `limit`, before anyone is snapped."""
        self.data = data
        self.request = request
        self.weight_set = weight_set = data.weight_set(request)
        self.clock = clock = Clock(data.layer, weight_set, request["now"])
        self.wait_cost = weight_set.in_search_units(request["wait_cost"]) / clock.per_second
        self.riders = riders = Riders(data.limits, request["riders"])
        self.roster = roster = Roster(data.limits, request["drivers"])
        data.limits.check(limit, len(riders.ids) * len(roster.ids), "riders", "send fewer at once")
        self.kinds = Kinds(
            [
                (riders.table, "needs"),
                (roster.table, "capacity"),
                (roster.table, "onboard"),
                (roster.stops, "load"),
            ]
        )
        self.terms = riders.terms(clock, weight_set, request["boarding"])
        self.needs = riders.needs(self.kinds)
        fleet, self.breaks = roster.read(clock, weight_set, self.kinds, request["boarding"])
        self.drivers = fleet.drivers
        self._meeting_finder = MeetingFinder(
            data, riders, self.terms, self.needs, self._walk_pace()
        )
        self.driver_errors: dict[int, BywaysError] = {}
        self.squads = [
            self._locate(squad_weights, fleet.some(np.array(members, np.int64)))
            for squad_weights, members in in_time(self._vehicles())
        ]
        self.rider_errors = {
            rider: error
            for rider, error in self.squads[0].meetings.errors.items()
            if all(rider in squad.meetings.errors for squad in self.squads)
        }
        """Why a rider is left out, if that is so for every vehicle."""

    def first_verdicts(self) -> Array:
        """By rider and driver: what keeps the two apart, or else `NO_WAY_THERE`."""
        riders = self.riders.table
        drivers = self.roster.table
        verdicts = np.full((len(riders), len(drivers)), NO_WAY_THERE, np.uint8)
        having: dict[int | str, list[int]] = {}
        for driver, skills in zip(*drivers.present("skills"), strict=True):
            for skill in set(skills):
                having.setdefault(skill, []).append(driver)
        holders = {skill: np.array(numbers) for skill, numbers in having.items()}
        for rider, skills in zip(*riders.present("skills"), strict=True):
            skills_met = np.zeros(len(drivers), np.int64)
            for skill in in_time(holders.keys() & skills):
                skills_met[holders[skill]] += 1
            verdicts[rider, skills_met < len(set(skills))] = SKILLS
        refusing, refused = riders.present("not_with")
        numbers = {name: i for i, name in enumerate(self.roster.ids)} if refused else {}
        for rider, names in zip(refusing, refused, strict=True):
            verdicts[rider, [numbers[name] for name in names if name in numbers]] = NOT_WITH
        verdicts[:, list(self.driver_errors)] = NOT_SNAPPED
        return verdicts

    def check_insertions(self, fleets: list[Fleet]) -> None:
        """Hold the ways to put a rider into a plan to their limit. Each fleet is a squad's."""
        count = 0
        for squad, fleet in zip(self.squads, fleets, strict=True):
            points = squad.meetings.rider_points
            drivers = fleet.drivers
            gaps = drivers["last"] - drivers["first"] - drivers["has_destination"]
            pairs = int((points["middle"] - points["first"]) @ (points["last"] - points["middle"]))
            count += pairs * int(gaps @ (gaps + 1) // 2)
        advice = "send fewer riders or stops at once, or shorter walks"
        self.data.limits.check("insertions", count, "riders", advice)

    @collector_paused()
    def common_reply(self, method: str) -> dict[str, Any]:
        """The fields of a `FleetAnswer`."""
        ids = self.roster.ids
        drivers: list[Whereabouts | None] = [None] * len(ids)
        for number in self.driver_errors:
            drivers[number] = Whereabouts(id=ids[number], position=None, distance=None)
        for _, fleet, _ in self.squads:
            snaps = fleet.snaps.take(fleet.drivers["first"])
            positions = np.column_stack([snaps["lon"], snaps["lat"]]).tolist()
            rows = zip(fleet.number.tolist(), positions, snaps["gap"].tolist(), strict=True)
            for number, position, gap in rows:
                drivers[number] = Whereabouts(id=ids[number], position=position, distance=gap)
        skipped = [
            Skipped({role: names[number], "error": as_problem(errors[number])})
            for role, names, errors in (
                ("rider", self.riders.ids, self.rider_errors),
                ("driver", ids, self.driver_errors),
            )
            for number in sorted(errors)
        ]
        reply: dict[str, Any] = {"drivers": drivers, "skipped": skipped}
        if self.riders.walks.any():
            reply["walk"] = self.data.walker(self.weight_set).manner
        return reply | {"method": method, "index": self.data.name}

    def _walk_pace(self) -> float:
        """Ticks a metre, or 0 if riders are at their pick-ups at once."""
        speed = self.request.get("walk_speed")
        return 0.0 if speed is None else self.clock.per_second / speed

    def _vehicles(self) -> list[tuple[WeightSet, list[int]]]:
        """Each squad's weights, and its drivers. There is one at least."""
        table = self.roster.table
        having, given = table.present("vehicle")
        if not given:
            return [(self.weight_set, list(range(len(table))))]
        common = self.request.get("vehicle", {})
        vehicles = [common] * len(table)
        for number, vehicle in in_time(zip(having.tolist(), given, strict=True)):
            vehicles[number] = common | _VEHICLE.check(vehicle, table.field(number, "vehicle"))
        squads: dict[frozenset[tuple[str, Any]], list[int]] = {}
        for number, vehicle in enumerate(vehicles):
            squads.setdefault(frozenset(vehicle.items()), []).append(number)
        self.data.limits.check("vehicles", len(squads), "drivers", "round their sizes up")
        return [
            (self._weight_set_for(vehicles[members[0]], members[0]), members)
            for members in squads.values()
        ]

    def _weight_set_for(self, vehicle: dict[str, Any], driver: int) -> WeightSet:
        if not vehicle:
            return self.weight_set
        try:
            return self.data.weight_set({**self.request, "vehicle": vehicle})
        except RequestError as error:
            raise placed(error, self.roster.table.naming(driver)) from None

    def _locate(self, weight_set: WeightSet, fleet: Fleet) -> Squad:
        """Snap a squad's plans and all the riders together, so that roads connect them."""
        roster = self.roster
        riders = self.riders
        numbers = fleet.snaps  # among `roster.locations`, so far
        order = numbers.argsort()
        listed = numbers[order].tolist()
        locations = roster.locations
        if len(listed) < len(locations):
            locations = [locations[number] for number in listed]
        # Those that are only left come first, and those that are only arrived at last.
        destinations = int(fleet.drivers["has_destination"].sum())
        first_rider = len(listed) - destinations
        of_riders = slice(first_rider, first_rider + len(riders.locations))
        locations = [
            *locations[: of_riders.start],
            *riders.locations,
            *locations[of_riders.start :],
        ]

        def naming(number: int) -> str:
            if number < of_riders.start:
                return roster.naming(listed[number])
            if number < of_riders.stop:
                return riders.naming(number - of_riders.start)
            return roster.naming(listed[number - len(riders.locations)])

        trips = Trips(max(len(locations), 1), len(fleet.drivers), destinations)
        snaps, packed, failures = locate_each(self.data.layer, weight_set, locations, naming, trips)
        rows = np.empty(len(order), np.int64)
        rows[order] = np.delete(np.arange(len(locations)), of_riders)
        fleet = fleet._replace(snaps=snaps.take(rows))
        fleet.visits["kerb"] = kerbs(fleet.snaps)
        if failures:
            fleet = self._without_unsnapped(fleet, rows, failures)
        # In reverse, so that a rider's first failure is the one that stays.
        errors: dict[int, BywaysError] = {
            (number - of_riders.start) // 2: error
            for number, error in reversed(failures.items())
            if of_riders.start <= number < of_riders.stop
        }
        given = given_positions(np.frombuffer(packed, LOCATION)[of_riders], snaps[of_riders])
        meetings = self._meeting_finder.find(weight_set, snaps[of_riders], given, errors)
        return Squad(weight_set, fleet, meetings)

    def _without_unsnapped(
        self, fleet: Fleet, rows: Array, failures: dict[int, RequestError]
    ) -> Fleet:
        """Note each driver's first failure. `rows` has each visit's key among the `failures`."""
        is_kept = np.ones(len(fleet.number), bool)
        for visit in np.flatnonzero(np.isin(rows, list(failures))).tolist():
            driver = fleet.drivers["last"].searchsorted(visit, "right")
            self.driver_errors.setdefault(int(fleet.number[driver]), failures[rows[visit]])
            is_kept[driver] = False
        return fleet.some(np.flatnonzero(is_kept))
