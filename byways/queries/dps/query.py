"""A subgraph that keeps the distances from some locations to others, in the form asked for."""

from typing import Any

import numpy as np

from byways.api.queries.dps import Counts, DpsAnswer, DpsRequest
from byways.api.replies import Download, Reply
from byways.engines.weights import WeightSet
from byways.errors import LimitError
from byways.graph.layer import bundle
from byways.graph.many_to_many import ByEdge, many_to_many
from byways.queries.dataset import Dataset
from byways.queries.dps.binary import MARGIN, contents_of, extract_of
from byways.queries.dps.geojson import features
from byways.queries.dps.methods import find_arcs
from byways.queries.dps.partition import Partition
from byways.queries.dps.sides import Side, read_sides
from byways.queries.dps.subgraph import describe_subgraph, guarantee, with_seeds
from byways.queries.resolve.locations import describe_sides
from byways.queries.timing import is_timed, reported_times
from byways.runtime.jit import Array
from byways.subgraph.download.codec import encode

_LESS = 'ask for a smaller area or fewer locations, or for "method": "auto"'
_SAMPLE = 2000
"""Features from which the size of a larger GeoJSON is estimated."""


def dps(data: Dataset, request: DpsRequest) -> DpsAnswer | Download:
    limits = data.limits
    weight_set = data.weight_set(request)
    method = request["method"]
    partition = None
    if "within" in request or method == "roadpart":
        field = "within" if "within" in request else "method"
        partition = bundle(Partition, data.engines.layer("roadpart", field).arrays)
    by_road = method != "minimal"
    margin = MARGIN if request["format"] == "binary" else 0.0
    sources, targets = read_sides(data, weight_set, request, by_road, margin)
    _, first, last = ByEdge(targets.snaps).shared_with(sources.snaps)
    limits.check("matrix_cells", int((last - first).sum()), "sources", "too many share one road")

    method, arcs, counts = find_arcs(data, weight_set, method, partition, sources, targets)
    if not request["estimate"]:
        limits.check("dps_arcs", len(arcs), "sources", _LESS)
    said = {
        "guarantee": guarantee(sources, targets, weight_set),
        **counts,
        "method": method,
        "index": data.name,
    }
    if request["format"] == "binary":
        contents = contents_of(data.layer, request, arcs)
        extract = extract_of(data, weight_set, arcs, (sources, targets), contents)
        if is_timed(request):
            extract.facts |= reported_times(data.layer, request, 0.0, "departure")
        answer: DpsAnswer | Download = Download(encode(extract.saying(said)))
        vars(answer).update(method=method, index=data.name)
        sizes = len(extract.junctions["number"]), int(extract.edges["is_open"].sum()), len(answer)
    else:
        answer, sizes = _as_json(data, weight_set, arcs, sources, targets, request, said)
    if request["estimate"]:
        return DpsAnswer(counts=Counts(nodes=sizes[0], arcs=sizes[1]), bytes=sizes[2], **said)
    if (most := request.get("max_bytes")) is not None and sizes[2] > most:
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
    request: DpsRequest,
    said: dict[str, Any],
) -> tuple[DpsAnswer, tuple[int, int, int]]:
    """Also its numbers of nodes, arcs and, if the request cares, bytes."""
    layer = data.layer
    batch = many_to_many(layer.road_graph, weight_set.weights, sources.snaps, targets.snaps)
    arcs = with_seeds(batch, arcs)
    graph = describe_subgraph(layer, weight_set, batch, arcs, sources.snaps)
    located = describe_sides(layer, sources.snaps, targets.snaps if "targets" in request else None)
    answer = DpsAnswer(graph, **located, **said)
    shapes = request["geometry"] == "full"
    unseen = 0.0
    if request["format"] == "geojson":
        some = np.arange(0, len(arcs), max(len(arcs) // _SAMPLE, 1) if request["estimate"] else 1)
        edges = layer.graph.arc_link[arcs[some]] >> 1
        segments = layer.roads.first_point[edges + 1] - layer.roads.first_point[edges] - 1
        advice = f'{_LESS}, or "format": "binary"'
        data.limits.check(
            "map_segments", int(segments.sum()) if shapes else len(some), "format", advice
        )
        graph["arcs"] = {key: column[some] for key, column in answer.pop("arcs").items()}
        drawn = features(layer, weight_set, arcs[some], graph, shapes, request["names"])
        del answer["nodes"]
        answer = DpsAnswer(type="FeatureCollection", features=drawn, **answer)
        if len(some) < len(arcs):
            unseen = len(Reply(features=drawn).to_json()) * (len(arcs) / len(some) - 1)
    needs_size = request["estimate"] or "max_bytes" in request
    size = len(answer.to_json()) + round(unseen) if needs_size else 0
    return answer, (len(graph["nodes"]["id"]), len(arcs), size)
