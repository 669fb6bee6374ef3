"""A subgraph that keeps the distances from some locations to others, in the form asked for."""

from typing import Any, NamedTuple

import numpy as np

from byways.api.replies import Download, DpsAnswer, Reply
from byways.engines.weights import WeightSet
from byways.errors import LimitError, RequestError
from byways.graph.layer import bundle
from byways.graph.many_to_many import many_to_many, shared_edges
from byways.queries.dataset import Dataset
from byways.queries.dps.binary import extract_of
from byways.queries.dps.geojson import features
from byways.queries.dps.methods import METHODS, find_arcs
from byways.queries.dps.partition import Partition
from byways.queries.dps.sides import Side, read_side
from byways.queries.dps.subgraph import describe_subgraph, guarantee, with_seeds
from byways.queries.resolve.locations import describe_sides
from byways.queries.resolve.values import choice, flag, whole
from byways.runtime.jit import Array
from byways.subgraph.download.codec import encode

_LESS = 'ask for a smaller area or fewer locations, or for "method": "auto"'
_SAMPLE = 2000
"""Features from which the size of a larger GeoJSON is estimated."""


class Form(NamedTuple):
    format: str
    shapes: bool
    names: bool
    estimate: bool
    max_bytes: int | None


def read_form(form: Any, geometry: Any, names: Any, estimate: Any, max_bytes: Any) -> Form:
    return Form(
        choice(form, "format", ("json", "geojson", "binary")),
        choice(geometry, "geometry", ("full", "none")) == "full",
        flag(names, "names"),
        flag(estimate, "estimate"),
        None if max_bytes is None else whole(max_bytes, "max_bytes"),
    )


def dps(
    data: Dataset,
    ends: tuple[Any, Any],
    method: Any,
    within: Any,
    form: Form,
    weight_set: WeightSet,
) -> DpsAnswer | Download:
    method, partition = choice(method, "method", METHODS), None
    if within is not None and choice(within, "within", ("roadpart",)) and method != "hull":
        raise RequestError('is for "method": "hull"', field="within")
    if within or method == "roadpart":
        partition = bundle(
            Partition, data.engines.layer("roadpart", "within" if within else "method").arrays
        )
    limits, by_road = data.limits, method != "minimal"
    sources = read_side(data, weight_set, ends[0], "sources", by_road)
    targets = (
        sources if ends[1] is None else read_side(data, weight_set, ends[1], "targets", by_road)
    )
    _, first, last = shared_edges(sources.snaps, targets.snaps)
    limits.check("matrix_cells", int((last - first).sum()), "sources", "too many share one road")

    method, arcs, counts = find_arcs(data, weight_set, method, partition, sources, targets)
    if not form.estimate:
        limits.check("dps_arcs", len(arcs), "sources", _LESS)
    said = {
        "guarantee": guarantee(sources, targets, weight_set),
        **counts,
        "method": method,
        "index": data.name,
    }
    if form.format == "binary":
        extract = extract_of(data, weight_set, arcs, (sources, targets), form.shapes, form.names)
        answer: DpsAnswer | Download = Download(encode(extract.saying(said)))
        vars(answer).update(method=method, index=data.name)
        sizes = len(extract.junctions["number"]), int(extract.edges["is_open"].sum()), len(answer)
    else:
        answer, sizes = _as_json(data, weight_set, arcs, sources, targets, form, said)
    if form.estimate:
        return DpsAnswer(counts=Reply(nodes=sizes[0], arcs=sizes[1]), bytes=sizes[2], **said)
    if form.max_bytes is not None and sizes[2] > form.max_bytes:
        message = f'the subgraph takes {sizes[2]:,} bytes; {_LESS}. It is least with "format": '
        raise LimitError(
            f'{message}"binary", "geometry": "none" and "names": false', field="max_bytes"
        )
    return answer


def _as_json(
    data: Dataset,
    weight_set: WeightSet,
    arcs: Array,
    sources: Side,
    targets: Side,
    form: Form,
    said: dict[str, Any],
) -> tuple[DpsAnswer, tuple[int, int, int]]:
    """Also its numbers of nodes, arcs and, if the request cares, bytes."""
    layer = data.layer
    batch = many_to_many(layer.road_graph, weight_set.weights, sources.snaps, targets.snaps)
    arcs = with_seeds(batch, arcs)
    graph = describe_subgraph(layer, weight_set, batch, arcs, sources.snaps)
    answer = DpsAnswer(graph, **describe_sides(layer, sources.snaps, targets.snaps), **said)
    unseen = 0.0
    if form.format == "geojson":
        some = np.arange(0, len(arcs), max(len(arcs) // _SAMPLE, 1) if form.estimate else 1)
        edges = layer.graph.arc_link[arcs[some]] >> 1
        segments = layer.roads.first_point[edges + 1] - layer.roads.first_point[edges] - 1
        advice = f'{_LESS}, or "format": "binary"'
        data.limits.check(
            "map_segments", int(segments.sum()) if form.shapes else len(some), "format", advice
        )
        graph["arcs"] = {key: column[some] for key, column in answer.pop("arcs").items()}
        drawn = features(layer, weight_set, arcs[some], graph, form.shapes, form.names)
        del answer["nodes"]
        answer = DpsAnswer(type="FeatureCollection", features=drawn, **answer)
        if len(some) < len(arcs):
            unseen = len(Reply(features=drawn).to_json()) * (len(arcs) / len(some) - 1)
    size = (
        len(answer.to_json()) + round(unseen) if form.estimate or form.max_bytes is not None else 0
    )
    return answer, (len(graph["nodes"]["id"]), len(arcs), size)
