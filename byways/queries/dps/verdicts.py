"""Ask the rules of directions about every turn of a download, and about the runs that they join.

Each run of links is judged as a leg of its own. Runs grow a link at a time for as long as a longer
one may be one move, and are kept if they say anything that their parts do not.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from byways.engines.weights import WeightSet
from byways.graph.arrays import PIECE, SNAP, RoadGraph, Weighting
from byways.graph.assembly.network import CENTIMETRES
from byways.graph.layer import GraphLayer
from byways.graph.ragged import ranges
from byways.guidance.arrays import KINDS, MODIFIERS, NEW_NAME, SILENT, Junctions, RoadList
from byways.guidance.joins import join_moves
from byways.guidance.junctions import survey
from byways.guidance.lanes import lanes_at
from byways.guidance.legend import Legend
from byways.guidance.moves import list_moves
from byways.guidance.roundabouts import judge_roundabouts
from byways.guidance.slip_roads import join_slip_roads
from byways.guidance.steps import labels_of
from byways.guidance.turns import judge_turns
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array, Held, kernel
from byways.subgraph.download.verdicts import Verdict, Verdicts

_FARTHEST = 120
"""Metres between two junctions of one move."""
_MOST_LINKS = 40
"""In a run, which only a large roundabout comes near."""
_RUNS_PER_TURN = 8
"""The most that are tried, on average. A maze of short paths would have no end of them."""
_BATCH = 20_000
"""Junctions that are judged at once."""


class _Runs(NamedTuple):
    """Runs that have the same number of links, with a row for each."""

    arcs: Array
    verdicts: Array
    """Their numbers, for each junction."""
    metres: Array
    """From the last junction that may begin a move, to the run's end."""

    def where(self, chosen: Array) -> "_Runs":
        return _Runs(*(column[chosen] for column in self))


def find_verdicts(layer: GraphLayer, weight_set: WeightSet, links: Array) -> Verdicts:
    """A U-turn needs no verdict, and gets none."""
    graph = layer.graph
    judge = _Judge(layer, weight_set)
    is_here = np.zeros(len(graph.first_link_arc), bool)
    is_here[links] = True
    starts = graph.first_arcs(links).astype(np.int64)
    runs = _Runs(starts[:, None], np.empty((len(links), 0), np.int64), np.full(len(links), np.inf))
    by_run: Verdicts = {}
    room = np.inf
    while runs.arcs.shape[1] < _MOST_LINKS:
        runs = _longer(layer, runs, is_here)
        if not 0 < len(runs.arcs) <= room:
            break
        run_links = graph.arc_link[runs.arcs].astype(np.int64)
        verdicts = judge.verdicts(runs.arcs)
        # A turn's key is made of its two links.
        last_turns = run_links[:, -2] * len(is_here) + run_links[:, -1]
        if not by_run:  # the first round has the single turns
            order = np.argsort(last_turns)
            turn_keys = last_turns[order]
            turn_verdicts = verdicts[order, 0]
            room = _RUNS_PER_TURN * len(last_turns)
            is_new = np.ones(len(last_turns), bool)
        else:
            last = turn_verdicts.take(turn_keys.searchsorted(last_turns), mode="clip")
            is_new = (verdicts != np.column_stack([runs.verdicts, last])).any(axis=1)
        for run, numbers in zip(run_links[is_new].tolist(), verdicts[is_new].tolist(), strict=True):
            by_run[tuple(run)] = tuple(map(judge.known.__getitem__, numbers))
        room -= len(last_turns)
        runs = _unfinished(layer, runs._replace(verdicts=verdicts), is_new)
    return by_run


def _longer(layer: GraphLayer, runs: _Runs, is_here: Array) -> _Runs:
    """Each run with each link that may follow it, but for one on an edge that it has had."""
    graph = layer.graph
    heads = graph.head[runs.arcs[:, -1]]
    first = graph.first_out[heads].astype(np.int64)
    last = graph.first_out[heads + 1]
    onward = ranges(first, last)
    runs = runs.where(np.repeat(np.arange(len(heads)), last - first))
    links = graph.arc_link[onward]
    is_fresh = (graph.arc_link[runs.arcs[:, 1:]] >> 1 != links[:, None] >> 1).all(axis=1)
    is_kept = is_here[links] & is_fresh & (links != graph.arc_link[runs.arcs[:, -1]] ^ 1)
    return runs._replace(arcs=np.column_stack([runs.arcs, onward])).where(is_kept)


def _unfinished(layer: GraphLayer, runs: _Runs, is_new: Array) -> _Runs:
    """The runs whose move may go on through the next junction."""
    roads = layer.roads
    edges = layer.graph.arc_link[runs.arcs[:, -1]] >> 1
    is_bend = runs.verdicts[:, -1] == _Judge.BEND
    metres = np.where(is_bend, runs.metres, np.where(is_new, 0, np.inf))
    metres += roads.point_along[roads.first_point[edges + 1] - 1] / CENTIMETRES
    ring = labels_of(layer).legend.owner.ring
    began_on_ring, is_on_ring = (layer.arrays["arc_classes"][runs.arcs[:, [0, -1]]] & ring > 0).T
    is_unfinished = is_on_ring | (~began_on_ring & (metres <= _FARTHEST))
    return runs._replace(metres=metres).where(is_unfinished)


class _Judge:
    """Numbers each different verdict."""

    BEND = 0
    """The number of the verdict on a junction with no side road, at which nothing is said."""

    def __init__(self, layer: GraphLayer, weight_set: WeightSet) -> None:
        self._layer = layer
        self._weights = weight_set.weights
        self._labels = labels_of(layer)
        self._numbers = {Verdict(): self.BEND}
        self.known = [Verdict()]

    def verdicts(self, arcs: Array) -> Array:
        """By run and junction."""
        batches = np.array_split(arcs, arcs.size // _BATCH + 1)
        return np.concatenate([self._batch(batch) for batch in in_time(batches)])

    def _batch(self, arcs: Array) -> Array:
        pieces = self._pieces(arcs)
        network = self._layer.road_graph, self._weights, self._labels.legend
        # The line gives only the bearings at a leg's ends, which no verdict needs.
        line = np.zeros((3, 2))
        starts = np.ones(arcs.size + 1, np.int64)
        junctions, roads = survey(*network, pieces, line, starts)
        _judge_each(*network, junctions, roads, arcs.shape[1])
        is_said = junctions["kind"] != SILENT
        columns = (
            junctions["kind"],
            junctions["modifier"] % len(MODIFIERS) * is_said,
            junctions["exit"],
            (junctions["until"] - np.arange(len(junctions))) * is_said,
            junctions["arms"] > 2,
            (junctions["kind"] == NEW_NAME) & (junctions["choices"] > 1),
        )
        # As one number each, the few different verdicts are quick to find.
        sizes = len(KINDS), len(MODIFIERS), _MOST_LINKS, _MOST_LINKS, 2, 2
        codes, positions = np.unique(np.ravel_multi_index(columns, sizes), return_inverse=True)
        rows = np.column_stack(np.unravel_index(codes, sizes)).tolist()
        numbers = np.array([self._number(_verdict(*row)) for row in rows])[positions]
        for i, signs in self._signs_at(pieces, junctions, roads).items():
            numbers[i] = self._number(self.known[numbers[i]]._replace(**signs))
        return numbers[:-1].reshape(arcs.shape)[:, 1:]

    def _pieces(self, arcs: Array) -> Array:
        """Of the runs, end to end. Each starts within its first link, and so at no junction."""
        against = self._layer.graph.arc_link[arcs] & 1
        pieces = np.zeros(arcs.shape, PIECE)
        pieces["arc"] = arcs
        pieces["start"] = against
        pieces["start"][:, 0] = 0.5
        pieces["end"] = 1 - against
        return pieces.ravel()

    def _signs_at(self, pieces: Array, junctions: Array, roads: Array) -> dict[int, dict[str, Any]]:
        """By junction, the further fields of the verdicts that have any."""
        moves = list_moves(self._weights, np.zeros(1, SNAP), pieces, junctions, roads)
        markings, arrows = self._labels.signs.along(junctions, roads, moves)
        found: dict[int, dict[str, Any]] = defaultdict(dict)
        for move, (_, destinations, exits) in markings.items():
            found[moves["junction"][move]].update(destinations=destinations, exits=exits)
        for i, marked in arrows.items():
            lanes = lanes_at(junctions, roads, i, marked, self._layer.driving_side)
            found[i]["lanes"] = tuple(map(tuple, lanes))
        return found

    def _number(self, verdict: Verdict) -> int:
        if verdict not in self._numbers:
            self._numbers[verdict] = len(self.known)
            self.known.append(verdict)
        return self._numbers[verdict]


def _verdict(
    kind: int, modifier: int, exit_number: int, span: int, has_side_road: int, has_choice: int
) -> Verdict:
    words = MODIFIERS[modifier] if kind != SILENT else ""
    return Verdict(KINDS[kind], words, exit_number, span, bool(has_side_road), bool(has_choice))


@kernel
def _judge_each(
    road_graph: Held[RoadGraph],
    weights: Held[Weighting],
    legend: Held[Legend],
    junctions: Junctions,
    roads: RoadList,
    size: int,
) -> None:
    """Apply the rules to each run of `size` links. Its end is where the next one starts."""
    for start in range(0, len(junctions) - 1, size):
        leg = junctions[start : start + size + 1]
        for i in range(len(leg)):
            leg[i].until = i
        judge_turns(leg, roads)
        judge_roundabouts(road_graph, weights, legend, leg, roads)
        join_slip_roads(road_graph, legend, leg, roads)
        join_moves(legend, leg, roads)
        for i in range(len(leg)):
            leg[i].until += start
