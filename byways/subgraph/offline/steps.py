"""Directions on a subgraph, from the verdicts that the server put into it."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from byways.api.queries.route import RouteRequest
from byways.api.replies import RouteAnswer
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.guidance.arrays import KINDS, MODIFIERS, SHARP, SILENT, STRAIGHT, U_TURN, modifier_for
from byways.guidance.brevity import trim
from byways.guidance.lanes import Lane
from byways.guidance.moves import list_moves
from byways.guidance.signs import Markings
from byways.guidance.steps import Directions
from byways.queries.road_network import RoadNetwork
from byways.queries.route import Itinerary, NativeQuery
from byways.runtime.jit import Array
from byways.subgraph.download.extract import Extract
from byways.subgraph.download.verdicts import Verdict

_MODIFIER_CODES = {"": STRAIGHT} | {MODIFIERS[size]: size for size in range(-SHARP, U_TURN + 1)}
_LEAST_TURN = 40
"""Degrees from straight on, beyond which leaving a junction is a turn."""
_CLEAR_LEAD = 25
"""A road that is straighter than the rest by so many degrees needs no instruction."""


class Guide:
    def __init__(self, extract: Extract) -> None:
        self._extract = extract
        for verdict in {verdict for said in extract.verdicts.values() for verdict in said}:
            is_known = verdict.type in KINDS and verdict.modifier in _MODIFIER_CODES
            if not (is_known and 0 <= verdict.exit < 1000):
                raise RequestError("something is wrong with its directions")

    @cached_property
    def _runs(self) -> dict[tuple[int, ...], list[tuple[int, ...]]]:
        """By their first turn, the longest first."""
        runs = defaultdict(list)
        for run in sorted(self._extract.verdicts, key=len, reverse=True):
            runs[run[:2]].append(run)
        return dict(runs)

    def corrected(self, seen: Directions, weight_set: WeightSet, ends: Array) -> Directions:
        """`seen` is what the rules make of the subgraph alone, which lacks many side roads."""
        if not len(seen.track.pieces):
            return seen
        junctions = seen.junctions
        roads = seen.roads
        verdicts = [Verdict(), *self._verdicts(seen), Verdict()]
        for i, verdict in enumerate(verdicts[1:-1], 1):
            here = junctions[i]
            here["kind"] = KINDS.index(verdict.type)
            here["modifier"] = _MODIFIER_CODES[verdict.modifier]
            here["exit"] = verdict.exit
            here["until"] = i + verdict.span
            here["arms"] = 2 + verdict.has_side_road
            here["choices"] = 1 + verdict.has_choice
        trim(seen.labels.legend, junctions, roads)
        moves = list_moves(weight_set.weights, ends, seen.track.pieces, junctions, roads)
        markings = {
            number: Markings((), verdicts[i].destinations, verdicts[i].exits)
            for number, i in enumerate(moves["junction"].tolist())
            if verdicts[i].destinations or verdicts[i].exits
        }
        is_listed = (junctions["kind"] != SILENT) | (junctions["last"] - junctions["first"] > 2)
        lanes = {
            i: [Lane(*lane) for lane in verdict.lanes]
            for i, verdict in enumerate(verdicts)
            if verdict.lanes and is_listed[i]
        }
        return replace(seen, moves=moves, markings=markings, lanes=lanes)

    def _verdicts(self, seen: Directions) -> list[Verdict]:
        """For each junction between the leg's pieces."""
        taken = seen.roads["link"][seen.junctions["on"][:-1]]
        links = tuple(self._extract.links.ravel()[taken].tolist())
        verdicts: list[Verdict] = []
        while (i := len(verdicts)) < len(links) - 1:
            runs = self._runs.get(links[i : i + 2], ())
            run = next((run for run in runs if links[i : i + len(run)] == run), None)
            if run is None:
                verdicts.append(_plain_verdict(seen.junctions[i + 1], seen.roads, verdicts))
            else:
                verdicts += self._extract.verdicts[run]
        return verdicts


class GuidedQuery(NativeQuery):
    def __init__(self, data: RoadNetwork, request: RouteRequest, guide: Guide) -> None:
        super().__init__(data, request)
        self._guide = guide

    def serialize(self, itinerary: Itinerary) -> RouteAnswer:
        directions = [
            self._guide.corrected(each, self.weight_set, itinerary.snaps[leg:])
            for leg, each in enumerate(itinerary.directions)
        ]
        return super().serialize(itinerary._replace(directions=directions))


def _plain_verdict(junction: Array, roads: Array, earlier: list[Verdict]) -> Verdict:
    """For a U-turn, and for a turn that the download says nothing of. It errs towards speaking."""
    back = roads[junction["back"]]
    on = roads[junction["on"]]
    around = roads[junction["first"] : junction["last"]]
    has_side_road = len(around) > 2
    if junction["back"] == junction["on"]:
        return Verdict("continue", "uturn", has_side_road=has_side_road)
    angle = int(on["bearing"] - back["bearing"]) % 360 - 180
    bends = np.abs((around["bearing"][around["may_enter"]] - back["bearing"]) % 360 - 180)
    widest_rival = 360 if abs(angle) > _LEAST_TURN else abs(angle) + _CLEAR_LEAD
    rivals = np.count_nonzero(bends < widest_rival) - 1
    if on["is_ring"]:
        kind = "" if back["is_ring"] else "roundabout"
    elif back["is_ring"] and any(verdict.type == "roundabout" for verdict in earlier):
        kind = "exit roundabout"
    elif rivals:
        kind = "turn"
    elif back["mode"] != on["mode"]:
        kind = "notification"
    else:
        kind = "" if back["name"] == on["name"] else "new name"
    modifier = MODIFIERS[modifier_for(angle)] if kind else ""
    return Verdict(kind, modifier, has_side_road=has_side_road)
