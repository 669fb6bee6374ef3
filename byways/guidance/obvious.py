"""The road that a traveller takes at a junction who is told nothing."""

from byways.guidance.arrays import MINOR, PRIMARY, SECONDARY, STREET, is_fast, is_named
from byways.runtime.jit import Array, Record, helper

NARROW = 40
"""Degrees from straight on, within which a road lies ahead."""
WIDE = 55
"""And beyond which it is plainly a turning."""
_BY_NAME, _BY_RANK, _BY_ANGLE = range(3)


@helper
def natural_road(roads: Array, here: Record) -> int:
    """The first of these to stand out from all others, or else -1: the straightest road that
    keeps the name, the straightest that is no lesser road, and the straightest of all."""
    for clue in range(_BY_ANGLE + 1):
        best = -1
        for row in range(here.first, here.last):
            is_straighter = best < 0 or abs(roads[row].angle) < abs(roads[best].angle)
            if is_straighter and is_choice(roads, here, row) and _fits(roads, here, row, clue):
                best = row
        if best >= 0 and _stands_out(roads, here, best):
            return best
    return -1


@helper
def is_choice(roads: Array, here: Record, row: int) -> bool:
    """A road that may be entered, and that does not lead back."""
    return roads[row].may_enter and is_arm(roads, here, row)


@helper
def is_arm(roads: Array, here: Record, row: int) -> bool:
    return row != here.back and not roads[row].is_unseen


@helper
def _tier(road: Record) -> int:
    """Ranks that look alike from the road: main roads are one tier, from primary to tertiary."""
    return min(road.rank, PRIMARY) + (road.rank >= STREET) + (road.rank >= MINOR)


@helper
def _fits(roads: Array, here: Record, row: int, clue: int) -> bool:
    back = roads[here.back]
    road = roads[row]
    if clue == _BY_ANGLE:
        return here.arms == 2 or (road.rank < MINOR and abs(road.angle) <= WIDE)
    if _tier(road) > _tier(back) or _is_link_of(road, back):
        return False
    are_nameless_ways = road.rank == back.rank == MINOR and not (is_named(road) or is_named(back))
    return clue == _BY_RANK or road.keeps_name or are_nameless_ways


@helper
def _is_link_of(road: Record, main: Record) -> bool:
    return road.is_link and not main.is_link and road.rank == main.rank


@helper
def _stands_out(roads: Array, here: Record, row: int) -> bool:
    back = roads[here.back]
    road = roads[row]
    if is_fast(road) and here.choices == 1 and abs(road.angle) <= WIDE:
        return True
    for other in range(here.first, here.last):
        is_other = other != row and is_arm(roads, here, other)
        if is_other and _is_rival(back, road, roads[other], here.arms):
            return False
    return True


@helper
def _is_rival(back: Record, road: Record, other: Record, arms: int) -> bool:
    """Whether a traveller might take the `other` road for the way on."""
    if other.rank == MINOR and max(back.rank, road.rank) < MINOR:
        return False
    bend = abs(road.angle)
    other_bend = abs(other.angle)
    if bend >= WIDE:
        is_slip = _is_link_of(other, back) and _is_link_of(other, road) and other_bend > 20
        return other_bend <= 2 * bend and not is_slip
    if bend < NARROW and not other.may_enter:
        return False
    if other_bend > 2 * bend and other_bend > bend + 12:
        takes_the_name = road.is_news and not other.is_news
        if not takes_the_name or arms > 3 or back.rank > SECONDARY:
            return False
    bends_less = not road.is_news and other_bend > 1.4 * bend
    if bends_less and not other.may_enter:
        return False
    if road.rank != back.rank or road.is_link != back.is_link:
        return True
    if bends_less and other.rank > road.rank:
        return False
    return not other.is_link and not (_tier(other) > _tier(back) and other.is_news)
