"""Which locations a subgraph's guarantees hold for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from byways.assembly.network import CENTIMETRES
from byways.download.extract import Claim, Extract
from byways.graph.areas import flag_within
from byways.graph.snap import LOCATION
from byways.jit import Array
from byways.limits import Limits
from byways.request.areas import AreaReader
from byways.request.locations import given_positions, locate_each
from byways.request.preferences import Preferences
from byways.roadmap import Roadmap

_ON_THE_SPOT = 0.02
"""Metres: more than a snapped position is rounded by."""


class Guarantees:
    def __init__(self, extract: Extract, data: Roadmap, preferences: Preferences) -> None:
        self._extract, self._data, self._preferences = extract, data, preferences
        self._claims = [claim for promise in extract.promises for claim in promise]
        self._areas = [
            AreaReader(Limits()).read(c.area, "area") if c.area else [] for c in self._claims
        ]

    def roles(self, locations: Sequence[Any]) -> Array:
        """By promise, side and location: whether it is one of the sources, or of the targets.

        The locations must have been checked.
        """
        places, packed, _ = locate_each(self._data.layer, self._preferences, locations, str)
        given = given_positions(np.frombuffer(packed, LOCATION), places)
        at, within = places["junction"], np.flatnonzero(places["junction"] < 0)
        spots = places[within][["edge", "fraction", "directions"]].tolist()
        asked = Claim(None, at, within[:0], spots).within(self._extract)
        roles = np.zeros((len(self._claims), len(places)), bool)
        for row, claim, area in zip(roles, self._claims, self._areas, strict=True):
            row[:] = np.isin(asked.junctions, claim.junctions)
            row[within] = self._are_claimed(claim, asked.places)
            if area:  # outside it, a road that was left out may be nearer than the one found
                row &= (places["gap"] < _ON_THE_SPOT) | flag_within(area, given)
        return roles.reshape(len(roles) // 2, 2, len(places))

    def hold_for(self, asked: tuple[Claim, Claim]) -> bool:
        return any(
            all(
                np.isin(new.junctions, old.junctions).all()
                and np.isin(new.edges, old.edges).all()
                and self._are_claimed(old, new.places).all()
                for new, old in zip(asked, promise, strict=True)
            )
            for promise in self._extract.promises
        )

    def _are_claimed(self, claim: Claim, places: list[tuple[int, float, int]]) -> Array:
        edges = [edge for edge, _, _ in places]
        flags, roads = np.isin(edges, claim.edges), self._data.layer.roads
        lasts = roads.first_point[np.searchsorted(self._extract.edges["number"], edges) + 1] - 1
        listed: dict[tuple[int, int], list[float]] = {}
        for edge, fraction, directions in claim.places:
            listed.setdefault((edge, directions), []).append(fraction)
        for i, (edge, fraction, directions) in enumerate(places if listed else ()):
            most = _ON_THE_SPOT * CENTIMETRES / roads.point_along[lasts[i]]
            flags[i] |= any(abs(at - fraction) < most for at in listed.get((edge, directions), ()))
        return flags
