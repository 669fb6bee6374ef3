"""Which locations a subgraph's guarantees hold for.

A location must snap to a point that is claimed, and must be sure to do so on the whole network
too, where a road that was left out might be nearer.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from byways.api.areas import AREA
from byways.api.limits import Limits
from byways.engines.weights import WeightSet
from byways.graph.areas import Area, flag_deep
from byways.graph.arrays import NO_ID, PER_DEGREE
from byways.graph.assembly.network import CENTIMETRES
from byways.graph.nearest_road import EITHER
from byways.graph.snapping import LOCATION, Trips, as_whole_numbers
from byways.queries.resolve.areas import AreaReader
from byways.queries.resolve.locations import each_alone, given_positions, locate_each
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array
from byways.subgraph.download.extract import ON_A_ROAD, Claim, Extract
from byways.subgraph.offline.closures import knows_dead_ends
from byways.subgraph.offline.reach import reach_of

_ON_THE_SPOT = 0.02
"""Metres: more than a snapped position is rounded by."""


class Located(NamedTuple):
    """Some locations of one request."""

    weight_set: WeightSet
    rows: Array
    """As they were given."""
    snaps: Array
    reach: Array
    """The metres within which another road could have been preferred."""
    is_moved: Array
    """Whether a closure that the request adds has changed the snap."""


def _read_area(area: object) -> Area:
    return AreaReader(Limits()).read(AREA.check(area, "area"), "area")


def _has_edges_of(old: Claim, new: Claim) -> bool:
    return len(new.edges) > 0 and bool(np.isin(new.edges, old.edges).all())


def _narrowed(old: Claim, new: Claim) -> Claim:
    """A claim to areas holds only where the old one did too."""
    areas = old.areas + new.areas if new.areas else []
    return new._replace(areas=areas, beside_closures=old.beside_closures)


class Guarantees:
    def __init__(self, extract: Extract, data: RoadNetwork, weight_set: WeightSet) -> None:
        self._extract = extract
        self._data = data
        self._weight_set = weight_set
        self._claims = [claim for promise in extract.promises for claim in promise]
        self._areas = [list(map(_read_area, claim.areas)) for claim in self._claims]
        self._avoided = list(map(_read_area, extract.facts.get("avoided", ())))

    def of_sides(self, sources: Sequence[Any], targets: Sequence[Any]) -> tuple[Array, Array]:
        """By promise and location: which sources are among its sources, and likewise targets."""
        trips = Trips(len(sources) + len(targets), len(sources), len(targets))
        roles = self.roles(self.locate([*sources, *targets], trips))
        return roles[:, 0, : len(sources)], roles[:, 1, len(sources) :]

    def locate(
        self, locations: Sequence[Any], trips: Trips, weight_set: WeightSet | None = None
    ) -> Located:
        """The locations must have been checked. A `weight_set` closes more than the file does."""
        layer = self._data.layer
        weight_set = weight_set or self._weight_set
        snaps, packed, _ = locate_each(layer, weight_set, locations, str, trips)
        rows = np.frombuffer(packed, LOCATION)
        is_moved = np.zeros(len(snaps), bool)
        if weight_set is not self._weight_set:
            before = locate_each(layer, self._weight_set, locations, str, trips)[0]
            is_moved = snaps[["lon", "lat"]] != before[["lon", "lat"]]
        return Located(weight_set, rows, snaps, reach_of(layer, rows, snaps, trips), is_moved)

    def roles(self, located: Located) -> Array:
        """By promise, side and location: whether it is one of the sources, or of the targets."""
        snaps = located.snaps
        within = np.flatnonzero(snaps["junction"] < 0)
        spots = snaps[within][["edge", "fraction", "directions"]].tolist()
        asked = Claim([], snaps["junction"], within[:0], spots, as_whole_numbers(located.rows))
        asked = asked.renumbered(self._extract)
        roles = np.zeros((len(self._claims), len(snaps)), bool)
        for row, claim, areas in zip(roles, self._claims, self._areas, strict=True):
            row[:] = np.isin(asked.junctions, claim.junctions)
            row[within] = self._are_claimed(claim, asked.snaps)
            row &= self._are_sure(claim, areas, located, asked.points)
        roles &= (snaps["lead"] < 0) & ~located.is_moved
        for area in self._avoided:  # in which the server refuses a location
            given = given_positions(located.rows, snaps)
            points = np.column_stack([given["lon"], given["lat"]]) * PER_DEGREE
            roles &= ~flag_deep(area, points, np.full(len(points), -_ON_THE_SPOT))
        return roles.reshape(len(roles) // 2, 2, len(snaps))

    def _are_claimed(self, claim: Claim, snaps: list[tuple[int, float, int]]) -> Array:
        """Whether each snap is on one of the claim's edges, or at one of its own snaps."""
        edges = [edge for edge, _, _ in snaps]
        flags = np.isin(edges, claim.edges)
        if not claim.snaps:
            return flags
        roads = self._data.layer.roads
        lasts = roads.first_point[np.searchsorted(self._extract.edges["number"], edges) + 1] - 1
        listed: dict[tuple[int, int], list[float]] = {}
        for edge, fraction, directions in claim.snaps:
            listed.setdefault((edge, directions), []).append(fraction)
        for i, (edge, fraction, directions) in enumerate(snaps):
            most = _ON_THE_SPOT * CENTIMETRES / roads.point_along[lasts[i]]
            flags[i] |= any(abs(at - fraction) < most for at in listed.get((edge, directions), ()))
        return flags

    def _are_sure(self, claim: Claim, areas: list[Area], located: Located, points: Array) -> Array:
        """Whether each location snaps on the whole network as it does here.

        It does if the claim lists it, if it lies on its road, or if it is so deep within the
        claim's areas that every road which it could prefer is here.
        """
        weight_set, rows, snaps, reach, _ = located
        listed = set(map(tuple, claim.points.tolist()))
        is_listed = np.array([tuple(point) in listed for point in points.tolist()], bool)
        is_directed = (rows["heading"] >= 0) | (rows["side"] != EITHER)
        is_on_the_spot = (reach < _ON_THE_SPOT) & ~is_directed
        depths = reach + _ON_THE_SPOT - claim.margin
        is_straightened = self._extract.facts.get("is_straightened", False)
        is_deep = np.full(len(snaps), bool(areas) and not is_straightened)
        for area in areas:
            is_deep &= flag_deep(area, points[:, :2], depths)
        if is_straightened:
            is_on_the_spot &= (snaps["junction"] >= 0) | (rows["node"] != NO_ID)
        is_deep &= ~is_directed | self._are_clear(claim, located)
        is_sure = is_listed | is_on_the_spot | is_deep
        if weight_set.has_closures:
            is_settled = is_listed & (weight_set is self._weight_set)
            for i in np.flatnonzero(is_sure & is_directed & ~is_settled).tolist():
                inner = np.isin(self._extract.junctions["number"], claim.inner_junctions)
                is_sure[i] = knows_dead_ends(self._data.layer, weight_set, snaps["edge"][i], inner)
        return is_sure

    def _are_clear(self, claim: Claim, located: Located) -> Array:
        """Whether each snap is clear of the closed roads that the file lacks.

        Such a road may change the snap of a location with a heading.
        """
        lacks_closed_roads = self._extract.facts.get("has_closures", False)
        if claim.beside_closures is None:
            return np.full(len(located.snaps), not lacks_closed_roads)
        beside = np.flatnonzero(np.isin(self._extract.edges["number"], claim.beside_closures))
        is_clear = ~np.isin(located.snaps["edge"], beside)
        return is_clear & (located.snaps["gap"] <= (ON_A_ROAD if lacks_closed_roads else np.inf))

    def narrowed(self, sides: Sequence[Any], asked: Sequence[Claim]) -> tuple[Claim, Claim] | None:
        """Claims for a request's sources and targets, if one promise holds for both."""
        roles = [
            None if new.areas else self.roles(self.locate(list(sides[side]), each_alone(side)))
            for side, new in enumerate(asked)
        ]
        for number, promise in enumerate(self._extract.promises):
            is_covered = (
                _has_edges_of(old, new) if role is None else role[number, side].all()
                for side, (new, old, role) in enumerate(zip(asked, promise, roles, strict=True))
            )
            if all(is_covered):
                return _narrowed(promise[0], asked[0]), _narrowed(promise[1], asked[1])
        return None
