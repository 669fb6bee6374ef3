"""The rules that all profiles share: access, one-way streets, ferries, barriers, restrictions."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from byways.graph.assembly.network import TurnCosts
from byways.runtime.jit import Array
from indexer.profiles import units
from indexer.profiles.classes import Tags, class_flags, is_ferry, is_roundabout

_GRAVITY, _AIR = 9.81, 1.2
_FERRY_KMH = 15.0
_LOCAL = {"destination", "customers", "delivery"}
_ALLOWED = {"yes", "designated", "permissive", "official", "discouraged", "dismount", *_LOCAL}
_DENIED = {"no", "private", "agricultural", "forestry", "emergency", "military", "permit"}
_DENIED |= {"restricted", "residents", "psv", "bus", "taxi", "foot", "use_sidepath"}
_ONE_WAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0}
_ONE_WAY |= {"alternating": 0, "opposite": 0}
_DIRECTIONS = ("forward", "backward")


class Way(NamedTuple):
    speeds: tuple[float, float]
    """In km/h as the way is drawn and against it. 0 is closed."""
    classes: int
    seconds: float
    """For a ferry with a timetable, its whole crossing; otherwise 0."""


class Profile(ABC):
    modes: ClassVar[tuple[str, ...]]
    """The traveller's names in OpenStreetMap's access hierarchy, the most specific first."""
    is_vehicle: ClassVar[bool] = True
    usual_kmh: ClassVar[float]
    """For a source that has no tags."""
    signal_seconds: ClassVar[float]
    gate_seconds: ClassVar[float]
    turn_costs: ClassVar[TurnCosts]
    kilograms: ClassVar[float]
    rolling: ClassVar[float]
    """The resistance on level ground, as a share of the weight."""
    drag_area: ClassVar[float]
    """In square metres."""

    @property
    def lifting_energy(self) -> float:
        """Watt-hours for a metre climbed."""
        return self.kilograms * _GRAVITY / 3600

    def energy(self, kmh: Array) -> Array:
        """Watt-hours of work for a metre on level ground, at a steady speed."""
        return (
            self.rolling * self.lifting_energy + _AIR / 2 * self.drag_area * (kmh / 3.6) ** 2 / 3600
        )

    @abstractmethod
    def road_speed(self, tags: Tags, access: str | None, granted: bool) -> float:
        """The speed on a highway that access tags do not deny, or 0 if it is closed anyway.

        `granted` says that a tag lets this traveller in by name.
        """

    @abstractmethod
    def blocks(self, barrier: str, tags: Tags) -> bool:
        """Whether a barrier with no access tags stops this traveller."""

    def limited(self, speed: float, tags: Tags, direction: str) -> float:
        """The speed in one direction once the posted limit is heeded."""
        return speed

    def one_way(self, tags: Tags) -> int | None:
        """1 as drawn, -1 against it, 0 for both ways, and `None` where it changes by the hour."""
        keys = [f"oneway:{mode}" for mode in self.modes] + ["oneway"] * self.is_vehicle
        for key in keys:
            value = tags.get(key, "").partition(";")[0].strip().lower()
            if value in _ONE_WAY or value == "reversible":
                return _ONE_WAY.get(value)
        return int(self.is_vehicle and (is_roundabout(tags) or tags.get("highway") == "motorway"))

    def access(self, tags: Tags, suffix: str = "") -> tuple[str | None, bool]:
        """The most specific access value that we know, and whether it names this traveller."""
        for key in (*self.modes, "access"):
            if text := tags.get(key + suffix):
                values = {part.strip() for part in text.lower().split(";")}
                if not values.isdisjoint(self.modes):  # as in `access=foot`
                    return "yes", True
                if known := (values & _ALLOWED) or (values & _DENIED):
                    return max(known), key != "access"
        return None, False

    def way(self, tags: Tags) -> Way | None:
        """How a way is travelled, or `None` if it is not."""
        access, named = self.access(tags)
        flow = self.one_way(tags)
        if (
            flow is None
            or tags.get("impassable") == "yes"
            or tags.get("smoothness") == "impassable"
        ):
            return None
        if tags.get("area") == "yes" and self.is_vehicle:
            return None
        ferry = is_ferry(tags)
        speeds = []
        for sign, direction in zip((1, -1), _DIRECTIONS, strict=True):
            here, by_name = self.access(tags, f":{direction}")
            if here is None:
                here, by_name = access, named
            if flow == -sign or here in _DENIED:
                speeds.append(0.0)
            elif ferry:
                speeds.append(_FERRY_KMH if by_name or self.boards(tags) else 0.0)
            else:
                speed = self.road_speed(tags, here, by_name)
                speeds.append(speed and self.limited(speed, tags, direction))
        if not any(speeds):
            return None
        tolls = (tags.get(f"toll:{mode}") for mode in self.modes)
        toll = next(filter(None, tolls), tags.get("toll")) == "yes"
        classes = class_flags(tags, toll=toll, destination=access in _LOCAL)
        seconds = units.seconds(tags.get("duration", "")) if ferry else None
        return Way((speeds[0], speeds[1]), classes, seconds or 0.0)

    def boards(self, tags: Tags) -> bool:
        """Whether a ferry that does not name this traveller takes them."""
        return True

    def barrier_seconds(self, tags: Tags) -> float | None:
        """How long a node holds the traveller up, or `None` if it stops them."""
        barrier = tags.get("barrier", "no")
        if barrier == "no":
            return 0.0
        access, named = self.access(tags)
        # `access=yes` on a bollard is about those who can get past it.
        if (
            access in _DENIED
            or tags.get("locked") == "yes"
            or (not named and self.blocks(barrier, tags))
        ):
            return None
        return self.gate_seconds if "gate" in barrier or barrier == "toll_booth" else 0.0

    def restriction(self, tags: Tags) -> str | None:
        """The `no_*` or `only_*` value of a relation that binds this traveller at all hours."""
        kind, _, scope = tags.get("type", "").partition(":")
        excepted = {part.strip() for part in tags.get("except", "").replace(",", ";").split(";")}
        if kind != "restriction" or not excepted.isdisjoint(self.modes):
            return None
        keys = [f"restriction:{mode}" for mode in self.modes]
        if scope in self.modes or (self.is_vehicle and not scope):
            keys.append("restriction")
        value = next((tags[key].strip().lower() for key in keys if key in tags), "")
        return value if value.startswith(("no_", "only_")) and "_on_red" not in value else None
