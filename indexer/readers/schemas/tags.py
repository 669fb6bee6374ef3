"""For schemas that derive from OpenStreetMap: the profile's verdict on a road's tags."""

from collections.abc import Sequence

from indexer.profiles import units
from indexer.profiles.classes import Tags
from indexer.profiles.limits import DIRECTIONS, further_limits, plain_limits
from indexer.profiles.profile import PUBLIC, Profile
from indexer.readers.features import Travel


def travel_by_tags(profile: Profile, sides: Sequence[Tags | None]) -> Travel | None:
    """`sides` has the tags that hold as the road is drawn and against it, or `None` if closed.

    As in any table, a motor vehicle keeps to the posted limit itself.
    """
    speeds = [0.0, 0.0]
    ranks = [PUBLIC, PUBLIC]
    classes = 0
    open_sides = {}
    for side, tags in enumerate(sides):
        if tags is not None and (way := profile.way({**tags, "oneway": "no"})):
            posted = units.speed(tags.get("maxspeed", "")) if profile.rules.is_motorized else None
            speeds[side] = posted or way.speeds[0]
            ranks[side] = way.ranks[0]
            classes |= way.classes
            open_sides[DIRECTIONS[side]] = tags
    if not open_sides:
        return None
    signs = {
        f"{key}:{direction}" if len(open_sides) == 2 else key: value
        for direction, tags in open_sides.items()
        for key, value in tags.items()
    }
    limits = plain_limits(signs)
    further = further_limits(signs, profile.rules.access, limits)
    return Travel(tuple(speeds), tuple(ranks), limits, further, classes)
