"""An everyday bicycle. It is pushed only where a sign says to dismount."""

from byways.graph.assembly.network import TurnCosts
from indexer.profiles import units
from indexer.profiles.classes import LOOSE_SURFACES, SOFT_SURFACES, Tags, surface
from indexer.profiles.foot import WALLS
from indexer.profiles.profile import Profile

_KMH = {
    "cycleway": 18,
    **dict.fromkeys(("trunk", "primary", "secondary", "tertiary"), 16),
    **dict.fromkeys(("unclassified", "residential", "road"), 16),
    **dict.fromkeys(("living_street", "service", "track", "path"), 12),
}
_KMH_IF_GRANTED = {
    **dict.fromkeys(("footway", "pedestrian", "bridleway", "platform", "corridor"), 10),
    **dict.fromkeys(("motorway", "busway"), 16),
    **dict.fromkeys(("steps", "elevator"), 2),
}
_PUSHING_KMH = 4
_SURFACE_KMH = {
    **dict.fromkeys(("compacted", "fine_gravel", "paving_stones"), 14),
    **dict.fromkeys(("sett", "cobblestone", "unhewn_cobblestone", *LOOSE_SURFACES), 9),
    **dict.fromkeys(SOFT_SURFACES, 5),
}
_ON_FOOT_ONLY = {"stile", "turnstile", "full-height_turnstile", "kissing_gate"}
_LANES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")


class Bike(Profile):
    modes = ("bicycle", "vehicle")
    usual_kmh = 16.0
    signal_seconds = 4.0
    gate_seconds = 10.0
    turn_costs = TurnCosts(sharpest=4.0, u_turn=15.0)
    kilograms, rolling, drag_area = 90.0, 0.007, 0.55

    def road_speed(self, tags: Tags, access: str | None, granted: bool) -> float:
        highway = tags.get("highway", "").removesuffix("_link")
        if granted:
            speed = _KMH.get(highway) or _KMH_IF_GRANTED.get(highway, 0)
        else:
            speed = 0 if tags.get("motorroad") == "yes" else _KMH.get(highway, 0)
        return min(
            speed, _PUSHING_KMH if access == "dismount" else _SURFACE_KMH.get(surface(tags), speed)
        )

    def limited(self, speed: float, tags: Tags, direction: str) -> float:
        return min(speed, max(units.speed(tags.get("maxspeed", "")) or speed, 1))

    def one_way(self, tags: Tags) -> int | None:
        flow = super().one_way(tags)
        if flow and "oneway:bicycle" not in tags:
            for lane in _LANES:
                against = tags.get(f"{lane}:oneway") in ("no", "-1" if flow > 0 else "yes")
                if against or tags.get(lane, "").startswith("opposite"):
                    return 0
        return flow

    def blocks(self, barrier: str, tags: Tags) -> bool:
        return barrier in WALLS or barrier in _ON_FOOT_ONLY
