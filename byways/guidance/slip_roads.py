"""Slip roads that cut the corner of a crossing. Taking one is a single turn."""

from byways.graph.arrays import Graph, RoadGraph, Roads
from byways.guidance.arrays import (
    ARRIVE,
    CONTINUE,
    FORK,
    MINOR,
    TURN,
    Junctions,
    RoadList,
    is_one_way,
    modifier_for,
)
from byways.guidance.joins import join, next_junction, total_angle
from byways.guidance.legend import Legend, is_same_road
from byways.guidance.obvious import WIDE, is_choice
from byways.guidance.walks import end_of, length_of, link_in_slot, slots_at
from byways.runtime.jit import Array, Held, Record, helper, kernel

_LONGEST = 100
"""Metres of a slip road, and of each side of the corner that it cuts."""
_MOST_EDGES = 4


@kernel
def join_slip_roads(
    road_graph: Held[RoadGraph], legend: Held[Legend], junctions: Junctions, roads: RoadList
) -> None:
    graph = road_graph.value.graph
    shapes = road_graph.value.roads
    for i in range(1, len(junctions) - 1):
        here = junctions[i]
        if here.kind not in (TURN, CONTINUE, FORK):
            continue
        k = next_junction(junctions, i)
        there = junctions[k]
        if there.kind == ARRIVE or not _looks_like_a_slip_road(roads, here, there):
            continue
        main = _main_road(roads, here)
        if main >= 0 and _cuts_a_corner(graph, shapes, roads, main, there):
            stays = is_same_road(legend.value, roads[here.back], roads[there.on])
            angle = total_angle(roads, here, there)
            modifier = modifier_for(angle if abs(angle) >= 30 else roads[here.on].angle)
            join(junctions, i, k, CONTINUE if stays else TURN, modifier)


@helper
def _looks_like_a_slip_road(roads: Array, here: Record, there: Record) -> bool:
    slip = roads[here.on]
    after = roads[there.on]
    if not is_one_way(slip) or slip.rank == MINOR or after.is_ring or slip.mode != after.mode:
        return False
    runs_in = there.natural == there.on and there.arms == 3 and abs(after.angle) < 80
    return runs_in and there.metres - here.metres <= _LONGEST and abs(slip.angle) < 80


@helper
def _main_road(roads: Array, here: Record) -> int:
    """The straightest of the other choices, if the road goes on along that; or -1."""
    best = -1
    for row in range(here.first, here.last):
        is_straighter = abs(roads[row].angle) < (WIDE if best < 0 else abs(roads[best].angle))
        if row != here.on and is_straighter and is_choice(roads, here, row):
            best = row
    if best < 0:
        return -1
    goes_on = roads[best].keeps_name or (here.natural == best and not roads[best].is_news)
    is_side_branch = here.kind == FORK and abs(roads[best].angle) > abs(roads[here.on].angle)
    return best if goes_on and not is_side_branch else -1


@helper
def _cuts_a_corner(graph: Graph, shapes: Roads, roads: Array, main: int, there: Record) -> bool:
    """Whether the main road soon meets the one that the slip road runs into."""
    corner = _next_crossing(graph, shapes, roads[main].link)
    for row in range(there.first, there.last):
        is_side = row != there.on and row != there.back
        if is_side and corner >= 0 and _next_crossing(graph, shapes, roads[row].link) == corner:
            return True
    return False


@helper
def _next_crossing(graph: Graph, shapes: Roads, link: int) -> int:
    """The first junction along a road where others meet it, or -1 if none is near."""
    length = 0.0
    for _ in range(_MOST_EDGES):
        length += length_of(shapes, link)
        if length > _LONGEST:
            break
        junction = end_of(shapes, link)
        link = _only_way_on(graph, junction, link)
        if link < 0:
            return junction
    return -1


@helper
def _only_way_on(graph: Graph, junction: int, link: int) -> int:
    """Where just two edges meet, the link that follows, whether it is open or not; else -1."""
    found = -1
    for slot in range(slots_at(graph, junction)):
        other = link_in_slot(graph, junction, slot)
        if other >= 0 and other != link ^ 1:
            if found >= 0:
                return -1
            found = other
    return found
