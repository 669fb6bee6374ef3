"""A subgraph that keeps the distances from some locations to others, in the form asked for."""

from typing import Any, NamedTuple

import numpy as np

from byways.api.queries.dps import Counts, DpsAnswer, DpsRequest
from byways.api.replies import Download, Reply
from byways.engines.weights import WeightSet
from byways.errors import LimitError
from byways.graph.layer import bundle
from byways.graph.many_to_many import ByEdge, many_to_many
from byways.queries.dataset import Dataset
from byways.queries.dps.binary import AREA_MARGIN, contents_of, extract_of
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


class _Size(NamedTuple):
    nodes: int
    arcs: int
    bytes: int


def dps(data: Dataset, request: DpsRequest) -> DpsAnswer | Download:
    limits = data.limits
    weight_set = data.weight_set(request)
    partition = _partition(data, request)
    by_road = request["method"] != "minimal"
    margin = AREA_MARGIN if request["format"] == "binary" else 0.0
    sources, targets = read_sides(data, weight_set, request, by_road, margin)
    _, first, last = ByEdge(targets.snaps).shared_with(sources.snaps)
    limits.check("matrix_cells", int((last - first).sum()), "sources", "too many share one road")

    found = find_arcs(data, weight_set, request["method"], partition, sources, targets)
    if not request["estimate"]:
        limits.check("dps_arcs", len(found.arcs), "sources", _LESS)
    facts = {
        "guarantee": guarantee(sources, targets, weight_set),
        **found.counts,
        "method": found.method,
        "index": data.name,
    }
    serialize = _as_binary if request["format"] == "binary" else _as_json
    answer, size = serialize(data, weight_set, found.arcs, sources, targets, request, facts)
    if request["estimate"]:
        return DpsAnswer(counts=Counts(nodes=size.nodes, arcs=size.arcs), bytes=size.bytes, **facts)
    if (most := request.get("max_bytes")) is not None and size.bytes > most:
        message = (
            f"the subgraph takes {size.bytes:,} bytes; {_LESS}. "
            'It is least with "format": "binary", "geometry": "none" and "names": false'
        )
        raise LimitError(message, field="max_bytes")
    return answer


def _partition(data: Dataset, request: DpsRequest) -> Partition | None:
    """The `roadpart` layer, if the request needs it."""
    if "within" not in request and request["method"] != "roadpart":
        return None
    field = "within" if "within" in request else "method"
    return bundle(Partition, data.engines.layer("roadpart", field).arrays)


def _as_binary(
    data: Dataset,
    weight_set: WeightSet,
    arcs: Array,
    sources: Side,
    targets: Side,
    request: DpsRequest,
    facts: dict[str, Any],
) -> tuple[DpsAnswer | Download, _Size]:
    contents = contents_of(data.layer, request, arcs)
    extract = extract_of(data, weight_set, arcs, sources, targets, contents)
    if is_timed(request):
        extract.facts |= reported_times(data.layer, request, 0.0, "departure")
    download = Download(encode(extract.with_facts(facts)))
    vars(download).update(method=facts["method"], index=data.name)
    junction_count = len(extract.junctions["number"])
    link_count = int(extract.edges["is_open"].sum())
    return download, _Size(junction_count, link_count, len(download))


def _as_json(
    data: Dataset,
    weight_set: WeightSet,
    arcs: Array,
    sources: Side,
    targets: Side,
    request: DpsRequest,
    facts: dict[str, Any],
) -> tuple[DpsAnswer | Download, _Size]:
    """As `json` or `geojson`. Its bytes are counted only if the request depends on them."""
    layer = data.layer
    batch = many_to_many(layer.road_graph, weight_set.weights, sources.snaps, targets.snaps)
    arcs = with_seeds(batch, arcs)
    graph = describe_subgraph(layer, weight_set, batch, arcs, sources.snaps)
    located = describe_sides(layer, sources.snaps, targets.snaps if "targets" in request else None)
    answer = DpsAnswer(graph, **located, **facts)
    unsampled_bytes = 0
    if request["format"] == "geojson":
        drawn, unsampled_bytes = _draw(data, weight_set, arcs, graph, request)
        del answer["nodes"], answer["arcs"]
        answer = DpsAnswer(type="FeatureCollection", features=drawn, **answer)
    needs_bytes = request["estimate"] or "max_bytes" in request
    byte_count = len(answer.to_json()) + unsampled_bytes if needs_bytes else 0
    return answer, _Size(len(graph["nodes"]["id"]), len(arcs), byte_count)


def _draw(
    data: Dataset, weight_set: WeightSet, arcs: Array, graph: dict[str, Any], request: DpsRequest
) -> tuple[list[Reply], int]:
    """The arcs' features, or a sample for an estimate; and about how many bytes the rest take."""
    layer = data.layer
    has_shapes = request["geometry"] == "full"
    stride = max(len(arcs) // _SAMPLE, 1) if request["estimate"] else 1
    sample = np.arange(0, len(arcs), stride)
    edges = layer.graph.arc_link[arcs[sample]] >> 1
    first = layer.roads.first_point
    segments = int((first[edges + 1] - first[edges] - 1).sum()) if has_shapes else len(edges)
    data.limits.check("map_segments", segments, "format", f'{_LESS}, or "format": "binary"')
    sampled = graph | {"arcs": {key: column[sample] for key, column in graph["arcs"].items()}}
    drawn = features(layer, weight_set, arcs[sample], sampled, has_shapes, request["names"])
    if stride == 1:
        return drawn, 0
    sample_bytes = len(Reply(features=drawn).to_json())
    return drawn, round(sample_bytes * (len(arcs) / len(sample) - 1))
