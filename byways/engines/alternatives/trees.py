"""Candidates from two trees of best paths: one from the origin, and one to the destination.

This needs no customization. A candidate follows the first tree, leaves it by one arc, and then
follows the second. Where the trees agree before that arc, it has a *plateau*. A long plateau makes
a path locally optimal, so those with the longest are tried.
"""

import numpy as np

from byways.engines.alternatives.admissible import FAILED, Taken, Verdict, judge
from byways.engines.astar.bounds import Bounds
from byways.engines.astar.potential import Potential
from byways.engines.astar.search import Guided, settle_guided
from byways.engines.dijkstra.bidirectional import Searches
from byways.engines.dijkstra.heap import SETTLED, Search, count_seen, label_of, peek, pop
from byways.engines.dijkstra.steps import relax_arcs, settle, start, tree_path
from byways.graph.arrays import BACKWARD, FORWARD, Graph, RoadGraph, Snaps, Weighting
from byways.graph.paths import join, lay_pieces
from byways.graph.seeds import Seeds
from byways.graph.weights import arc_cost, is_open
from byways.runtime.jit import Array, Held, helper, kernel, signed, unchecked

_MOST_TRIED = 100
_CANDIDATE = np.dtype(
    [
        ("cost", "f8"),
        ("span", "f8"),  # the cost of its plateau, with the arc on each side of that
        ("plateau", "i8"),  # the arcs in it, or -1 if the second tree lacks `arc`
        ("tail", "i8"),  # or -1 for the origin
        ("arc", "i8"),
        ("head", "i8"),  # or -1 for the destination
    ]
)
_judge = unchecked(judge)


class Trees:
    """The candidates for one trip that cost at most `bound`."""

    def __init__(
        self,
        road_graph: Held[RoadGraph],
        weights: Held[Weighting],
        ends: Array,
        seeds: tuple[Seeds, Seeds],
        bound: float,
        trees: Searches,
        spare: Held[Search],
    ) -> None:
        """The first of the `trees` has been grown, by one of the two kernels for that."""
        self._road_graph = road_graph
        self._weights = weights
        self._ends = ends
        self._trees = trees
        self._spare = spare
        _grow_within(
            road_graph,
            weights,
            trees[BACKWARD],
            trees[FORWARD],
            seeds[BACKWARD],
            BACKWARD,
            bound,
            bound,
        )
        found = _list_candidates(road_graph, weights, trees, *seeds, bound)
        if len(found) > _MOST_TRIED:
            found = found[np.argpartition(found["span"], -_MOST_TRIED)[-_MOST_TRIED:]]
        self._left = iter(found[np.argsort(found["cost"], kind="stable")].tolist())

    def next_path(self, taken: Taken) -> tuple[Verdict, Array]:
        pieces = self._ends[:0]
        for _, _, plateau, tail, arc, head in self._left:
            pieces, last = _path(self._road_graph, self._ends, self._trees, tail, arc, head)
            verdict = _judge(self._road_graph, self._weights, taken, pieces, (last - plateau, last))
            if verdict.cost < np.inf:
                return verdict, pieces
        return FAILED, pieces

    def least_cost(self, sources: Seeds, targets: Seeds, verdict: Verdict) -> float:
        """Only a vertex that is on a cheaper way to the destination can be on a cheaper part."""
        memory = self._spare, self._trees[BACKWARD]
        bounds = verdict.part, verdict.part + verdict.rest
        _grow_within(self._road_graph, self._weights, *memory, sources, FORWARD, *bounds)
        return _arrival(self._spare, targets)


@kernel
def grow_plainly(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Held[Search],
    sources: Seeds,
    bound: float,
    most: int,
) -> bool:
    """Grow the first tree as far as `bound`. Returns whether the `most` vertices were enough."""
    search = memory.value
    start(search, sources, 0)
    while peek(search)[0] <= bound and count_seen(search) <= most:
        settle(road_graph.value.graph, weights.value, search, FORWARD)
    return count_seen(search) <= most


@kernel
def grow_guided(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    bounds: Held[Bounds],
    potential: Held[Potential],
    memory: Held[Search],
    bound: float,
) -> None:
    """Make the first tree of a finished A* search, over all that a trip within `bound` may pass."""
    guided = Guided(memory.value, bounds.value, potential.value)
    while peek(guided.search)[0] <= bound:
        settle_guided(road_graph.value.graph, weights.value, guided)


@helper
def _final_cost(search: Search, vertex: int) -> float:
    label = search.label[vertex]
    return label.cost if label.state == SETTLED else np.inf


@unchecked
@kernel
def _grow_within(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    memory: Held[Search],
    opposite: Held[Search],
    seeds: Seeds,
    side: int,
    radius: float,
    bound: float,
) -> None:
    """Search to a `radius`, but only on from where the `opposite` tree finishes within `bound`."""
    search = memory.value
    start(search, seeds, 0)
    while peek(search)[0] <= radius:
        vertex = pop(search)
        if search.label[vertex].cost + _final_cost(opposite.value, vertex) <= bound:
            relax_arcs(road_graph.value.graph, weights.value, search, side, vertex, None)


@unchecked
@kernel
def _arrival(memory: Held[Search], targets: Seeds) -> float:
    least = np.inf
    for seed in targets.seed:
        least = min(least, label_of(memory.value, signed(seed.vertex))[0] + seed.cost)
    return least


@unchecked
@kernel
def _list_candidates(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    trees: Searches,
    sources: Seeds,
    targets: Seeds,
    bound: float,
) -> Array:
    """One for each arc and each seed that the first tree lacks."""
    graph = road_graph.value.graph
    weighting = weights.value
    ahead = trees[FORWARD].value
    behind = trees[BACKWARD].value
    seen = behind.seen[: count_seen(behind)]
    room = len(sources.seed) + len(targets.seed)
    for vertex in seen:
        room += signed(graph.first_out[vertex + 1]) - signed(graph.first_out[vertex])
    found = np.empty(room, _CANDIDATE)
    size = 0
    for seed in sources.seed:
        head = signed(seed.vertex)
        cost = seed.cost + _final_cost(behind, head)
        if cost <= bound and ahead.label[head].arc != -2 - seed.arc:
            size = _put(found, size, cost, np.inf, -1, -1, signed(seed.arc), head)
    for seed in targets.seed:
        tail = signed(seed.vertex)
        cost = _final_cost(ahead, tail) + seed.cost
        if cost <= bound:
            arcs = _plateau(graph, ahead, behind, tail, -2 - seed.arc)[0]
            size = _put(found, size, cost, np.inf, arcs, tail, signed(seed.arc), -1)
    for vertex in seen:
        tail = signed(vertex)
        came_by = ahead.label[tail].arc
        for arc in range(signed(graph.first_out[tail]), signed(graph.first_out[tail + 1])):
            head = signed(graph.head[arc])
            around = _final_cost(ahead, tail) + _final_cost(behind, head)
            if around > bound or ahead.label[head].arc == arc or not is_open(weighting, arc):
                continue
            own = arc_cost(weighting, arc)
            turns_back = came_by >= 0 and graph.arc_link[came_by] == graph.arc_link[arc] ^ 1
            if around + own <= bound and not turns_back:
                arcs, span = _plateau(graph, ahead, behind, tail, arc)
                size = _put(found, size, around + own, span + own, arcs, tail, arc, head)
    return found[:size]


@helper
def _put(
    found: Array, at: int, cost: float, span: float, plateau: int, tail: int, arc: int, head: int
) -> int:
    candidate = found[at]
    candidate.cost = cost
    candidate.span = span
    candidate.plateau = plateau
    candidate.tail = tail
    candidate.arc = arc
    candidate.head = head
    return at + 1


@helper
def _plateau(
    graph: Graph, ahead: Search, behind: Search, last: int, onward: int
) -> tuple[int, float]:
    """The arcs of the plateau before the arc `onward`; and its cost, with the arc before it."""
    arcs = -1
    vertex = last
    while behind.label[vertex].state == SETTLED and behind.label[vertex].arc == onward:
        arcs += 1
        onward = signed(ahead.label[vertex].arc)
        if onward < 0:
            return arcs, ahead.label[last].cost
        vertex = signed(graph.tail[onward])
    return arcs, ahead.label[last].cost - ahead.label[vertex].cost


@unchecked
@kernel
def _path(
    road_graph: Held[RoadGraph], ends: Snaps, trees: Searches, tail: int, arc: int, head: int
) -> tuple[Array, int]:
    """A candidate's pieces, and the position at which it leaves the first tree."""
    after = np.full(1, arc)
    if head >= 0:
        after = join(after, tree_path(road_graph, trees[BACKWARD], signed(BACKWARD), head))
    arcs = after
    if tail >= 0:
        arcs = join(tree_path(road_graph, trees[FORWARD], signed(FORWARD), tail), after)
    pieces = lay_pieces(road_graph, ends, arcs)
    return pieces, len(pieces) - len(after) + (after[-1] < 0)
