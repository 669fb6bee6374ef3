"""A factor on each link's time in each hour of the week, from sums that are mostly thin.

The factor is a product of *effects*, from the widest to the narrowest: that of all roads, of a
class of road, of a way, and of a link, and for most of them over ever fewer hours. Each is the time
that was seen over the time that the wider ones predict, with a *prior* of some seconds added to
both. So an effect stays near 1 until there is enough data to move it, and thin data falls back on
similar roads and neighbouring hours. It is the posterior mean of a gamma-Poisson model.

Effects are rounded to *levels*, which are powers of `STEP`, so that many links share a pattern.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from byways.graph.arrays import NO_ID
from byways.graph.layer import GraphLayer
from byways.runtime.jit import Array
from indexer.learn.observe import HOURS
from indexer.profiles.classes import CLASSES

STEP = 1.04
_LEAST_LEVEL = -28
_MOST_LEVEL = 76
"""Three times as fast as the map says, and twenty times as slow."""
_LINKS_AT_ONCE = 4096
_KINDS = *CLASSES[: CLASSES.index("steps") + 1], "ferry"
"""No road of OpenStreetMap has two of these classes."""

# Each pool says, for every two hours of the week, how much the data of one counts for the other.
_DAY, _HOUR = np.divmod(np.arange(HOURS), 24)
_KIND_OF_DAY = np.maximum(_DAY, 4)
_ARE_LIKE_DAYS = _KIND_OF_DAY[:, None] == _KIND_OF_DAY
_HOURS_APART = abs((_HOUR[:, None] - _HOUR + 12) % 24 - 12)
_ALL_HOURS = np.ones((HOURS, HOURS))
_NEAR_HOURS = _ARE_LIKE_DAYS * (1 - _HOURS_APART / 2).clip(0)
_SAME_HOUR = _ARE_LIKE_DAYS * (_HOURS_APART == 0) * 1.0
_THAT_HOUR = np.eye(HOURS)


class Effect(NamedTuple):
    pool: Array
    prior: float
    """The seconds of data that count as much as the wider effects do."""
    coarseness: int = 1
    """It is rounded to so many levels, which keeps weak effects out of the file."""


_OF_ALL_ROADS = (
    Effect(_ALL_HOURS, 1),
    Effect(_NEAR_HOURS, 1000),
    Effect(_SAME_HOUR, 1000),
    Effect(_THAT_HOUR, 4000, 2),
)
_OF_A_CLASS = Effect(_ALL_HOURS, 300), Effect(_NEAR_HOURS, 2000), Effect(_SAME_HOUR, 2000, 2)
_OF_A_LINK = Effect(_NEAR_HOURS, 150, 3), Effect(_SAME_HOUR, 300, 3), Effect(_THAT_HOUR, 1000, 6)
_WAY_PRIOR = 300.0
_LINK_PRIOR = 100.0


class Estimate:
    def __init__(self, layer: GraphLayer, sums: Array) -> None:
        """`sums` are those of a `Tally`."""
        self._sums = sums
        used = int(np.bitwise_or.reduce(layer.arrays["arc_classes"]))
        classes = [name for bit, name in enumerate(layer.classes) if used >> bit & 1]
        self.kinds = ["all", *(name for name in _KINDS if name in classes)]
        """The classes that have a week of their own, after the name for any other road."""
        self._link_kind = _kind_of_links(layer, self.kinds)
        kind = self._link_kind[sums["link"]]
        everywhere = _fitted(sums, np.zeros_like(kind), np.zeros((1, HOURS), int), _OF_ALL_ROADS)
        weeks = everywhere.repeat(len(self.kinds), axis=0)
        weeks[np.array(self.kinds) == "ferry"] = 0  # which the roads' pace says nothing of
        self.weeks = _fitted(sums, kind, weeks, _OF_A_CLASS)
        """The levels of each kind, by hour."""

        links = np.arange(len(self._link_kind))
        ways = layer.arrays["edge_way"]
        ways = np.where(ways == NO_ID, NO_ID + np.arange(len(ways)), ways)
        link_way = np.unique(ways, return_inverse=True)[1][links >> 1]
        self._link_level = np.zeros(len(links), int)
        for group, prior in ((link_way, _WAY_PRIOR), (links, _LINK_PRIOR)):
            levels = self.weeks[kind, sums["hour"]] + self._link_level[sums["link"]]
            seen, predicted = (
                np.bincount(group[sums["link"]], seconds, len(links))
                for seconds in (_seconds_in_motion(sums), sums["moving"] * STEP**levels)
            )
            self._link_level += _level(seen, predicted, prior)[group]

    def levels(self, links: Array) -> Array:
        """By hour, for some links that are sorted."""
        sums = self._sums
        sums = sums[slice(*sums["link"].searchsorted([links[0], links[-1] + 1]))]
        sums = sums[np.isin(sums["link"], links)]
        wider = self.weeks[self._link_kind[links]] + self._link_level[links, None]
        return _fitted(sums, links.searchsorted(sums["link"]), wider, _OF_A_LINK)

    def own_weeks(self) -> Iterator[tuple[Array, Array]]:
        """The links that differ from their kind, with their levels, a few at a time."""
        links = np.union1d(self._sums["link"], np.flatnonzero(self._link_level))
        links = links[self._link_kind[links] >= 0]
        for start in range(0, len(links), _LINKS_AT_ONCE):
            some = links[start : start + _LINKS_AT_ONCE]
            levels = self.levels(some)
            differs = (levels != self.weeks[self._link_kind[some]]).any(axis=1)
            yield some[differs], levels[differs]

    def seconds(self, passages: Array) -> float:
        """What it predicts for a trip."""
        links, row = np.unique(passages["link"], return_inverse=True)
        factors = STEP ** self.levels(links)[row, passages["hour"]]
        return float(passages["standing"].sum() + factors @ passages["moving"])


def _kind_of_links(layer: GraphLayer, kinds: list[str]) -> Array:
    """A position in `kinds`, or -1 for a link that cannot be travelled."""
    arc_link = layer.graph.arc_link
    link_kind = np.full(len(layer.graph.first_link_arc) - 1, -1)
    link_kind[arc_link] = 0
    for number, name in enumerate(kinds[1:], 1):
        has_class = layer.arrays["arc_classes"] >> layer.classes.index(name) & 1 > 0
        link_kind[arc_link[has_class]] = number
    return link_kind


def _fitted(sums: Array, group: Array, levels: Array, effects: tuple[Effect, ...]) -> Array:
    """Some groups' levels by hour, with further effects added. Each of the sums has its `group`."""
    cell = group * HOURS + sums["hour"]
    seen, moving = (
        np.bincount(cell, seconds, levels.size).reshape(levels.shape)
        for seconds in (_seconds_in_motion(sums), sums["moving"])
    )
    for pool, prior, coarseness in effects:
        levels = levels + _level(seen @ pool, (moving * STEP**levels) @ pool, prior, coarseness)
    return levels.clip(_LEAST_LEVEL, _MOST_LEVEL)


def _seconds_in_motion(sums: Array) -> Array:
    return sums["seconds"] - sums["standing"]


def _level(seen: Array, predicted: Array, prior: float, coarseness: int = 1) -> Array:
    effect = (seen.clip(0) + prior) / (predicted + prior)
    return coarseness * np.rint(np.log(effect) / np.log(STEP) / coarseness).astype(int)
