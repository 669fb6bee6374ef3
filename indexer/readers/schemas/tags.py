"""For schemas that derive from OpenStreetMap: the profile's verdict on a road's tags."""

from collections.abc import Sequence

from indexer.profiles import units
from indexer.profiles.classes import Tags
from indexer.profiles.limits import plain_limits
from indexer.profiles.profile import PUBLIC, Profile
from indexer.readers.features import Travel


def travel_by_tags(profile: Profile, sides: Sequence[Tags | None]) -> Travel | None:
    """`sides` has the tags that hold as the road is drawn and against it, or `None` if closed.

    As in any table, a motor vehicle keeps to the posted limit itself.
    """
    speeds = [0.0, 0.0]
    ranks = [PUBLIC, PUBLIC]
    classes = 0
    limits = None
    for side, tags in enumerate(sides):
        if tags is not None and (way := profile.way({**tags, "oneway": "no"})):
            posted = units.speed(tags.get("maxspeed", "")) if profile.rules.is_motorized else None
            speeds[side] = posted or way.speeds[0]
            ranks[side] = way.ranks[0]
            classes |= way.classes
            limits = limits or tuple(plain_limits(tags))
    return None if limits is None else Travel(tuple(speeds), tuple(ranks), limits, classes)
