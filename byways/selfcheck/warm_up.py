"""Requests that between them compile, or load from disk, every kernel that queries use."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from byways.engines.astar.bounds import find_bounds
from byways.engines.astar.mixes import Mixes, least_pace
from byways.engines.astar.potential import new_potential
from byways.engines.astar.search import best_leg
from byways.engines.cch.arrays import Hierarchy, Topology
from byways.engines.cch.customize import Customizer
from byways.engines.cch.engine import Cch
from byways.engines.cch.keys import whole_keys
from byways.engines.cch.labels import label_costs
from byways.engines.cch.lanes import LANES
from byways.errors import BywaysError
from byways.graph.arrays import DURATION, PIECE, SNAP, Graph
from byways.graph.layer import bundle
from byways.graph.many_to_many import many_to_many
from byways.graph.seeds import vertex_seeds
from byways.graph.shapes import circle
from byways.graph.snaps import junction_snaps
from byways.index import Index
from byways.osrm.warm_up import warm_up_osrm
from byways.queries.dataset import Dataset
from byways.queries.detour.gates import GATE
from byways.queries.detour.on_astar import on_astar
from byways.queries.detour.sketch import prune, search_graph
from byways.queries.detour.sketch_arrays import Sketch
from byways.queries.detour.terms import Terms
from byways.queries.detour.visits import edge_position, touch_sooner
from byways.queries.places.ranking import WORTH_LISTS
from byways.runtime.jit import compile_for, hold
from byways.selfcheck.samples import sample_requests

_AMENDED = ("traffic", "prepared")


def warm_ups(data: Dataset) -> Iterator[tuple[str, Callable[[], None]]]:
    """Steps by name. None takes longer on a larger index."""
    layers = {name: layer for name, layer in data.generation.layers.items() if name not in _AMENDED}
    data = Dataset(replace(data.generation, layers=layers), data.limits)
    samples = sample_requests(data.layer)
    first, middle, _ = samples["dps"]["sources"]
    nowhere = {"center": [(first[0] + 360) % 360 - 180, -first[1]], "radius": 1}
    look_ups = [{"method": "silc"}, {"method": "oracle"}]
    variants: dict[str, list[dict[str, Any]]] = {
        "route": [{"geometry": "polyline"}, {"sample": 2}, {"method": "dijkstra"}, *look_ups],
        "distance": look_ups,
        "places_nearest": [{"location": None, "locations": [first] * WORTH_LISTS}, *look_ups],
        "dps": [
            {"sources": {"center": middle, "radius": 1}},
            {"method": "hull", "format": "binary"},
        ],
        # An area that holds neither end, and one that a trip cannot miss.
        "roam": [
            *({"area": nowhere, "method": method} for method in ("auto", "bis", "sketch")),
            {"area": {"center": first, "radius": 1}},
            {"area": {"center": middle, "walk": 1}},
        ],
    }
    for name, sample in samples.items():
        requests = [sample | change for change in [{}, *variants.get(name, [])]]
        requests += [request | {"avoid": {"areas": [nowhere]}} for request in requests]
        yield name, partial(_ask, getattr(Index(data), name), requests)
    yield "roam through areas", partial(_compile_for_areas, data, first)
    yield "network", partial(_ask, Index(data).network, [{"bbox": [*first, *first]}])
    yield "route/v1", partial(warm_up_osrm, data, samples["route"]["locations"])
    yield "route with weights", partial(_compile_for_weights, data)


def first_uses(data: Dataset, before: Dataset) -> None:
    """Get a new generation ready to serve, in place of the one before."""
    if data.generation.layers.keys() - before.generation.layers.keys() - {"places", *_AMENDED}:
        for _, warm_up in warm_ups(data):
            warm_up()
    data.get_ready(before)
    _ask(Index(data).route, [sample_requests(data.layer)["route"]])


def _compile_for_weights(data: Dataset) -> None:
    """What only some requests come to: a closure in an overlay, a customization, and A*.

    The last two take long on a large graph, so they are run on a graph of nothing, whose arrays
    have the same types.
    """
    for router in data.engines.overlays.values():
        router.exposed(np.zeros(1, np.int64))
    layers = data.generation.layers
    nothing = {name: array[:0] for name, array in layers["cch"].arrays.items()}
    nothing["first_up"] = layers["cch"].arrays["first_up"][:1]
    customizer = Customizer(bundle(Topology, nothing), Graph._make(a[:0] for a in data.layer.graph))
    no_costs = np.zeros(0)
    basic = customizer.customize(no_costs, no_costs, 1)
    assert basic is not None
    customizer.customize(no_costs, no_costs, 1, basic)
    metric = customizer.perfect(basic)
    rows = data.layer.arrays["arc_metrics"][:0]
    bounds = hold(find_bounds(customizer, Mixes(rows).weights, rows, None))

    road_graph = data.layer.road_graph
    weights = hold(data.default.weights.owner._replace(rows=rows))
    least_pace(weights)
    no_snaps = np.empty(0, SNAP)
    cch = Cch(data.layer, Hierarchy(customizer.topology, metric._replace(keys=whole_keys(0)), 1))
    cch.totals(weights, many_to_many(road_graph, weights, no_snaps, no_snaps))
    cch.pair_times(hold(weights.owner._replace(tie=DURATION)), no_snaps)
    label_costs(cch.hierarchy, *[vertex_seeds(np.zeros(0, np.int64))] * 2)
    potential = hold(new_potential(0, LANES))
    with data.engines.dijkstra.memory() as memory:
        workspace = bounds, (potential, potential), memory
        ends, gates = np.empty(2, SNAP), np.empty(0, GATE)
        compile_for(on_astar, road_graph, weights, *workspace, ends, gates, Terms(0.0, 0.0, True))
        compile_for(best_leg, road_graph, weights, bounds, potential, memory[0], ends)


def _compile_for_areas(data: Dataset, point: list[float]) -> None:
    """What a request comes to only if the roads are so."""
    road_graph, weights = data.layer.road_graph, data.default.weights
    ends, gates = junction_snaps(road_graph, np.zeros(2, np.int64)), np.empty(0, GATE)
    touch_sooner(road_graph, circle(0.0, 0.0, 0.0), np.empty(0, PIECE), True, np.empty((2, 0)))
    edge_position(road_graph, 0, 0.0)
    vertex_seeds(np.zeros(1, np.int64))
    data.walker(data.default).meeting_points(weights, point[0], point[1], 1.0)
    if "sketch" in data.generation.layers:
        with data.engines.dijkstra.memory() as memory:
            query = road_graph, weights, data.held("sketch", Sketch, ""), memory, ends, gates
            prune(*query, Terms(0.0, 0.0, True))
            search_graph(*query, Terms(0.0, 0.0, True), 0.0)


def _ask(query: Callable[..., Any], requests: list[dict[str, Any]]) -> None:
    for request in requests:
        with suppress(BywaysError):  # a limit, or a network of scraps
            query(**request)
