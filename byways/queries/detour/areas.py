"""A detour request's `area`, `through` or `candidates`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from byways.api.replies import Reply
from byways.engines.weights import WeightSet
from byways.errors import RequestError
from byways.graph.areas import Area
from byways.queries.dataset import Dataset
from byways.queries.resolve.areas import AreaReader
from byways.queries.resolve.values import fields, items, number, position
from byways.queries.walk.walker import LONGEST_WALK
from byways.runtime.jit import Array


def read_areas(
    data: Dataset, weight_set: WeightSet, wanted: dict[str, Any], answer: Reply
) -> tuple[str, list[Callable[[Array], Area]]]:
    """Each area is made from the trip's ends when its turn comes, since a walk's can be large.

    Notes in the answer how any walk is measured.
    """
    kinds = [kind for kind in wanted if wanted[kind] is not None]
    if len(kinds) != 1:
        message = 'give just one of "area", "through" and "candidates"'
        raise RequestError(
            message if kinds else f"is required; {message}", field=[*kinds[1:], "area"][0]
        )
    kind, limits = kinds[0], data.limits
    if kind == "area":
        given = {kind: wanted[kind]}
    else:
        listed = items(wanted[kind], kind, "areas", 1)
        limits.check(
            "candidates" if kind == "candidates" else "shapes",
            len(listed),
            kind,
            "split the request",
        )
        if kind == "candidates" and limits.shapes is not None:
            limits = replace(limits, shapes=limits.shapes + len(listed))
        given = {f"{kind}[{i}]": area for i, area in enumerate(listed)}
    reader, walked = AreaReader(limits), 0.0
    areas: list[Callable[[Array], Area]] = []
    for field, area in given.items():
        if isinstance(area, dict) and "walk" in area:
            area = fields(area, field, ("center", "walk", "radius", "bbox"))
        if isinstance(area, dict) and "walk" in area:
            walk = fields(area, field, ("center", "walk"), ("center",))
            lon, lat = position(walk["center"], f"{field}.center")
            metres = number(walk["walk"], f"{field}.walk", 0, LONGEST_WALK)
            walked += metres
            limits.check("walk_metres", round(walked), kind, "split the request")
            areas.append(partial(data.walker(weight_set).area, lon, lat, metres))
            answer["walk"] = data.walker(weight_set).manner
        else:
            areas.append(partial(_as_read, reader.read(area, field)))
    return kind, areas


def _as_read(area: Area, ends: Array) -> Area:
    return area
