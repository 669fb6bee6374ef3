"""Build banned turns into the graph, by splitting the junctions where they apply.

A vertex is a junction together with the longest beginning of a ban that the route has just
followed: a state of Aho and Corasick's automaton. An arc that would complete a ban is left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from byways.graph.ragged import firsts, grouped
from byways.runtime.jit import Array

Links = tuple[int, ...]


class Arcs(NamedTuple):
    """Each link's unrestricted arc comes before its other copies."""

    first_vertex: Array
    tail: Array
    head: Array
    link: Array


def split_junctions(
    junctions: int,
    edge_ends: Array,
    is_open: Array,
    bans: list[Links],
    watched: Sequence[Links] = (),
) -> Arcs:
    """A `watched` run stays open, but ends with arcs that no other route takes."""
    link_tail = edge_ends.ravel()
    link_head = edge_ends[:, ::-1].ravel()
    links = np.flatnonzero(is_open.ravel())
    banned = {ban for ban in bans if is_open.flat[list(ban)].all()}
    runs = banned | {run for run in watched if is_open.flat[list(run)].all()}
    states = sorted({run[:length] for run in runs for length in range(1, len(run))})
    at = link_head[[state[-1] for state in states]].astype(np.int64)
    first_copy, order = grouped(at, junctions)
    first_vertex = firsts(np.diff(first_copy) + 1)
    # The states of the junctions before, and their unrestricted copies, and this junction's.
    vertex = {states[i]: rank + int(at[i]) + 1 for rank, i in enumerate(order.tolist())}

    plain_head = first_vertex[link_head]
    for state, number in vertex.items():
        if len(state) == 1:
            plain_head[state[0]] = number
    first_leaving, leaving = grouped(link_tail[links], junctions)
    copies = []
    for state, junction in zip(states, at.tolist(), strict=True):
        for link in links[leaving[first_leaving[junction] : first_leaving[junction + 1]]].tolist():
            endings = [(*state[start:], link) for start in range(len(state))]
            if banned.isdisjoint(endings):
                head = next((vertex[run] for run in endings if run in vertex), plain_head[link])
                copies.append((vertex[state], head, link))
    plain = np.stack([first_vertex[link_tail[links]], plain_head[links], links])
    return Arcs(first_vertex, *np.hstack([plain, np.array(copies, np.int64).reshape(-1, 3).T]))
