"""A profile's rules applied to tags: access, speeds, one-way streets, barriers, restrictions."""

import math
from functools import cached_property
from typing import NamedTuple

from byways.runtime.jit import Array
from indexer.profiles import units
from indexer.profiles.classes import (
    FLAG,
    Tags,
    class_flags,
    highway_of,
    is_ferry,
    is_roundabout,
    surface,
)
from indexer.profiles.limits import DIRECTIONS, is_local_for_lorries, plain_limits
from indexer.profiles.rules import Access, read_rules

_GRAVITY = 9.81
_AIR = 1.2
_ONE_WAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0}
_ONE_WAY |= {"alternating": 0, "opposite": 0}
_CONVEYING = {"forward": 1, "backward": -1}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_LORRY_KEYS = {"hgv", "hgv:forward", "hgv:backward"}
_POOL_LANES = ("hov:lanes", "hov:lanes:forward", "hov:lanes:backward")
_MOST_OPEN_FIRST: tuple[Access, ...] = ("open", "local", "push", "private", "closed")
PUBLIC, LOCAL, PRIVATE = 0, 1, 2
"""Ranks of access. All but the first serve only a trip's ends."""
_RANKS: dict[Access | None, int] = {"local": LOCAL, "private": PRIVATE}
_BESIDE_THE_ROAD = ("crossing", "public_transport", "amenity", "railway")
"""On a node with one of these keys, access is about the crossing, the stop or the car park."""


class Way(NamedTuple):
    speeds: tuple[float, float]
    """In km/h as the way is drawn and against it. 0 is closed."""
    classes: int
    seconds: float
    """For a ferry with a timetable, its whole crossing; otherwise 0."""
    loudness: float
    """The share of its length that counts against quietness."""
    ranks: tuple[int, ...]
    """Of access, in each direction."""
    lorry_ranks: tuple[int, ...]


class Passage(NamedTuple):
    """Through a node."""

    seconds: float = 0.0
    rank: int = PUBLIC


class Permit(NamedTuple):
    """What the most specific access tag says."""

    access: Access | None = None
    is_by_name: bool = False
    """Whether it names this traveller, and not just everyone."""
    is_by_direction: bool = False

    @property
    def is_granted(self) -> bool:
        return self.is_by_name and self.access != "closed"


class Profile:
    def __init__(self, profile: str) -> None:
        """`profile` is a built-in name, or the path of a file."""
        self.rules = read_rules(profile)
        self.name = self.rules.extends
        self._access_keys = (*self.rules.modes, "access")

    @property
    def lifting_energy(self) -> float:
        """Watt-hours for a metre climbed."""
        return self.rules.energy.kilograms * _GRAVITY / 3600

    def energy(self, kmh: Array) -> Array:
        """Watt-hours of work for a metre on level ground, at a steady speed."""
        drag = _AIR / 2 * self.rules.energy.drag_area * (kmh / 3.6) ** 2 / 3600
        return self.rules.energy.rolling * self.lifting_energy + drag

    def way(self, tags: Tags) -> Way | None:
        """How a way is travelled, or `None` if it is not."""
        is_car_pool = self._is_car_pool(tags)
        is_for_lorries = not is_car_pool and self._is_for_lorries(tags)
        if is_for_lorries or (is_car_pool and self.permit(tags).access == "closed"):
            tags = {**tags, self.rules.modes[0]: "yes"}
        speeds = self._speeds(tags)
        permit = self.permit(tags)
        ranks = self._ranks(tags)
        is_pushed = permit.access == "push"
        if not any(speeds) and self._may_push(tags):
            speeds = self._pushing_speeds(tags)
            ranks = tuple(map(max, ranks, self._walker._ranks(tags)))
            is_pushed = True
        if not any(speeds) or (is_pushed and self._never_pushes):
            return None
        tolls = (tags.get(f"toll:{mode}") for mode in self.rules.modes)
        toll = next(filter(None, tolls), tags.get("toll")) == "yes"
        classes = class_flags(tags, toll=toll, destination=permit.access == "local")
        if is_pushed and self.rules.speed.pushing:
            classes |= FLAG["pushing"]
        if PRIVATE in ranks:
            classes |= FLAG["private"]
        if is_car_pool:
            classes |= FLAG["hov"]
        if is_for_lorries:
            classes |= FLAG["hgv"]
        seconds = units.seconds(tags.get("duration", "")) if is_ferry(tags) else None
        lorry_ranks: tuple[int, ...] = (PUBLIC, PUBLIC)
        if self.rules.is_motorized and not _LORRY_KEYS.isdisjoint(tags):
            lorry_ranks = tuple(
                LOCAL * is_local_for_lorries(tags, self.rules.access, side) for side in DIRECTIONS
            )
        loudness = self._loudness(tags, classes)
        return Way((speeds[0], speeds[1]), classes, seconds or 0.0, loudness, ranks, lorry_ranks)

    def permit(self, tags: Tags, direction: str = "") -> Permit:
        """A narrower kind of traveller prevails over a wider, and only then a direction."""
        for mode in self._access_keys:
            for key in (f"{mode}:{direction}", mode) if direction else (mode,):
                if key not in tags:
                    continue
                values = {part.strip() for part in tags[key].lower().split(";")}
                if not values.isdisjoint(self.rules.modes):  # as in `access=foot`
                    return Permit("open", True, key != mode)
                said = set(map(self.rules.access.get, values))
                for access in _MOST_OPEN_FIRST:
                    if access in said:
                        return Permit(access, mode != "access", key != mode)
        return Permit()

    def passage(self, tags: Tags) -> Passage | None:
        """How a node is passed, or `None` if it stops the traveller."""
        permit = self.permit(tags)
        rank = _RANKS.get(permit.access, PUBLIC)
        if (
            permit.access == "closed"
            and self._may_push(tags)
            and self._walker.permit(tags).is_granted
        ):
            permit = Permit("push", True)
        barrier = tags.get("barrier", "no")
        if barrier in ("no", "none"):
            is_aside = tags.get("highway") in ("crossing", "bus_stop", "traffic_signals")
            is_aside = is_aside or any(key in tags for key in _BESIDE_THE_ROAD)
            if is_aside:
                return Passage()
            is_closed = permit.access == "closed" or self._is_too_large(tags)
            return None if is_closed else Passage(0.0, rank)
        kind = self._barrier_kind(barrier, tags)
        # `access=yes` on a bollard is about those who can get past it.
        is_in_the_way = kind == "closed" or tags.get("locked") == "yes"
        is_in_the_way |= kind == "shut" and permit.access is None
        if permit.access == "closed" or (is_in_the_way and not permit.is_granted):
            return None
        return Passage(self.rules.seconds.gate if kind in ("gate", "shut") else 0.0, rank)

    def restriction(self, tags: Tags) -> str | None:
        """The `no_*` or `only_*` value of a relation that binds this traveller at all hours."""
        modes = self.rules.modes
        kind, _, scope = tags.get("type", "").partition(":")
        excepted = {part.strip() for part in tags.get("except", "").replace(",", ";").split(";")}
        if kind != "restriction" or not excepted.isdisjoint(modes):
            return None
        keys = [f"restriction:{mode}" for mode in modes]
        if scope in modes or (self.rules.is_vehicle and not scope):
            keys.append("restriction")
        value = next((tags[key].strip().lower() for key in keys if key in tags), "")
        return value if value.startswith(("no_", "only_")) and "_on_red" not in value else None

    @cached_property
    def _walker(self) -> "Profile":
        return Profile("foot")

    def _may_push(self, tags: Tags) -> bool:
        """A ban on all vehicles, or on everyone, leaves it to the rules for walkers."""
        own = {key: tags[key] for key in self.rules.modes[:1] if key in tags}
        return bool(self.rules.speed.pushing) and self.permit(own).access != "closed"

    @property
    def _never_pushes(self) -> bool:
        """To a walker, `dismount` says nothing."""
        return self.rules.is_vehicle and not self.rules.speed.pushing

    def _is_for_lorries(self, tags: Tags) -> bool:
        """Whether it is open to lorries by name, and closed to the traveller."""
        is_open = self.rules.access.get(tags.get("hgv", "")) in ("open", "local")
        is_open = is_open or "hgv" in map(tags.get, self._access_keys)
        return is_open and self.rules.is_motorized and self.permit(tags).access == "closed"

    def _ranks(self, tags: Tags) -> tuple[int, ...]:
        return tuple(_RANKS.get(self.permit(tags, side).access, PUBLIC) for side in DIRECTIONS)

    def _is_car_pool(self, tags: Tags) -> bool:
        """Whether every lane is for vehicles with passengers, and the traveller may not be one."""
        if not self.rules.is_motorized or "hov" in self.rules.modes:
            return False
        lanes = [lane for key in _POOL_LANES if key in tags for lane in tags[key].split("|")]
        is_one_sided = ("hov:lanes:forward" in tags) != ("hov:lanes:backward" in tags)
        if (
            lanes
            and set(lanes) == {"designated"}
            and not (is_one_sided and self._one_way(tags) == 0)
        ):
            return True
        if tags.get("hov") == "designated" or "hov" in map(tags.get, self._access_keys):
            return True
        return tags.get("hov") == "yes" and self.permit(tags).access == "closed"

    def _speeds(self, tags: Tags) -> list[float]:
        flow = self._one_way(tags)
        cap = self._cap(tags)
        is_area = tags.get("area") == "yes" and self.rules.is_vehicle
        if flow is None or not cap or is_area or self._is_too_large(tags):
            return [0.0, 0.0]
        speeds = []
        for sign, direction in zip((1, -1), DIRECTIONS, strict=True):
            permit = self.permit(tags, direction)
            is_excepted = permit.is_by_direction and permit.is_granted
            if permit.access == "closed" or (flow == -sign and not is_excepted):
                speeds.append(0.0)
            elif is_ferry(tags):
                boards = permit.is_by_name or self._boards(tags)
                speeds.append(self.rules.speed.ferry if boards else 0.0)
            else:
                speeds.append(min(self._road_speed(tags, permit, direction), cap))
        return speeds

    def _pushing_speeds(self, tags: Tags) -> list[float]:
        most = 0.0 if is_ferry(tags) else min(self.rules.speed.pushing, self._cap(tags))
        return [min(speed, most) for speed in self._walker._speeds(tags)]

    def _road_speed(self, tags: Tags, permit: Permit, direction: str) -> float:
        rules = self.rules
        highway = highway_of(tags)
        tables = [rules.highway]
        if permit.is_by_name:
            tables.append(rules.highway_if_named)
        elif any(tags.get(key) in values for key, values in rules.closed_unless_named.items()):
            return 0.0
        kinds = highway, highway.removesuffix("_link")
        speed = next((table[kind] for table in tables for kind in kinds if kind in table), 0.0)
        if permit.access == "push" and rules.speed.pushing:
            return min(speed, rules.speed.pushing)
        return self._limited(speed, tags, direction) if speed and rules.is_vehicle else speed

    def _limited(self, speed: float, tags: Tags, direction: str) -> float:
        """Once the posted limit is heeded, and any advised one."""
        keys = f"maxspeed:{direction}", "maxspeed", "maxspeed:type", "zone:maxspeed"
        share = self.rules.speed.share_of_limit
        if posted := _first_speed(tags, keys):
            sets_speed = share and speed > self.rules.speed.limit_sets_above
            speed = posted * share if sets_speed else min(speed, posted)
        advised = _first_speed(tags, (f"maxspeed:advisory:{direction}", "maxspeed:advisory"))
        return max(min(speed, advised or speed), 1.0)

    def _cap(self, tags: Tags) -> float:
        """The least of the speeds that the way's tags allow."""
        least = math.inf
        for key, caps in self.rules.cap.items():
            if key in tags or key == "surface":
                value = surface(tags) if key == "surface" else tags[key].rstrip("+-")
                least = min(least, caps.get(value, math.inf))
        return least

    def _one_way(self, tags: Tags) -> int | None:
        """1 as drawn, -1 against it, 0 for both ways, and `None` where it changes by the hour."""
        if tags.get("conveying") in _CONVEYING:
            return _CONVEYING[tags["conveying"]]
        binds = self.rules.is_vehicle or tags.get("conveying") == "yes"
        for key in [f"oneway:{mode}" for mode in self.rules.modes] + ["oneway"] * binds:
            value = tags.get(key, "").partition(";")[0].strip().lower()
            if value in _ONE_WAY or value == "reversible":
                flow = _ONE_WAY.get(value)
                break
        else:
            flow = int(binds and (is_roundabout(tags) or tags.get("highway") == "motorway"))
        if flow and "bicycle" in self.rules.modes and _has_contraflow(tags, flow):
            return 0
        return flow

    def _boards(self, tags: Tags) -> bool:
        """A ferry that lists walkers or bicycles, and no motor vehicles, takes none."""
        if self.rules.is_motorized and "ferry" in tags and tags["ferry"] != "yes":
            return tags["ferry"] in self.rules.highway  # the kind of road that it continues
        listed = (self.rules.access.get(tags.get(key, "no")) for key in ("foot", "bicycle"))
        return not self.rules.is_motorized or all(
            each in (None, "closed", "private") for each in listed
        )

    def _barrier_kind(self, barrier: str, tags: Tags) -> str:
        if self._is_too_large(tags):
            return "closed"
        if self.rules.is_motorized and barrier == "kerb" and tags.get("kerb") == "raised":
            return "closed"
        if tags.get("bollard") == "rising":
            return "open"
        kinds = {
            self.rules.barrier.get(part.strip(), self.rules.barrier["other"])
            for part in barrier.split(";")
        }
        return next(kind for kind in ("closed", "shut", "gate", "open") if kind in kinds)

    def _is_too_large(self, tags: Tags) -> bool:
        size = self.rules.size
        if not (size.height or size.width or size.weight):
            return False
        height, width, weight = plain_limits(tags)
        return height < size.height or width < size.width or weight < size.weight

    def _loudness(self, tags: Tags, classes: int) -> float:
        loudness = self.rules.loudness
        of_road = max(
            (x for name, x in loudness.of_class.items() if classes & FLAG[name]), default=0
        )
        return of_road * min(loudness.cycleway.get(tags.get(key, ""), 1.0) for key in _CYCLEWAYS)


def _first_speed(tags: Tags, keys: tuple[str, ...]) -> float | None:
    return next(filter(None, (units.speed(tags[key]) for key in keys if key in tags)), None)


def _has_contraflow(tags: Tags, flow: int) -> bool:
    """Whether a cycle lane runs against a one-way street."""
    if "oneway:bicycle" in tags:
        return False
    against = "no", "-1" if flow > 0 else "yes"
    return any(
        tags.get(f"{key}:oneway") in against or tags.get(key, "").startswith("opposite")
        for key in _CYCLEWAYS
    )
