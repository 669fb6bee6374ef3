"""An extract's conditional access and turns, as rules on runs of links."""

import numpy as np

from byways.graph.assembly.network import Network
from byways.runtime.jit import Array
from indexer.readers.osm_bans import resolve_bans
from indexer.readers.osm_file import Extract


def add_conditional_rules(network: Network, extract: Extract, way: Array, profile: str) -> None:
    """`way` has each edge's position among the extract's ways."""
    ways = extract.ways
    is_ruled = np.array([bool(kind.rules) for kind in ways.kinds])[ways.kind]
    for edge in np.flatnonzero(is_ruled[way]).tolist():
        rules = ways.kinds[ways.kind[way[edge]]].rules
        network.conditional += [((2 * edge + side,), rule) for side, rule in rules]

    turn_rules = extract.relations.turn_rules
    restrictions = [restriction for restriction, _ in turn_rules]
    nodes = list(extract.nodes.rules)
    bans = resolve_bans(network, restrictions, nodes, ways.closed, profile)
    for runs, node in zip(bans.of_barriers, nodes, strict=True):
        network.conditional += [(run, rule) for run in runs for rule in extract.nodes.rules[node]]
    turns = set()
    for runs, (restriction, rule) in zip(bans.of_restrictions, turn_rules, strict=True):
        network.conditional += [(run, rule) for run in runs]
        if runs:
            turns.add(restriction.id)

    counts = int(is_ruled.sum()), sum(map(bool, bans.of_barriers)), len(turns)
    if any(counts):
        network.notes.append(
            "Found {:,} conditional restrictions: {:,} on roads, {:,} at gates and {:,} on turns. "
            "They bind requests that have depart_at or arrive_by.".format(sum(counts), *counts)
        )
    if unread := extract.unread_conditions:
        network.notes.append(
            f"Left out {len(unread):,} conditions that are neither hours nor sizes, "
            f"such as {unread[0]!r:.80}."
        )
