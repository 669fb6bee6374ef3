"""What the queries of many locations share: going on past a bad one, and where each snapped."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from byways.api.fields import Default, Shape, Sometimes
from byways.api.replies import Answer, Problem, Reply, Snapped
from byways.api.values import Flag

NumbersWithGaps = Annotated[NDArray[np.float64], Shape(list[float | None])]
"""Its `null` is NaN in Python."""


class Skipping(TypedDict, total=False):
    skip: Annotated[Flag, Default(False)]
    """Whether to answer for the rest when one of a list of locations, or of the request's own
    places, is malformed or near no open road. It then has an entry in `skipped`. Such a location's
    results are `null`, and such a place is left out."""


class BatchOptions(Skipping, total=False):
    snap_distances: Annotated[Flag, Default(False)]
    """Whether the reply says how far every location is from its road, however many there are."""


class SkippedLocation(Reply):
    """A location or a place that could not be used."""

    __slots__ = ()
    list: str
    """The request's field that lists it, such as `sources` or `set`."""
    position: int
    """Its position in that list, counted from 0."""
    error: Problem
    """Why. It is the error that the request would have had without `skip`."""


class SkippingAnswer(Answer):
    __slots__ = ()
    skipped: Sometimes[list[SkippedLocation]]
    """For `skip`: the locations and places that were left out. There may be none."""


class BatchAnswer(SkippingAnswer):
    __slots__ = ()
    locations: Sometimes[list[Snapped | None]]  # type: ignore[assignment]
    """Where each location snapped, in the request's order, or `null` for one that was skipped. A
    batch of over 100 has none."""
    snap_distances: Sometimes[NumbersWithGaps]
    """For `snap_distances`: the metres from each location to its road, which no cost includes. They
    are in the request's order: sources and then targets, or each pair's two ends in turn. One that
    was skipped has `null`, which is NaN in Python."""
