"""What the signs on a way or a node allow of a vehicle's size, and of lorries."""

import math
from collections.abc import Mapping

from byways.graph.limits import BANNED, MEASURES, SUBJECTS
from indexer.profiles import units
from indexer.profiles.classes import Tags

DIRECTIONS = ("forward", "backward")
_KEYS = {
    "height": ("maxheight", "maxheight:physical"),
    "width": ("maxwidth", "maxwidth:physical"),
    "weight": ("maxweight", "maxweightrating", "maxgcweight"),
    "length": ("maxlength",),
    "axle_load": ("maxaxleload",),
}
_PLAIN = MEASURES[:3]
PLAIN_KEYS = {key for measure in _PLAIN for key in _KEYS[measure]}
SIGN_KEYS = [
    ":".join(filter(None, parts))
    for keys in _KEYS.values()
    for key in keys
    for parts in ((key, who, side) for who in ("", "hgv") for side in ("", *DIRECTIONS))
]
SIGN_KEYS += [f"{who}{side}" for who in SUBJECTS[1:] for side in ("", ":forward", ":backward")]
_SIGNS = frozenset(SIGN_KEYS)
_NO_LIMITS = (math.inf,) * len(_PLAIN)

LimitSet = tuple[float, ...]
"""By direction, subject and measure, as `byways.graph.limits` has them."""


def plain_limits(tags: Tags) -> tuple[float, ...]:
    """The height, width and weight that bind every vehicle in both directions."""
    if _SIGNS.isdisjoint(tags):
        return _NO_LIMITS
    return tuple(max(_limit(tags, measure, "", side) for side in DIRECTIONS) for measure in _PLAIN)


def further_limits(
    tags: Tags, access: Mapping[str, str], plain_ones: tuple[float, ...]
) -> LimitSet | None:
    """All that `plain_ones` leave, if any. `access` says what each value of an access tag means."""
    if _SIGNS.isdisjoint(tags):
        return None
    plain = dict(zip(_PLAIN, plain_ones, strict=False))
    limits = []
    for side in DIRECTIONS:
        for who in SUBJECTS:
            meanings = _meanings(tags, access, who, side)
            for measure in MEASURES:
                limit = (
                    BANNED
                    if meanings <= {"closed", "private"}
                    else _limit(tags, measure, who, side)
                )
                limits.append(limit if limit < plain.get(measure, math.inf) else math.inf)
    return tuple(limits) if min(limits) < math.inf else None


def is_local_for_lorries(tags: Tags, access: Mapping[str, str], side: str) -> bool:
    meanings = _meanings(tags, access, "hgv", side)
    return "local" in meanings and "open" not in meanings


def _meanings(tags: Tags, access: Mapping[str, str], who: str, side: str) -> set[str | None]:
    """Of each value in a subject's access tag."""
    said = tags.get(f"{who}:{side}", tags.get(who, "")) if who else ""
    return {access.get(value.strip()) for value in said.lower().split(";")}


def _limit(tags: Tags, measure: str, who: str, side: str) -> float:
    """A sign for one direction replaces the one for both."""
    read = units.tonnes if measure in ("weight", "axle_load") else units.metres
    least = math.inf
    for key in _KEYS[measure]:
        key = f"{key}:{who}" if who else key
        if text := tags.get(f"{key}:{side}", tags.get(key)):
            least = min(least, *(read(part) or math.inf for part in text.split(";")))
    return least
