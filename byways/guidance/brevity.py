"""Leave out what a traveller does not need to hear."""

from byways.guidance.arrays import END_OF_ROAD, NEW_NAME, SILENT, TURN, Junctions, RoadList
from byways.guidance.legend import Legend, is_news, is_same_road
from byways.runtime.jit import Array, Held, helper, kernel

_SHORT_NAME = 105
"""Metres. A name that lasts no longer would be out of date before it was read."""
_LONG_ROAD = 300
"""Metres, after which the end of a road is a landmark even if no side road came before it."""


@kernel
def trim(legend: Held[Legend], junctions: Junctions, roads: RoadList) -> None:
    told = 0
    for i in range(1, len(junctions) - 1):
        here = junctions[i]
        if here.kind == NEW_NAME and not _is_worth_naming(legend.value, junctions, roads, told, i):
            here.kind = SILENT
        if here.kind == END_OF_ROAD and _is_next_turning(junctions, told, i):
            here.kind = TURN
        if here.kind != SILENT:
            told = i


@helper
def _is_worth_naming(legend: Legend, junctions: Array, roads: Array, told: int, i: int) -> bool:
    """`told` is the last maneuver. A bridge or a tunnel is part of the road on both its sides."""
    known = roads[junctions[junctions[told].until].on]
    road = roads[junctions[junctions[i].until].on]
    k = i + 1
    passes_roads = False
    while junctions[k].kind == SILENT:
        passes_roads |= junctions[k].arms > 2 and k > junctions[i].until
        k += 1
    if not is_news(legend, known, road) or junctions[k].metres - junctions[i].metres < _SHORT_NAME:
        return False
    comes_back = junctions[k].kind == NEW_NAME and is_same_road(
        legend, known, roads[junctions[k].on]
    )
    return not (comes_back and (road.is_span or not passes_roads))


@helper
def _is_next_turning(junctions: Array, told: int, i: int) -> bool:
    """Whether junction `i` follows on the maneuver at `told`, with no side road to pass first."""
    for k in range(told + 1, i):
        if junctions[k].arms > 2:
            return False
    return junctions[i].metres - junctions[told].metres < _LONG_ROAD
