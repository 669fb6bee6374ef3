"""The `silc` layer: for every vertex, the Morton blocks that share a first link from it."""

from typing import Any

import numpy as np

from byways.engines.cch.lanes import LANES
from byways.engines.oracle.silc import HERE
from byways.errors import SourceError
from byways.graph.ragged import firsts
from byways.store.layout import Layer
from indexer.layers.lookup.blocks import blocks_of
from indexer.layers.lookup.spool import Spool
from indexer.layers.lookup.trees import Job
from indexer.layers.lookup.workshop import Task

_CHUNK, _SAMPLE = 512, 128
_KINDS: dict[str, np.dtype[Any]] = {
    "count": np.dtype("i8"),
    "start": np.dtype("u4"),
    "link": np.dtype("u2"),
    "ratios": np.dtype(("u2", 2)),
}


def silc_task(job: Job) -> Task:
    if np.diff(job.arcs.first).max() >= HERE:
        raise SourceError(f"silc cannot number the arcs of a vertex that has {HERE:,} or more")
    vertices = np.arange(len(job.morton.vertex))
    sample = vertices[:: max(len(vertices) // _SAMPLE, LANES)][:_SAMPLE]
    chunks = np.split(vertices, vertices[_CHUNK::_CHUNK])
    return Task("silc", blocks_of, chunks, _KINDS, [sample], len(sample), dict.fromkeys(_KINDS, 1))


def silc_layer(job: Job, spool: Spool, weights_sha256: str) -> Layer:
    arrays = {name: spool.mapped(name) for name in _KINDS}
    arrays["first_block"] = firsts(arrays.pop("count"))
    facts = {"blocks": len(arrays["start"]), "weights_sha256": weights_sha256}
    return Layer(job.morton.tree._asdict() | arrays, facts)
