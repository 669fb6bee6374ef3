"""SILC's colouring and Morton blocks for a run of sources: the paper's Algorithms 1 and 2."""

import numpy as np

from byways.engines.cch.keys import UNREACHED
from byways.engines.cch.lanes import LANES
from byways.engines.cch.sweep import Sweep
from byways.engines.oracle.quadtree import DEEPEST_WALK, Quadtree, crow
from byways.engines.oracle.silc import DROPPED_BITS, HERE, NOWHERE
from byways.graph.ragged import firsts, owners, ranges
from byways.graph.seeds import Seeds, vertex_seeds
from byways.runtime.array_types import F32, I64, U16, U32, Rows
from byways.runtime.jit import Array, frozen, kernel, signed, unsigned
from indexer.layers.lookup.trees import Job, Tree, batches, sweep_from, tight_tree

_MARGIN = 2e-6
"""More than single precision can be off by in a ratio."""


def blocks_of(job: Job, sources: Array) -> dict[str, Array]:
    """For some vertices: each one's `count` of blocks, and the blocks' arrays end to end."""
    job = frozen(job)
    tree, ranks = job.morton.tree, job.morton.tree.rank[sources].astype(np.int64)
    sweep, needs_tree = _colouring_sweep(job, ranks)
    colours = np.empty(sweep.arrival.shape, np.uint16)
    costs, parts = np.empty(sweep.arrival.shape, np.float32), []
    for roots in batches(sweep):
        _unpack(sweep.arrival, job.spare_bits, job.hierarchy.metric.keys.shift, colours, costs)
        for lane in np.flatnonzero(needs_tree[roots]).tolist():
            source = int(ranks[roots[lane]])
            paths = tight_tree(job.arcs, source, sweep.arrival[:, lane] >> job.spare_bits)
            _colour_tree(paths, int(job.arcs.first[source]), lane, colours)
        own = ranks[roots], np.arange(len(roots))
        colours[own], costs[own] = HERE, 0
        count, start, link = _largest_blocks(tree, colours, len(roots))
        origins = np.ascontiguousarray(tree.plane[np.resize(own[0], LANES)].T)
        parts.append((count, start, link, _rounded(_ratios(tree, origins, costs, count, start))))
    names = ("count", "start", "link", "ratios")
    return {
        name: np.concatenate(each)
        for name, each in zip(names, zip(*parts, strict=True), strict=True)
    }


def _colouring_sweep(job: Job, ranks: Array) -> tuple[Sweep, Array]:
    """Start at each source's neighbours, with the link in the keys' lowest bits.

    The sweep then colours as it goes. A source needs a whole tree if its links do not fit there,
    or if one costs nothing and so might lead in a circle.
    """
    arcs, bits = job.arcs, job.spare_bits
    start, end = arcs.first[np.stack([ranks, ranks + 1])].astype(np.int64)
    first = firsts(end - start)
    slot = ranges(start, end)
    source, heads = owners(first), job.morton.vertex[arcs.head[slot]]
    link = np.arange(len(slot)) - first[source]
    needs_tree = np.zeros(len(ranks), bool)
    needs_tree[source[(link >> bits > 0) | (arcs.key[slot] == 0)]] = True
    sweep = sweep_from(job, Seeds(first, vertex_seeds(heads).seed))
    sweep.up.seed_key[:] = arcs.key[slot] << bits | np.where(needs_tree[source], 0, link)
    for selection in sweep.up, sweep.down:
        selection.key[:] <<= bits
    return sweep, needs_tree


@kernel
def _unpack(
    arrival: Rows[I64], bits: int, shift: int, colours: Rows[U16], costs: Rows[F32]
) -> None:
    keys, colour, cost = arrival.reshape(-1), colours.reshape(-1), costs.reshape(-1)
    for i in range(unsigned(len(keys))):
        is_reached = keys[i] < UNREACHED
        colour[i] = keys[i] & (1 << bits) - 1 if is_reached else NOWHERE
        # Through the bits of a double, since processors convert no vectors of 64-bit integers.
        whole = np.int64(keys[i] >> bits + shift | 0x433 << 52).view(np.float64) - 2.0**52
        cost[i] = whole if is_reached else np.inf


@kernel
def _colour_tree(paths: Tree, first_slot: int, lane: int, colours: Rows[U16]) -> None:
    for at in range(1, len(paths.rank)):
        inherited = colours[paths.rank[paths.parent[at]], lane]
        colours[paths.rank[at], lane] = (
            inherited if paths.parent[at] else paths.slot[at] - first_slot
        )


@kernel
def _largest_blocks(tree: Quadtree, colours: Rows[U16], lanes: int) -> tuple[Array, Array, Array]:
    """Lane by lane, the largest nodes that have no change of colour within them."""
    words = colours.view(np.uint64)
    changes, changed = np.empty(len(colours) + 1, np.int64), 0
    for rank in range(1, len(colours)):
        differs = unsigned(0)
        for word in range(LANES // 4):
            differs |= words[rank, word] ^ words[rank - 1, word]
        changes[changed] = rank
        changed += differs != 0
    count, stack, starts = np.zeros(lanes, np.int64), np.empty(DEEPEST_WALK, np.int64), [0][:0]
    for lane in range(lanes):
        at, size, stack[0] = 0, 1, 0
        while size:
            size -= 1
            node = stack[size]
            first = signed(tree.span[node, 0])
            while at < changed and (
                changes[at] <= first or colours[changes[at], lane] == colours[first, lane]
            ):
                at += 1
            if at < changed and changes[at] < tree.span[node, 1]:
                for child in range(tree.children[node, 1] - 1, tree.children[node, 0] - 1, -1):
                    stack[size] = child
                    size += 1
            else:
                starts.append(first)
                count[lane] += 1
    start, link = np.empty(len(starts), np.uint32), np.empty(len(starts), np.uint16)
    block = 0
    for lane in range(lanes):
        for _ in range(count[lane]):
            start[block], link[block] = starts[block], colours[starts[block], lane]
            block += 1
    return count, start, link


@kernel
def _ratios(tree: Quadtree, origins: Rows[F32], costs: Rows[F32], count: I64, start: U32) -> Array:
    """Each block's least and greatest ratio of cost to straight line, in one pass for all lanes."""
    ending, block = np.zeros(len(costs), np.int32), np.zeros(LANES + 1, np.int64)
    for lane in range(len(count)):
        block[lane + 1] = block[lane] + count[lane]
        for each in range(block[lane], block[lane + 1]):
            ending[signed(start[each]) - 1] |= 1 << lane  # the first block marks the last rank
    ratios = np.empty((len(start), 2), np.float32)
    least, most = np.full(LANES, np.inf, np.float32), np.zeros(LANES, np.float32)
    for rank in range(unsigned(len(costs))):
        x, y = tree.plane[rank, 0], tree.plane[rank, 1]
        for lane in range(unsigned(costs.shape[1])):
            ratio = costs[rank, lane] / crow(x - origins[0, lane], y - origins[1, lane])
            least[lane] = ratio if ratio < least[lane] else least[lane]
            most[lane] = ratio if ratio > most[lane] else most[lane]
        for lane in range(LANES if ending[rank] else 0):
            if ending[rank] >> lane & 1:
                ratios[block[lane], 0], ratios[block[lane], 1] = least[lane], most[lane]
                least[lane], most[lane] = np.inf, 0
                block[lane] += 1
    return ratios


def _rounded(ratios: Array) -> Array:
    bits = (ratios * np.array([1 - _MARGIN, 1 + _MARGIN], np.float32)).view(np.uint32)
    bits[:, 1] += (1 << DROPPED_BITS) - 1
    return (bits >> DROPPED_BITS).astype(np.uint16)
