"""Which stretches of road a feed's rows mean, and what they do to each link's time."""

from typing import Any, NamedTuple

import numpy as np

from byways.errors import SourceError
from byways.graph.areas import close_arcs, edges_within
from byways.graph.arrays import NO_ID
from byways.graph.closures import NO_STRETCHES, WHOLLY
from byways.graph.layer import GraphLayer
from byways.graph.ragged import distinct, owners, ranges
from byways.runtime.jit import Array
from indexer.readers.traffic import Feed


class Stretches(NamedTuple):
    """Each is one row's part of a link, between two points in the order that they are drawn."""

    row: Array
    link: Array
    first: Array
    last: Array


class Effect(NamedTuple):
    link: Array
    moving: Array
    """The stored duration, less signals and turns. Infinite if the link is closed."""
    stretches: Array
    """Where those links are closed that are not closed wholly."""


def check_units(layer: GraphLayer, speeds: Array) -> None:
    if not layer.has_units and (speeds > 0).any():
        raise SourceError(
            "a speed needs an index in seconds and metres. Build it with --scale for both, or "
            "give a column named factor, by which times are multiplied"
        )


def find_stretches(layer: GraphLayer, kind: str, keys: Any) -> Stretches:
    """Those of open links, for the `kind` and `keys` of a `Feed`, or for the names of `classes`."""
    finders = {"pairs": _by_nodes, "ways": _by_way, "areas": _by_area, "classes": _by_class}
    found = finders[kind](layer, keys)
    first = layer.graph.first_link_arc
    return Stretches._make(column[first[found.link] < first[found.link + 1]] for column in found)


def effect_of(layer: GraphLayer, feed: Feed) -> tuple[Effect, Array]:
    """Also the rows that match no road. Where rows overlap, the slowest holds."""
    check_units(layer, feed.speeds)
    found = find_stretches(layer, feed.kind, feed.keys)
    along = layer.roads.point_along

    base, length = layer.base_times(found.link)
    pace = layer.pace_at(1.0)
    speeds = feed.speeds[found.row]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        whole = np.where(np.isnan(speeds), base * feed.factors[found.row], length * pace / speeds)
    whole = np.where(speeds == 0, np.inf, np.minimum(whole, 1e18))
    if feed.kind == "areas":  # a speed over an area is a limit, which speeds up no lane
        whole = np.where(np.isnan(speeds), whole, np.maximum(whole, base))

    # `whole` is the link's time if all of it were like the stretch. Segments take their shares.
    which = np.repeat(np.arange(len(whole)), found.last - found.first)
    points = ranges(found.first, found.last)
    slots = 2 * points + (found.link[which] & 1)
    slowest = np.full(2 * len(along), -1.0)
    np.maximum.at(slowest, slots, whole[which])
    chosen = np.full(2 * len(along), -1)
    chosen[slots] = np.arange(len(slots))
    once = chosen[chosen >= 0]
    links = found.link[which[once]]
    points = points[once]
    share = (along[points + 1] - along[points]) / along[
        layer.roads.first_point[(links >> 1) + 1] - 1
    ]
    change = np.bincount(links, share * (slowest[slots[once]] - base[which[once]]))
    links = np.flatnonzero(np.bincount(links))
    closed = Stretches._make(column[np.isinf(whole)] for column in found)
    moving = np.rint(layer.base_times(links)[0] + change[links])
    effect = Effect(links, moving, _closed_in_part(layer, feed, closed))
    return effect, np.flatnonzero(np.bincount(found.row, minlength=len(feed.speeds)) == 0)


def _closed_in_part(layer: GraphLayer, feed: Feed, closed: Stretches) -> Array:
    """Rows of a link and two fractions, for the links that no row closes from end to end."""
    if feed.kind == "areas":
        flags = np.zeros(len(layer.graph.head), np.uint8)
        shapes = (shape for row in np.unique(closed.row).tolist() for shape in feed.keys[row])
        parts = [close_arcs(layer.road_graph, shape, flags) for shape in shapes]
        stretches = np.concatenate([NO_STRETCHES, *parts])
        wholly = layer.graph.arc_link[flags & WHOLLY > 0]
    else:
        along = layer.roads.point_along
        length = along[layer.roads.first_point[(closed.link >> 1) + 1] - 1]
        begin, end = along[closed.first] / length, along[closed.last] / length
        stretches = np.column_stack([closed.link, begin, end])
        wholly = closed.link[end - begin == 1]
    return stretches[~np.isin(stretches[:, 0], wholly)]


def _whole(layer: GraphLayer, rows: Array, links: Array) -> Stretches:
    first = layer.roads.first_point.astype(np.int64)
    return Stretches(rows, links, first[links >> 1], first[(links >> 1) + 1] - 1)


def _by_area(layer: GraphLayer, areas: Any) -> Stretches:
    edges = [edges_within(layer.road_graph, area) for area in areas]
    rows = np.repeat(np.arange(len(edges)), [2 * len(some) for some in edges])
    return _whole(layer, rows, (2 * np.concatenate([rows[:0], *edges])[:, None] + [0, 1]).ravel())


def _by_class(layer: GraphLayer, names: Any) -> Stretches:
    """The name `all` is for every road."""
    classes = layer.arrays["arc_classes"]
    links = []
    for name in names:
        bit = np.uint32(1 << layer.classes.index(name) if name in layer.classes else 0)
        links.append(distinct(layer.graph.arc_link[(classes & bit > 0) | (name == "all")]))
    rows = np.repeat(np.arange(len(links)), list(map(len, links)))
    return _whole(layer, rows, np.concatenate([rows[:0], *links]))


def _by_way(layer: GraphLayer, keys: Any) -> Stretches:
    ways, directions = keys
    rows, edges = _equal(layer.arrays["edge_way"], ways)
    sides = [directions[rows] >> side & 1 > 0 for side in range(2)]
    links = np.concatenate([2 * edges[wanted] + side for side, wanted in enumerate(sides)])
    return _whole(layer, np.concatenate([rows[wanted] for wanted in sides]), links)


def _by_nodes(layer: GraphLayer, keys: Any) -> Stretches:
    """Any two nodes of one edge. Where edges share both, a single segment is what is meant."""
    roads = layer.roads
    starts, ends = (_stored(layer, column) for column in keys)
    first_point = roads.first_point.astype(np.int64)
    edge_of = owners(roads.first_point)
    rows, here = _equal(roads.point_id, starts)
    is_known = (starts != NO_ID)[rows] & (ends != NO_ID)[rows]
    rows = rows[is_known]
    here = here[is_known]
    first, last = first_point[edge_of[here]], first_point[edge_of[here] + 1]
    there = ranges(first, last)
    which = np.repeat(np.arange(len(rows)), last - first)
    is_end = (roads.point_id[there] == ends[rows][which]) & (there != here[which])
    rows = rows[which[is_end]]
    here = here[which[is_end]]
    there = there[is_end]
    is_segment = np.abs(here - there) == 1
    keep = is_segment | (np.bincount(rows, is_segment) == 0)[rows]
    links = 2 * edge_of[here] + (there < here)
    return Stretches(
        rows[keep], links[keep], np.minimum(here, there)[keep], np.maximum(here, there)[keep]
    )


def _stored(layer: GraphLayer, nodes: Any) -> Array:
    if isinstance(nodes, np.ndarray) and layer.has_numeric_ids:
        return nodes
    stored = map(layer.stored_id, list(nodes))
    return np.array([NO_ID if number is None else number for number in stored], np.int64)


def _equal(values: Array, wanted: Array) -> tuple[Array, Array]:
    """Every pair of a position in `wanted` and one in `values` that hold the same id."""
    order = np.argsort(values)
    rising = np.argsort(wanted)
    rising = rising[wanted[rising] != NO_ID]
    first, last = (
        np.searchsorted(values[order], wanted[rising], side) for side in ("left", "right")
    )
    return np.repeat(rising, last - first), order[ranges(first, last)]
