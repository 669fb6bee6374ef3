"""A detour request's `area`, `through` or `candidates`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from byways.api.queries.roam import RoamRequest
from byways.engines.weights import WeightSet
from byways.graph.areas import Area
from byways.queries.dataset import Dataset
from byways.queries.resolve.areas import AreaReader
from byways.runtime.jit import Array

AreasByField = dict[str, Mapping[str, Any]]
AreaMaker = Callable[[Array], Area]
"""Makes an area from the trip's two snaps. A walk's can be large, and so is made when needed."""


def given_areas(request: RoamRequest) -> tuple[str, AreasByField]:
    """Which of the three fields the request has, and the areas in it."""
    if "area" in request:
        return "area", {"area": request["area"]}
    kind = "through" if "through" in request else "candidates"
    listed = request.get("through") or request.get("candidates") or ()
    return kind, {f"{kind}[{i}]": area for i, area in enumerate(listed)}


def read_areas(
    data: Dataset, weight_set: WeightSet, kind: str, given: AreasByField
) -> list[AreaMaker]:
    """Check the areas against the limits. `kind` is the request's field that has them."""
    limits = data.limits
    if kind == "through":
        limits.check("shapes", len(given), kind, "split the request")
    elif kind == "candidates":
        limits.check("candidates", len(given), kind, "split the request")
        if limits.shapes is not None:
            limits = replace(limits, shapes=limits.shapes + len(given))
    reader = AreaReader(limits)
    walked = 0.0
    areas: list[AreaMaker] = []
    for field, area in given.items():
        if "walk" in area:
            walked += area["walk"]
            limits.check("walk_metres", round(walked), kind, "split the request")
            lon, lat = area["center"]
            areas.append(partial(data.walker(weight_set).area, lon, lat, area["walk"]))
        else:
            areas.append(partial(_as_read, reader.read(area, field)))
    return areas


def _as_read(area: Area, ends: Array) -> Area:
    """Only a walk depends on the trip's ends."""
    return area
