"""Which locations a subgraph's guarantees hold for.

A location must snap to a point that is claimed, and must be sure to do so on the whole network
too, where a road that was left out might be nearer.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from byways.api.areas import AREA
from byways.api.limits import Limits
from byways.engines.weights import WeightSet
from byways.graph.areas import flag_discs
from byways.graph.arrays import NO_ID
from byways.graph.assembly.network import CENTIMETRES
from byways.graph.nearest_road import EITHER, HEADING_PENALTY, ISLAND_PENALTY
from byways.graph.snapping import LOCATION, Trips, as_whole_numbers
from byways.queries.resolve.areas import AreaReader
from byways.queries.resolve.locations import each_alone, locate_each
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array
from byways.subgraph.download.extract import Claim, Extract

_ON_THE_SPOT = 0.02
"""Metres: more than a snapped position is rounded by."""


class Guarantees:
    def __init__(self, extract: Extract, data: RoadNetwork, weight_set: WeightSet) -> None:
        self._extract, self._data, self._weight_set = extract, data, weight_set
        self._claims = [claim for promise in extract.promises for claim in promise]
        read = AreaReader(Limits()).read
        self._areas = [
            [read(AREA.check(area, "area"), "area") for area in claim.areas]
            for claim in self._claims
        ]

    def of_sides(self, sources: Sequence[Any], targets: Sequence[Any]) -> tuple[Array, Array]:
        """By promise and location: which sources are among its sources, and likewise targets."""
        trips = Trips(len(sources) + len(targets), len(sources), len(targets))
        roles = self.roles([*sources, *targets], trips)
        return roles[:, 0, : len(sources)], roles[:, 1, len(sources) :]

    def roles(self, locations: Sequence[Any], trips: Trips) -> Array:
        """By promise, side and location: whether it is one of the sources, or of the targets.

        The locations must have been checked.
        """
        snaps, packed, _ = locate_each(self._data.layer, self._weight_set, locations, str, trips)
        rows, within = np.frombuffer(packed, LOCATION), np.flatnonzero(snaps["junction"] < 0)
        spots = snaps[within][["edge", "fraction", "directions"]].tolist()
        asked = Claim([], snaps["junction"], within[:0], spots, as_whole_numbers(rows))
        asked, reach = asked.within(self._extract), self._reach(rows, snaps)
        roles = np.zeros((len(self._claims), len(snaps)), bool)
        for row, claim, areas in zip(roles, self._claims, self._areas, strict=True):
            row[:] = np.isin(asked.junctions, claim.junctions)
            row[within] = self._are_claimed(claim, asked.snaps)
            listed = set(map(tuple, claim.points.tolist()))
            is_listed = np.array([tuple(point) in listed for point in asked.points.tolist()], bool)
            is_sure = is_listed.copy()
            if areas:
                is_sure |= np.all(
                    [flag_discs(area, asked.points[:, :2], reach) for area in areas], axis=0
                )
            row &= (is_sure | (reach < _ON_THE_SPOT)) & (snaps["lead"] < 0)
            # The file lacks the closed roads, at which the server lets a vehicle turn round.
            if self._extract.facts.get("has_closures"):
                row &= is_listed | ((rows["heading"] < 0) & (rows["side"] == EITHER))
        return roles.reshape(len(roles) // 2, 2, len(snaps))

    def _reach(self, rows: Array, snaps: Array) -> Array:
        """The metres within which another road could have been preferred."""
        by_position = np.flatnonzero(rows["node"] == NO_ID)
        arrays = self._data.layer.arrays
        edges = snaps["edge"][by_position]
        reach = snaps["gap"] + HEADING_PENALTY * (rows["heading"] >= 0)
        if "edge_penalty" in arrays:
            reach[by_position] += arrays["edge_penalty"][edges]
        # A location that is cut off from its trip moves to any main road within its radius.
        is_cut_off = (
            "edge_component" in arrays and len(np.unique(arrays["edge_component"][edges])) > 1
        )
        beyond = rows["radius"][by_position] if is_cut_off else ISLAND_PENALTY
        reach[by_position] += np.where(arrays["edge_is_main"][edges], 0, beyond)
        return reach

    def _are_claimed(self, claim: Claim, snaps: list[tuple[int, float, int]]) -> Array:
        edges = [edge for edge, _, _ in snaps]
        flags, roads = np.isin(edges, claim.edges), self._data.layer.roads
        lasts = roads.first_point[np.searchsorted(self._extract.edges["number"], edges) + 1] - 1
        listed: dict[tuple[int, int], list[float]] = {}
        for edge, fraction, directions in claim.snaps:
            listed.setdefault((edge, directions), []).append(fraction)
        for i, (edge, fraction, directions) in enumerate(snaps if listed else ()):
            most = _ON_THE_SPOT * CENTIMETRES / roads.point_along[lasts[i]]
            flags[i] |= any(abs(at - fraction) < most for at in listed.get((edge, directions), ()))
        return flags

    def narrowed(self, sides: Sequence[Any], asked: Sequence[Claim]) -> tuple[Claim, Claim] | None:
        """Claims for a request's sources and targets, if one promise holds for both."""
        roles = [
            None if new.areas else self.roles(list(sides[side]), each_alone(side))
            for side, new in enumerate(asked)
        ]
        for number, promise in enumerate(self._extract.promises):
            if all(
                np.isin(new.edges, old.edges).all() and len(new.edges)
                if role is None
                else role[number, side].all()
                for side, (new, old, role) in enumerate(zip(asked, promise, roles, strict=True))
            ):
                one, other = (
                    new._replace(areas=new.areas and old.areas + new.areas)
                    for new, old in zip(asked, promise, strict=True)
                )
                return one, other
        return None
