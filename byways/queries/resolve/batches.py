"""A batch's `skip` and `snap_distances`: the locations that are left out, and the reply's gaps."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from byways.api.batches import SkippedLocation
from byways.api.replies import Snapped
from byways.errors import RequestError
from byways.graph.layer import GraphLayer
from byways.queries.resolve.locations import FEW, as_problem, describe
from byways.runtime.jit import Array

_ITEM = re.compile(r"(\w+)\[(\d+)\]")


def are_found(snaps: Array) -> Array:
    """A flag for each snap of a batch whose location was not skipped."""
    return snaps["gap"] < np.inf


def found_only(snaps: Array) -> Array:
    is_found = are_found(snaps)
    return snaps if is_found.all() else snaps[is_found]


def with_gaps(values: Array, gap: float, *are_kept: Array) -> Array:
    """Make room for what was skipped. Each of the first axes has a flag for each of its places."""
    if all(is_kept.all() for is_kept in are_kept):
        return values
    shape = *map(len, are_kept), *values.shape[len(are_kept) :]
    whole = np.full(shape, gap, np.result_type(values, gap))
    whole[np.ix_(*are_kept)] = values
    return whole


def report_batch(
    layer: GraphLayer,
    request: Mapping[str, Any],
    snaps: Array,
    errors: Iterable[RequestError],
    most_described: float = FEW,
) -> dict[str, Any]:
    """The fields of a `BatchAnswer`."""
    fields = report_skipped(errors if request["skip"] else None)
    if len(snaps) <= most_described:
        fields["locations"] = (_described if fields.get("skipped") else describe)(layer, snaps)
    if request["snap_distances"]:
        fields["snap_distances"] = np.where(are_found(snaps), snaps["gap"], np.nan)
    return fields


def report_skipped(errors: Iterable[RequestError] | None) -> dict[str, Any]:
    """The field of a `SkippingAnswer`, or none. Each error's own field names an item of a list."""
    if errors is None:
        return {}
    entries = {}
    for error in errors:
        item = _ITEM.match(error.field or "")
        assert item is not None
        entries[error.field] = SkippedLocation(
            list=item[1], position=int(item[2]), error=as_problem(error)
        )
    return {"skipped": list(entries.values())}


def _described(layer: GraphLayer, snaps: Array) -> list[Snapped | None]:
    found = iter(describe(layer, found_only(snaps)))
    return [next(found) if is_found else None for is_found in are_found(snaps).tolist()]
