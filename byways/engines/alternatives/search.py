"""The alternatives to one trip's best route: candidates are tried in turn, the cheapest first."""

from collections.abc import Callable
from contextlib import ExitStack
from operator import itemgetter
from typing import Protocol

import numpy as np

from byways.engines.alternatives.admissible import STRETCH, Taken, Verdict, take, vertex_at
from byways.engines.alternatives.separators import Separators
from byways.engines.alternatives.trees import Trees, grow_guided, grow_plainly
from byways.engines.astar.engine import AStar
from byways.engines.astar.search import best_leg
from byways.engines.cch.engine import Cch
from byways.engines.dijkstra.engine import Dijkstra
from byways.engines.legs import joined_legs
from byways.graph.arrays import BACKWARD, FORWARD, Weighting
from byways.graph.layer import GraphLayer
from byways.graph.paths import Leg, path_totals
from byways.graph.seeds import Seeds, seed_snaps, vertex_seeds
from byways.runtime.deadline import check_time
from byways.runtime.jit import Array, Held, unchecked

_ROUNDING = 1 + 1e-6
"""By which a search may undercut the sum of a best path's arcs."""
_SHORT = 12
"""Pieces. So short a route crosses few separators, and its trees are quick to grow."""
_SMALL_TREE = 300
"""Vertices, past which such a route turns out not to be short."""
_take = unchecked(take)
_seed_snaps = unchecked(seed_snaps)
_path_totals = unchecked(path_totals)


class Candidates(Protocol):
    def next_path(self, taken: Taken) -> tuple[Verdict, Array]:
        """The cheapest that is left and that `judge` lets pass, with its pieces; or `FAILED`."""

    def least_cost(self, sources: Seeds, targets: Seeds, verdict: Verdict) -> float:
        """Between the ends of the part that is in doubt. It need be exact only below its cost."""


class AlternativeSearch:
    def __init__(
        self, layer: GraphLayer, dijkstra: Dijkstra, weights: Held[Weighting], ends: Array
    ) -> None:
        self._road_graph = road_graph = layer.road_graph
        self._graph = layer.graph
        self._dijkstra = dijkstra
        self._weights = weights
        self._ends = ends
        self._seeds = (
            _seed_snaps(road_graph, weights, ends[:1], FORWARD),
            _seed_snaps(road_graph, weights, ends[1:], BACKWARD),
        )

    def find(
        self,
        engine: Cch | AStar | Dijkstra,
        best: Array,
        count: int,
        drive: Callable[[Array], Leg | None] | None = None,
    ) -> list[Leg]:
        """Up to `count` for the route with the pieces `best`, the cheapest first.

        `drive` has the last word on each: it gives a path's true cost, or turns it down.
        """
        found: list[Leg] = []
        if not len(best):
            return found
        taken = _take(self._road_graph, self._weights, best, best[:0])
        if taken.cost == 0:  # which any detour over free roads would tie with, however long
            return found
        with ExitStack() as borrowed:
            candidates = self._candidates(engine, best, taken.cost * (1 + STRETCH), borrowed)
            while leg := self._next(candidates, taken):
                if drive is not None and (leg := drive(leg[2])) is None:
                    continue
                found.append(leg)
                if len(found) == count:
                    break
                taken = _take(self._road_graph, self._weights, best, joined_legs(found)[2])
        return found if drive is None else sorted(found, key=itemgetter(0))

    def _candidates(
        self, engine: Cch | AStar | Dijkstra, best: Array, bound: float, borrowed: ExitStack
    ) -> Candidates:
        trip = self._road_graph, self._weights
        if isinstance(engine, AStar):
            bounds, (potential, _), trees = borrowed.enter_context(engine.workspace(self._weights))
            best_leg(*trip, bounds, potential, trees[FORWARD], self._ends)
            grow_guided(*trip, bounds, potential, trees[FORWARD], bound)
        elif isinstance(engine, Cch) and len(best) > _SHORT:
            return Separators(*trip, engine, self._ends, self._seeds, best)
        else:
            trees = borrowed.enter_context(self._dijkstra.memory())
            most = _SMALL_TREE if isinstance(engine, Cch) else len(self._graph.vertex_junction)
            is_grown = grow_plainly(*trip, trees[FORWARD], self._seeds[FORWARD], bound, most)
            if isinstance(engine, Cch) and not is_grown:
                return Separators(*trip, engine, self._ends, self._seeds, best)
        spare, _ = borrowed.enter_context(self._dijkstra.memory())
        return Trees(*trip, self._ends, self._seeds, bound, trees, spare)

    def _next(self, candidates: Candidates, taken: Taken) -> Leg | None:
        while True:
            check_time()
            verdict, pieces = candidates.next_path(taken)
            if verdict.cost == np.inf:
                return None
            if verdict.start == verdict.end or self._is_optimal(candidates, verdict, pieces):
                tie = _path_totals(self._weights, pieces)[self._weights.owner.tie]
                return verdict.cost, float(tie), pieces

    def _is_optimal(self, candidates: Candidates, verdict: Verdict, pieces: Array) -> bool:
        """Whether the part that is in doubt is a best path."""
        sources, targets = self._seeds
        if verdict.start > 0:
            sources = self._seeds_at(pieces, verdict.start)
        if verdict.end < len(pieces):
            targets = self._seeds_at(pieces, verdict.end)
        return verdict.part <= candidates.least_cost(sources, targets, verdict) * _ROUNDING

    def _seeds_at(self, pieces: Array, position: int) -> Seeds:
        return vertex_seeds(np.array([vertex_at(self._graph, pieces, position)]))
