"""The `oracles` layer: the distance oracle and the path-distance oracle, sorted by key."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import pairwise

import numpy as np

from byways.runtime.jit import Array
from byways.store.layout import Layer
from indexer.layers.lookup.quadtree import Morton
from indexer.layers.lookup.records import RECORD, TRIPS, passed_up, records_above, records_of
from indexer.layers.lookup.spool import Spool
from indexer.layers.lookup.trees import Job
from indexer.layers.lookup.workshop import Task

DEFAULT_EPSILON = 0.2
_CHUNK, _SAMPLES, _SAMPLE = 256, 8, 32
_SORTED_AT_ONCE, _STRIDE = 8_000_000, 1024
_KINDS = {"distance": RECORD, "path": RECORD, "path_only": np.dtype("i8"), "rows": TRIPS}
_COLUMNS = {"distance": ("key", "bounds"), "path": ("key", "bounds", "via")}


def oracles_task(job: Job, epsilon: float) -> Task:
    small = _chunks(job.morton, _SAMPLE)
    samples = small[:: max(len(small) // _SAMPLES, _SAMPLES)]
    sampled = int(np.diff(job.morton.tree.span[np.concatenate(samples)]).sum())
    work, chunks = partial(records_of, epsilon=epsilon), _chunks(job.morton, _CHUNK)
    return Task("oracles", work, chunks, _KINDS, samples, sampled, dict.fromkeys(_COLUMNS, 2))


def oracles_layer(job: Job, spool: Spool, epsilon: float, weights_sha256: str) -> Layer:
    morton, blocks = job.morton, np.concatenate(_chunks(job.morton, _CHUNK)).tolist()
    ends = np.cumsum([passed_up(morton, block) for block in blocks])
    rows = dict(zip(blocks, np.split(spool.mapped("rows"), ends[:-1]), strict=True))
    above = records_above(job, rows, epsilon)
    arrays = {"vertex_key": morton.key[morton.tree.rank]}
    for name in _COLUMNS:
        arrays |= _sorted_columns(spool, name, above[name])
    facts = {
        "epsilon": epsilon,
        "distance_records": len(arrays["distance_key"]),
        "path_distance_records": len(arrays["path_key"]),
        "path_records": int(spool.mapped("path_only").sum() + above["path_only"][0]),
        "weights_sha256": weights_sha256,
    }
    return Layer(arrays, facts)


def _chunks(morton: Morton, size: int) -> list[Array]:
    """The largest blocks of at most `size` vertices, in Morton order, in runs of about so many."""
    tree, blocks, stack = morton.tree, [], [0]
    while stack:
        block = stack.pop()
        if tree.span[block, 1] - tree.span[block, 0] <= size:
            blocks.append(block)
        else:
            stack += range(*tree.children[block])[::-1]
    return np.split(np.array(blocks), np.flatnonzero(np.diff(tree.span[blocks, 0] // size)) + 1)


def _sorted_columns(spool: Spool, name: str, more: Array) -> dict[str, Array]:
    paths = {column: spool.folder / f"{name}_{column}.bin" for column in _COLUMNS[name]}
    with ExitStack() as stack:
        for path in paths.values():
            path.unlink(missing_ok=True)  # a published generation may share it
        files = {column: stack.enter_context(path.open("wb")) for column, path in paths.items()}
        for records in _merged(spool, name, more):
            order = np.argsort(records["key"], kind="stable")
            for column, file in files.items():
                file.write(records[column].take(order, axis=0).data)
    return {
        f"{name}_{column}": np.memmap(path, RECORD[column], "r") for column, path in paths.items()
    }


def _merged(spool: Spool, name: str, more: Array) -> Iterator[Array]:
    """The records of the sorted chunks and `more`, a range of keys at a time."""
    runs = list(pairwise(spool.ends(name)))
    sample = np.sort(
        np.concatenate([spool.read(name, *run)["key"][::_STRIDE].copy() for run in runs])
    )
    step = _SORTED_AT_ONCE // _STRIDE
    limits = [0, *sample[step::step].tolist(), np.iinfo(np.int64).max]
    cuts = [run[0] + np.searchsorted(spool.read(name, *run)["key"], limits) for run in runs]
    for i, (low, high) in enumerate(pairwise(limits)):
        parts = [spool.read(name, cut[i], cut[i + 1]) for cut in cuts if cut[i] < cut[i + 1]]
        parts.append(more[(more["key"] >= low) & (more["key"] < high)])
        yield np.concatenate([part.view(np.uint8) for part in parts]).view(RECORD)
