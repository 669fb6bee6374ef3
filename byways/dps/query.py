"""A subgraph that keeps the distances from some locations to others.

`minimal` is BL-Q of "Finding Distance-Preserving Subgraphs in Large Road Networks", by Yan,
Cheng, Ng and Liu: the union of one shortest path for each pair.
"""

from collections.abc import Mapping
from typing import Any

from byways.dataset import Dataset
from byways.dps.subgraph import describe_subgraph
from byways.errors import RequestError
from byways.graph.areas import junctions_within
from byways.graph.snap import junction_places
from byways.graph.spread import shared_edges, spread_between
from byways.jit import Array
from byways.replies import DpsAnswer
from byways.request.areas import AreaReader
from byways.request.locations import describe_sides, locate
from byways.request.preferences import Preferences
from byways.request.values import choice, items

_GUARANTEE = (
    "The cost from each source to each target is that of the whole network: the least sum of a "
    "source seed's offset, a path in the subgraph, and a target seed's offset."
)
_FEWER = "ask for fewer locations or a smaller area"


def dps(
    data: Dataset, sources: Any, targets: Any, method: Any, form: Any, preferences: Preferences
) -> DpsAnswer:
    choice(method, "method", ("auto", "minimal"))
    choice(form, "format", ("json",))
    layer, limits = data.layer, data.limits
    starts = _places(data, preferences, sources, "sources")
    ends = starts if targets is None else _places(data, preferences, targets, "targets")
    limits.check("dps_pairs", len(starts) * len(ends), "sources", _FEWER)
    _, first, last = shared_edges(starts, ends)
    limits.check("matrix_cells", int((last - first).sum()), "sources", "too many share one road")
    engine = data.engine("auto", preferences)
    data.check_searches(engine, min(len(starts), len(ends)), "sources")

    spread = spread_between(layer.atlas, preferences.weights, starts, ends)
    arcs = engine.path_union(preferences.weights, spread)
    return DpsAnswer(
        **describe_subgraph(layer, preferences, spread, arcs, starts),
        guarantee=_GUARANTEE,
        **describe_sides(layer, starts, ends),
        method="minimal",
        index=data.name,
    )


def _places(data: Dataset, preferences: Preferences, given: Any, field: str) -> Array:
    """The places of a list of locations, or of the junctions in an area."""
    if isinstance(given, Mapping) or hasattr(given, "__geo_interface__"):
        area = AreaReader(data.limits).read(given, field)
        junctions = junctions_within(data.layer.atlas, area, preferences.avoided)
        if not len(junctions):
            raise RequestError(
                "no junction lies in this area, or all are avoided", field=field, code="empty_area"
            )
        return junction_places(data.layer.atlas, junctions)
    given = items(given, field, "locations (or an area)", 1)
    data.limits.check("locations", len(given), field, "give an area instead")
    return locate(data.layer, preferences, given, f"{field}[{{}}]".format)
