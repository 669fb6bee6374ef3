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

Given = dict[str, Mapping[str, Any]]
"""A request's areas, each by its field."""


def given_areas(request: RoamRequest) -> tuple[str, Given]:
    """Also which of the three fields has them."""
    if "area" in request:
        return "area", {"area": request["area"]}
    kind = "through" if "through" in request else "candidates"
    listed = request.get("through") or request.get("candidates") or ()
    return kind, {f"{kind}[{i}]": area for i, area in enumerate(listed)}


def read_areas(
    data: Dataset, weight_set: WeightSet, kind: str, given: Given
) -> list[Callable[[Array], Area]]:
    """Each area is made from the trip's ends when its turn comes, since a walk's can be large."""
    limits = data.limits
    if kind == "through":
        limits.check("shapes", len(given), kind, "split the request")
    elif kind == "candidates":
        limits.check("candidates", len(given), kind, "split the request")
        if limits.shapes is not None:
            limits = replace(limits, shapes=limits.shapes + len(given))
    reader = AreaReader(limits)
    walked = 0.0
    areas: list[Callable[[Array], Area]] = []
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
    return area
