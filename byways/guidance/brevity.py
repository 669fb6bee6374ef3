"""Leave out what a traveller does not need to hear."""

from byways.guidance.arrays import (
    END_OF_ROAD,
    NEW_NAME,
    PLAIN,
    SILENT,
    STREET,
    TURN,
    Junctions,
    RoadList,
    is_named,
    is_one_way,
)
from byways.guidance.legend import Legend, is_news, is_same_road
from byways.runtime.jit import Array, Held, helper, kernel

_SHORT_NAME = 120
"""Metres. A name that lasts no longer would be out of date before it was read."""
_LONG_ROAD = 300
"""Metres, after which a street's end at a main road is a landmark, though no other came first."""


@kernel
def trim(legend: Held[Legend], junctions: Junctions, roads: RoadList) -> None:
    told = 0
    for i in range(1, len(junctions) - 1):
        here = junctions[i]
        if here.kind == NEW_NAME and not _is_worth_naming(legend.value, junctions, roads, told, i):
            here.kind = SILENT
        if here.kind == END_OF_ROAD and _is_next_turning(junctions, roads, told, i):
            here.kind = TURN
        if here.kind != SILENT:
            told = i


@helper
def _is_worth_naming(legend: Legend, junctions: Array, roads: Array, told: int, i: int) -> bool:
    """`told` is the last maneuver. A name is kept wherever it alone tells of a turn."""
    if abs(junctions[i].modifier) >= PLAIN and junctions[i].choices > 1:
        return True
    known = roads[junctions[junctions[told].until].on]
    road = roads[junctions[junctions[i].until].on]
    k = i + 1
    while junctions[k].kind == SILENT:
        k += 1
    lasts = junctions[k].metres - junctions[i].metres >= _SHORT_NAME
    return lasts and is_news(legend, known, road) and not _is_interlude(legend, junctions, roads, i)


@helper
def _is_interlude(legend: Legend, junctions: Array, roads: Array, i: int) -> bool:
    """Whether the name from before junction `i` comes back, with only a bridge or a tunnel in
    between, or a stretch that no other road meets."""
    before = roads[junctions[i].back]
    for k in range(junctions[i].until + 1, len(junctions) - 1):
        there = junctions[k]
        after = roads[there.on]
        if there.kind not in (SILENT, NEW_NAME):
            return False
        if there.kind == NEW_NAME:
            return is_same_road(legend, before, after)
        if not (is_named(before) or is_named(after)):
            return True
        if there.arms > 2 and not after.is_span:
            return False
    return False


@helper
def _is_next_turning(junctions: Array, roads: Array, told: int, i: int) -> bool:
    """Whether junction `i` follows on the maneuver at `told`, with no side road to pass first."""
    for k in range(told + 1, i):
        passed = junctions[k]
        divides = is_one_way(roads[passed.back]) != is_one_way(roads[passed.on])
        if passed.arms > 2 or (divides and passed.last - passed.first > 2):
            return False
    here = junctions[i]
    meets_greater = roads[here.on].rank < STREET <= roads[here.back].rank
    return not (meets_greater and here.metres - junctions[told].metres >= _LONG_ROAD)
