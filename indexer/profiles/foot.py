"""A walker, whom one-way streets and turn restrictions bind only where they say so."""

from byways.graph.assembly.network import TurnCosts
from indexer.profiles.classes import SOFT_SURFACES, Tags, surface
from indexer.profiles.profile import Profile

WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}
_WALKED = {"footway", "pedestrian", "path", "steps", "track", "cycleway", "bridleway", "corridor"}
_WALKED |= {"platform", "elevator", "living_street", "service", "residential", "unclassified"}
_WALKED |= {"road", "tertiary", "secondary", "primary", "trunk"}
_ALPINE = {"alpine_hiking", "demanding_alpine_hiking", "difficult_alpine_hiking"}


class Foot(Profile):
    modes = ("foot",)
    is_vehicle = False
    usual_kmh = 5.0
    signal_seconds = 4.0
    gate_seconds = 0.0
    turn_costs = TurnCosts(sharpest=1.0, u_turn=4.0)
    kilograms, rolling, drag_area = 75.0, 0.06, 0.6

    def road_speed(self, tags: Tags, access: str | None, granted: bool) -> float:
        highway = tags.get("highway", "").removesuffix("_link")
        if granted:
            is_open = highway in _WALKED or highway in ("motorway", "busway")
        else:
            unfit = tags.get("motorroad") == "yes" or tags.get("sac_scale") in _ALPINE
            is_open = highway in _WALKED and not unfit
        if not is_open:
            return 0
        return (
            2.5 if highway == "steps" else 4 if surface(tags) in SOFT_SURFACES else self.usual_kmh
        )

    def blocks(self, barrier: str, tags: Tags) -> bool:
        return barrier in WALLS
