"""Build conditional rules into the graph: find the arcs that each one closes."""

import numpy as np

from byways.graph.arrays import Graph
from byways.graph.assembly.network import Network
from byways.graph.assembly.turns import Links
from byways.graph.limits import Vehicle
from byways.graph.ragged import firsts
from byways.graph.texts import text_arrays
from byways.runtime.jit import Array


def rule_arrays(network: Network, graph: Graph) -> dict[str, Array]:
    if not network.conditional:
        return {}
    runs, rules = zip(*network.conditional, strict=True)
    numbers = {rule: number for number, rule in enumerate(dict.fromkeys(rules))}
    rule_arcs = [
        (arc, numbers[rule]) for run, rule in network.conditional for arc in _last_arcs(graph, run)
    ]
    return {
        **text_arrays("rules", [rule.to_json() for rule in numbers]),
        "rule_arc": np.array(rule_arcs, np.int64).reshape(-1, 2),
        "run_rule": np.array([numbers[rule] for rule in rules], np.int64),
        "run_link": np.array([link for run in runs for link in run], np.int64),
        "run_link_first": firsts(np.array(list(map(len, runs)))),
    }


def runs_shut_all_day(network: Network) -> list[Links]:
    """Those that are closed to a request with no time and no vehicle."""
    return [
        run
        for run, rule in network.conditional
        if rule.is_shut_all_day(Vehicle(), network.held_hours)
    ]


def arcs_shut_all_day(network: Network, graph: Graph) -> list[int]:
    return [arc for run in runs_shut_all_day(network) for arc in _last_arcs(graph, run)]


def _last_arcs(graph: Graph, run: Links) -> list[int]:
    """The arcs that complete a run, which `split_junctions` has watched."""
    reached = None
    for link in run:
        arcs = graph.link_arc[graph.first_link_arc[link] : graph.first_link_arc[link + 1]]
        if reached is not None:
            arcs = arcs[np.isin(graph.tail[arcs], reached)]
        reached = graph.head[arcs]
    return arcs.tolist()
