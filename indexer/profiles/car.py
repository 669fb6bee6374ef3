"""A private car in free-flowing traffic."""

import math

from byways.graph.assembly.network import TurnCosts
from indexer.profiles import units
from indexer.profiles.classes import LOOSE_SURFACES, SOFT_SURFACES, Tags, surface
from indexer.profiles.profile import Profile

_KMH = {
    "motorway": 95,
    "motorway_link": 45,
    "trunk": 80,
    "trunk_link": 40,
    "primary": 60,
    "primary_link": 30,
    "secondary": 50,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "road": 15,
    "living_street": 10,
    "service": 12,
}
_KMH_IF_GRANTED = {
    "track": 12,
    "pedestrian": 6,
    "path": 6,
    "footway": 6,
    "cycleway": 6,
    "busway": 25,
}
_YARDS = {"parking_aisle", "driveway", "alley", "drive-through"}
_YARD_KMH = 8
_SHARE_OF_LIMIT = 0.8
"""Bends and junctions keep the mean speed under the posted limit."""
_SURFACE_KMH = {
    **dict.fromkeys(("compacted", "fine_gravel", "paving_stones"), 60),
    **dict.fromkeys(("sett", "wood", *LOOSE_SURFACES), 35),
    **dict.fromkeys(("cobblestone", "unhewn_cobblestone"), 30),
    **dict.fromkeys(SOFT_SURFACES, 15),
}
_SMOOTHNESS_KMH = {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5}
_PASSABLE = {"cattle_grid", "border_control", "toll_booth", "entrance", "arch", "archway"}
_PASSABLE |= {"gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "sally_port"}
_PASSABLE |= {"height_restrictor"}
_SIZE = {"maxheight": 1.7, "maxwidth": 1.8}
_TONNES = 1.5


class Car(Profile):
    modes = ("motorcar", "motor_vehicle", "vehicle")
    usual_kmh = 50.0
    signal_seconds = 4.0
    gate_seconds = 20.0
    turn_costs = TurnCosts(sharpest=8.0, u_turn=30.0)
    kilograms, rolling, drag_area = 1500.0, 0.012, 0.65

    def road_speed(self, tags: Tags, access: str | None, granted: bool) -> float:
        highway, service = tags.get("highway", ""), tags.get("service")
        if _too_large(tags) or (service == "emergency_access" and not granted):
            return 0
        if highway == "service" and service in _YARDS:
            return _YARD_KMH
        return _KMH.get(highway, _KMH_IF_GRANTED.get(highway, 0) if granted else 0)

    def limited(self, speed: float, tags: Tags, direction: str) -> float:
        keys = (f"maxspeed:{direction}", "maxspeed", "maxspeed:type", "zone:maxspeed")
        posted = next(filter(None, (units.speed(tags[key]) for key in keys if key in tags)), None)
        if posted:  # the sign of the road outside does not make a car park fast
            on_street = speed > _KMH["service"]
            speed = posted * _SHARE_OF_LIMIT if on_street else min(speed, posted)
        smoothness = _SMOOTHNESS_KMH.get(tags.get("smoothness", ""), math.inf)
        return max(min(speed, _SURFACE_KMH.get(surface(tags), math.inf), smoothness), 1)

    def boards(self, tags: Tags) -> bool:
        """A ferry that lists walkers or bicycles, and no cars, takes none."""
        return "foot" not in tags and "bicycle" not in tags

    def blocks(self, barrier: str, tags: Tags) -> bool:
        if barrier == "kerb":
            return tags.get("kerb") == "raised"
        return _too_large(tags) or not (barrier in _PASSABLE or tags.get("bollard") == "rising")


def _too_large(tags: Tags) -> bool:
    if "maxweight" in tags and (units.tonnes(tags["maxweight"]) or _TONNES) < _TONNES:
        return True
    return any(
        (units.metres(tags[key]) or size) < size for key, size in _SIZE.items() if key in tags
    )
