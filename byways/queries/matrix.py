"""Costs, durations and distances from each of some locations to each of others."""

from collections.abc import Collection

import numpy as np

from byways.api.methods import Task
from byways.api.queries.matrix import TABLES, MatrixAnswer, MatrixRequest
from byways.engines.abilities import Engine, costs_between, times_between, totals_between
from byways.engines.weights import WeightSet
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.layer import GraphLayer
from byways.graph.many_to_many import ByEdge
from byways.queries.resolve.batches import are_found, found_only, report_batch, with_gaps
from byways.queries.resolve.locations import locate_table
from byways.queries.resolve.values import read_bound
from byways.queries.road_network import RoadNetwork
from byways.runtime.jit import Array

_ADVICE = "split the matrix"


def matrix(data: RoadNetwork, request: MatrixRequest) -> MatrixAnswer:
    layer = data.layer
    limits = data.limits
    weight_set = data.weight_set(request)
    sources = request["sources"]
    targets = request.get("targets", sources)
    names = [name for name in TABLES if name in (request.get("tables") or TABLES)]
    bound = read_bound(weight_set, request.get("max_cost"))
    limits.check("locations", len(sources), "sources", _ADVICE)
    limits.check("locations", len(targets), "targets", _ADVICE)
    cells = len(sources) * len(targets)
    counted = -(-cells * _tables_made(weight_set, names) // len(TABLES))
    limits.check("matrix_cells", counted, "targets", _ADVICE)
    roots, leaves = sorted((len(sources), len(targets)))
    searches = data.engines.bounded_searches(weight_set, roots, leaves, bound)
    engine = data.engines.choose(Task.TABLES, request["method"], weight_set, searches, "sources")
    starts, ends, _, errors = locate_table(layer, weight_set, sources, targets, request["skip"])

    sides = (found_only(starts), found_only(ends)) if errors else (starts, ends)
    if counted < cells:  # a trip within one edge takes the room of several cells
        _, first, last = ByEdge(sides[0]).shared_with(sides[1])
        limits.check("matrix_cells", int((last - first).sum()), "targets", "too many share a road")
    tables = _tables(engine, layer, weight_set, *sides, bound, names)
    if errors:
        are_kept = are_found(starts), are_found(ends)
        tables = {name: with_gaps(table, np.inf, *are_kept) for name, table in tables.items()}
    snaps = starts if targets is sources else np.concatenate([starts, ends], dtype=starts.dtype)
    return MatrixAnswer(
        **tables,
        **report_batch(layer, request, snaps, errors),
        method=engine.name,
        index=data.name,
    )


def _tables_made(weight_set: WeightSet, names: Collection[str]) -> int:
    """How many tables it takes to give these."""
    needs_totals = "distances" in names or ("durations" in names and not weight_set.by_duration)
    return len(TABLES) if needs_totals else len(names)


def _tables(
    engine: Engine,
    layer: GraphLayer,
    weight_set: WeightSet,
    starts: Array,
    ends: Array,
    bound: float,
    names: Collection[str],
) -> dict[str, Array]:
    """The tables may be large, so they change their units in place."""
    if not (len(starts) and len(ends)):
        return {name: np.empty((len(starts), len(ends))) for name in names}
    asked = engine, layer.road_graph, weight_set.weights, starts, ends, bound
    tables = {}
    if "distances" in names:
        costs, durations, tables["distances"] = totals_between(*asked)
        tables["distances"] /= layer.divisors[DISTANCE]
    elif "durations" in names:
        costs, durations = times_between(*asked)
    else:
        costs = costs_between(*asked)
    if "durations" in names:
        durations /= layer.divisors[DURATION]
        tables["durations"] = durations
    if "costs" in names:
        is_shared = weight_set.by_duration and "durations" in names
        tables["costs"] = durations * weight_set.weight if is_shared else weight_set.reported(costs)
    return {name: tables[name] for name in names}
