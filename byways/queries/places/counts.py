"""`/places/within` for a batch: how many places each location has within a cost, and their sum."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from byways.api.methods import Task
from byways.api.queries.places import PlacesAnswer, WithinRequest
from byways.api.quoting import shown
from byways.engines.cch.engine import Cch
from byways.errors import RequestError
from byways.queries.dataset import Dataset
from byways.queries.places.catalogue import Catalogue
from byways.queries.places.paging import read_side
from byways.queries.places.ranking import Finder, blocks, choose, cost_table
from byways.queries.places.sets import read_set, read_tags, skipping
from byways.queries.places.targets import Targets
from byways.queries.resolve.batches import are_found, found_only, report_batch, with_gaps
from byways.queries.resolve.locations import each_alone, locate_batch
from byways.queries.resolve.values import read_bound
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array


def count_within(data: Dataset, request: WithinRequest, locations: Sequence[Any]) -> PlacesAnswer:
    weight_set = data.weight_set(request)
    side = read_side(request["direction"])
    bound = read_bound(weight_set, request["max_cost"])
    data.limits.check("locations", len(locations), "locations", "split the request")
    tags = read_tags(request.get("tags"), "tags")
    left_out = skipping(request)
    catalogue, places = read_set(data, weight_set, request["set"], "set", tags, left_out)
    values = np.zeros(len(places))
    key = request.get("sum")
    if key is not None and len(catalogue):
        places, values = _summed(catalogue, places, key, left_out)
    finder = _choose(data, request["method"], len(locations), places, bound)
    snaps, _, errors = locate_batch(
        data.layer, weight_set, locations, "locations[{}]".format, each_alone(side), request["skip"]
    )

    origins = Targets(data, weight_set, found_only(snaps))
    counts, sums = _tally(finder, origins, places, values, side, bound).T
    is_found = are_found(snaps)
    answer = PlacesAnswer(counts=with_gaps(counts.astype(np.int64), np.nan, is_found))
    if key is not None:
        answer["sums"] = with_gaps(sums.copy(), np.nan, is_found)
    answer.update(report_batch(data.layer, request, snaps, [*errors.values(), *(left_out or ())]))
    answer.update(method=finder.name, index=data.name)
    return answer


def _summed(
    catalogue: Catalogue, places: Targets, key: str, left_out: list[RequestError] | None
) -> tuple[Targets, Array]:
    """The places whose tag is a number or is absent, and what each adds to a sum."""
    if key not in catalogue.keys:
        key = next((own for own in catalogue.keys if own.lower() == key.lower()), key)
    if key not in catalogue.keys:
        message = f"no place has the tag {shown(key)}; the set has {shown(catalogue.keys)}"
        raise RequestError(message, field="sum")
    values = catalogue.amounts(key)[places.numbers]
    is_number = np.isfinite(values)
    for number in in_time(places.numbers[~is_number].tolist()):
        place = catalogue.describe(number)
        text = place.tags[key]
        message = f"the {shown(key)} of {shown(place.id)} is {shown(text)}, which is no number"
        if left_out is None:
            raise RequestError(f'{message}; "skip" leaves out such places', field="sum")
        left_out.append(RequestError(message, field=f"set[{number}]"))
    return (places, values) if is_number.all() else (places.some(is_number), values[is_number])


def _choose(data: Dataset, method: str, origins: int, places: Targets, bound: float) -> Finder:
    """Its searches go on to the bound, as a table's do, and do not end at the nearest few."""
    weight_set = places.weight_set
    roots, leaves = sorted((origins, len(places)))
    searches = data.engines.bounded_searches(weight_set, roots, leaves, bound)
    if method == "auto":
        engine = data.engines.choose(Task.TABLES, method, weight_set, searches, "locations")
        return engine if isinstance(engine, Cch) else data.engines.dijkstra
    return choose(data, method, weight_set, searches, "locations")


def _tally(
    finder: Finder, origins: Targets, places: Targets, values: Array, side: int, bound: float
) -> Array:
    """A row of a count and a sum for each origin. Searches start at whichever are fewer."""
    totals = np.zeros((len(origins), 2))
    if not (len(origins) and len(places)):
        return totals
    from_origins = len(origins) <= len(places)
    roots, leaves = (origins, places) if from_origins else (places, origins)
    side = side if from_origins else 1 - side
    if isinstance(finder, Cch):
        return finder.tally(leaves.batch(roots.snaps, side), bound, values, from_origins)
    amounts = np.column_stack([np.ones(len(places)), values])
    for some in blocks(np.arange(len(roots)), leaves):
        is_within = np.isfinite(cost_table(finder, roots.snaps[some], leaves, side, bound))
        if from_origins:
            totals[some] = is_within @ amounts
        else:
            totals += is_within.T @ amounts[some]
    return totals
