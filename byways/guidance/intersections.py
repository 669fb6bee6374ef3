"""What a traveller sees at each junction of a leg."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import Graph, Weighting
from byways.graph.bearings import bearings_between, leaving_bearings
from byways.graph.layer import GraphLayer
from byways.graph.ragged import distinct, ranges
from byways.graph.texts import Texts
from byways.graph.weights import arc_costs
from byways.guidance.track import Track
from byways.runtime.jit import Array, Held


class Road(NamedTuple):
    """A link, seen from where it starts. One that is closed is seen too."""

    bearing: int
    may_enter: bool
    name: str
    ref: str
    classes: frozenset[str]


class Intersection(NamedTuple):
    roads: list[Road]
    back: Road
    """The one that the leg came by."""
    on: Road


class Intersections:
    """Intersection `i` is where piece `i` starts, and the last is where the leg ends.

    Its roads are rows `first[i]:first[i + 1]` of the arrays, clockwise from north. Where there is
    no junction, as at the ends, it has just one.
    """

    def __init__(self, layer: GraphLayer, weights: Held[Weighting], track: Track) -> None:
        graph = layer.graph
        span = 2 * len(layer.roads.edge_ends)
        on = np.append(track.links, track.links[-1] ^ 1)
        back = np.append(track.links[0], track.links ^ 1)
        is_junction = np.append(track.pieces["start"] == track.links & 1, False)
        is_junction[0] = False
        at, bare = np.flatnonzero(is_junction), np.flatnonzero(~is_junction)
        keys, may_enter = _links_around(graph, weights, track.pieces["arc"][at], at * span)
        here = track.starts[bare]
        there = np.where(bare == len(track.links), here - 1, here + 1)
        bearings = (
            leaving_bearings(layer.roads, keys % span),
            bearings_between(track.line[here], track.line[there]),
        )
        degrees = np.rint(np.concatenate(bearings)).astype(np.int64) % 360
        owner, links = np.divmod(np.append(keys, bare * span + on[bare]), span)
        order = np.lexsort((degrees, owner))
        self.owner, self.bearing, links = owner[order], degrees[order], links[order]
        self.may_enter = np.append(may_enter, np.ones(len(bare), bool))[order]
        self.first = np.searchsorted(self.owner, np.arange(len(on) + 1))
        self.back, self.on = (np.flatnonzero(links == way[self.owner]) for way in (back, on))
        edges = links >> 1
        arrays = layer.arrays
        self.name, self.ref = arrays["edge_name"][edges], arrays["edge_ref"][edges]
        self.flags = arrays["arc_classes"][graph.link_arc[graph.first_link_arc[2 * edges]]]
        self.class_names = tuple(layer.classes)
        self._texts = Texts(arrays, "names")

    def some(self, numbers: Array) -> list[Intersection]:
        first, last = self.first[numbers], self.first[numbers + 1]
        roads = self.roads(ranges(first, last))
        found = []
        end = 0
        slots = np.array([last, self.back[numbers], self.on[numbers]]) - first
        for size, back, on in slots.T.tolist():
            around = roads[end : end + size]
            end += size
            found.append(Intersection(around, around[back], around[on]))
        return found

    def roads(self, rows: Array) -> list[Road]:
        names, refs, flags = (each[rows].tolist() for each in (self.name, self.ref, self.flags))
        texts = {number: self._texts[number] for number in {*names, *refs}}
        classes = {bits: named_classes(bits, self.class_names) for bits in set(flags)}
        columns = self.bearing[rows].tolist(), self.may_enter[rows].tolist()
        labels = map(texts.get, names), map(texts.get, refs), map(classes.get, flags)
        return list(map(Road._make, zip(*columns, *labels, strict=True)))


@lru_cache(1024)
def named_classes(flags: int, names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(name for bit, name in enumerate(names) if flags >> bit & 1)


def _links_around(
    graph: Graph, weights: Held[Weighting], arcs: Array, offsets: Array
) -> tuple[Array, Array]:
    """`offsets[i] + link` for the links that start where `arcs[i]` does; and which may be taken."""

    def listed(first: Array, last: Array) -> tuple[Array, Array]:
        return np.repeat(offsets, last - first), ranges(first, last)

    vertex = graph.tail[arcs]
    junction = graph.vertex_junction[vertex]
    low, high = graph.first_vertex[junction], graph.first_vertex[junction + 1]
    owner, out = listed(graph.first_out[low], graph.first_out[low + 1])
    other, slots = listed(graph.first_in[low], graph.first_in[high])
    keys = distinct(owner + graph.arc_link[out], other + (graph.arc_link[graph.in_arc[slots]] ^ 1))
    owner, legal = listed(graph.first_out[vertex], graph.first_out[vertex + 1])
    may_enter = np.zeros(len(keys), bool)
    may_enter[np.searchsorted(keys, owner + graph.arc_link[legal])] = np.isfinite(
        arc_costs(weights, legal)[0]
    )
    return keys, may_enter
