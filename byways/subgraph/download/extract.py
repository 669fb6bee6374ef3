"""A part of a network that stands on its own.

Junctions, edges and texts keep the numbers that they have in the generation. So parts of one
generation fit together, and a ban can name a link that only another part has.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from byways.graph.arrays import NO_ID
from byways.graph.assembly.network import DETAILS, Metric, Network, RoadRules
from byways.graph.assembly.roads import make_roads
from byways.graph.assembly.zones import DEEPEST
from byways.graph.closures import NO_STRETCHES
from byways.graph.layer import GraphLayer
from byways.graph.ragged import distinct, firsts, ranges
from byways.graph.texts import Texts
from byways.runtime.jit import Array
from byways.subgraph.download.verdicts import Verdicts

Table = dict[str, Array]
_DETAILS = [name for name in DETAILS if name != "edge_limit_set"]
"""The links that a vehicle's limits close are left out, so a download needs no limit sets."""
_FACTS = ("metrics", "classes", "touch", *RoadRules._fields)
_RARE = ("edge_zone", "edge_end_zone", "edge_bearing")
_TEXTS = ("edge_name", "edge_ref")
ON_A_ROAD = 20.0
"""Metres from a road, within which the server takes a vehicle with a heading to be on it."""


class Claim(NamedTuple):
    """The sources, or the targets, of a guarantee."""

    areas: list[dict[str, Any]]
    """Every road that touches what they have in common is here."""
    junctions: Array
    edges: Array
    """Those on which every point counts."""
    snaps: list[tuple[int, float, int]]
    """Each within an edge: that edge, the fraction of it, and the directions."""
    points: Array
    """The locations that were given by coordinates, as whole numbers."""
    margin: float = 0.0
    """The metres by which the areas were widened."""
    rim: Array | None = None
    """The junctions at which an open road meets the edges and is none of them, if known."""
    beside_closures: Array | None = None
    """The edges on which a closed road that is not here may change a heading's snap, if known."""

    @property
    def inner_junctions(self) -> Array:
        """Those of which every open road is here."""
        return self.junctions[:0] if self.rim is None else np.setdiff1d(self.junctions, self.rim)

    def renumbered(self, extract: "Extract") -> "Claim":
        """For a claim by positions in an extract, the same by the generation's numbers."""
        junctions = extract.junctions["number"]
        edges = extract.edges["number"]
        snaps = [(int(edges[edge]), at, directions) for edge, at, directions in self.snaps]
        return self._replace(
            junctions=junctions[self.junctions], edges=edges[self.edges], snaps=snaps
        )


@dataclass
class Extract:
    facts: dict[str, Any]
    junctions: Table
    """`number`, rising; `point` and `id`."""
    edges: Table
    """`number`, rising; `ends`; by direction `is_open` and `values`; `is_main`; `shapes`, the
    number of points between the ends; and each of `_DETAILS`. If the index has them, also
    `component` and each of `_RARE`."""
    shapes: Table
    """`point` and `id`, edge by edge."""
    bans: list[tuple[int, ...]]
    """All that have a link here."""
    names: dict[int, str]
    labels: dict[int, str]
    """The source's ids, by the stored ones, if they are not numbers."""
    promises: list[tuple[Claim, Claim]] = field(default_factory=list)
    """The sources and the targets of each guarantee."""
    stretches: Array = field(default_factory=NO_STRETCHES.copy)
    """Where links are closed in part: a link and two fractions of its edge."""
    turn_costs: Array | None = None
    verdicts: Verdicts = field(default_factory=dict)

    @property
    def links(self) -> Array:
        """Their numbers, by edge and direction. Some are not open."""
        return 2 * self.edges["number"][:, None] + (0, 1)

    def open_links(self) -> tuple[Array, Array]:
        """Their numbers, rising; and for each, those of its first and its last junction."""
        ends = self.edges["ends"]
        is_open = self.edges["is_open"]
        return self.links[is_open], np.stack([ends, ends[:, ::-1]], axis=1)[is_open]

    def with_facts(self, facts: dict[str, Any]) -> "Extract":
        return replace(self, facts=self.facts | facts)


def cut_out(
    layer: GraphLayer,
    links: Array,
    values: Array,
    junctions: Array,
    shaped: Array | None,
    named: bool,
    is_for_lorries: bool,
) -> Extract:
    """Some links with a row of `values` each, and further junctions.

    If only some edges are `shaped`, the rest are straight.
    """
    arrays = layer.arrays
    roads = layer.roads
    edges = distinct(links >> 1)
    junctions = distinct(junctions, roads.edge_ends[edges].ravel())
    table = _edge_details(layer, edges, named, is_for_lorries)

    rows = np.searchsorted(edges, links >> 1)
    table["is_open"] = np.zeros((len(edges), 2), bool)
    table["is_open"][rows, links & 1] = True
    table["values"] = np.zeros((len(edges), 2, values.shape[1]), np.int64)
    table["values"][rows, links & 1] = values
    table["edge_delay"] = table["edge_delay"] * table["is_open"]
    arcs = layer.graph.first_arcs(links)
    table["edge_classes"] = np.zeros(len(edges), np.uint32)
    table["edge_classes"][rows] = arrays["arc_classes"][arcs]

    facts = {key: layer.facts[key] for key in _FACTS if key in layer.facts}
    first = roads.first_point[edges].astype(np.int64) + 1
    counts = roads.first_point[edges + 1] - first - 1
    if shaped is not None:
        is_straightened = (counts > 0) & ~np.isin(edges, shaped)
        counts[is_straightened] = 0
        if is_straightened.any():
            facts["is_straightened"] = True
    table["shapes"] = counts
    points = ranges(first, first + counts)

    names = Texts(arrays, "names")
    labels = Texts(arrays, "node_labels")
    junction_ids = roads.junction_id[junctions]
    point_ids = roads.point_id[points]
    labelled = distinct(junction_ids, point_ids).tolist() if len(labels) else []
    return Extract(
        facts=facts,
        junctions={
            "number": junctions,
            "point": roads.junction_point[junctions],
            "id": junction_ids,
        },
        edges=table,
        shapes={"point": roads.point[points], "id": point_ids},
        bans=_bans_with(layer, links),
        names={number: names[number] for number in _name_numbers(table)},
        labels={number: labels[number] for number in labelled},
        turn_costs=arrays.get("turn_costs"),
    )


def _edge_details(layer: GraphLayer, edges: Array, named: bool, is_for_lorries: bool) -> Table:
    """The columns that do not depend on which of the edges' directions are kept."""
    arrays = layer.arrays
    table = {name: arrays[name][edges] for name in (*_DETAILS, *_RARE) if name in arrays}
    table["number"] = edges
    table["ends"] = layer.roads.edge_ends[edges].astype(np.int64)
    table["edge_limits"] = layer.limited_arcs.with_bars(table["edge_limits"], edges)
    for name in ("is_main", "component", "stray"):
        if f"edge_{name}" in arrays:
            table[name] = arrays[f"edge_{name}"][edges]
    if is_for_lorries and "edge_lorry_zone" in arrays:
        levels = arrays["edge_lorry_zone"][edges, None]
        for name, kind in (("edge_zone", levels), ("edge_end_zone", np.full_like(levels, DEEPEST))):
            table[name] = np.hstack([table[name], kind]) if name in table else kind
    if not named:
        for name in (*_TEXTS, "edge_way"):
            _, _, default = DETAILS[name]
            table[name][:] = default
    return table


def _bans_with(layer: GraphLayer, links: Array) -> list[tuple[int, ...]]:
    """Those that have any of the links."""
    ban_links = layer.arrays["ban_link"]
    first = layer.arrays["ban_link_first"]
    positions = np.flatnonzero(np.isin(ban_links, links))
    bans = distinct(np.searchsorted(first, positions, "right") - 1)
    return [tuple(ban_links[first[ban] : first[ban + 1]].tolist()) for ban in bans]


def _name_numbers(edges: Table) -> list[int]:
    """Those of the texts that some edges have, but for 0, which is the empty one."""
    return [number for number in distinct(edges["edge_name"], edges["edge_ref"]).tolist() if number]


def part_of(extract: Extract, links: Array, junctions: Array) -> Extract:
    """Some links and further junctions, which are given by their positions in the extract."""
    is_open = np.zeros_like(extract.edges["is_open"])
    is_open.flat[links] = True
    is_kept = is_open.any(axis=1)
    edges = {key: column[is_kept] for key, column in (extract.edges | {"is_open": is_open}).items()}
    edges["values"] = edges["values"] * edges["is_open"][..., None]
    kept = distinct(junctions, np.searchsorted(extract.junctions["number"], edges["ends"].ravel()))
    points = np.repeat(is_kept, extract.edges["shapes"])
    numbers = set(extract.links[is_open].tolist())
    ids = extract.junctions["id"][kept], extract.shapes["id"][points]
    return Extract(
        facts=extract.facts,
        junctions={key: column[kept] for key, column in extract.junctions.items()},
        edges=edges,
        shapes={key: column[points] for key, column in extract.shapes.items()},
        bans=[ban for ban in extract.bans if not numbers.isdisjoint(ban)],
        names={number: extract.names[number] for number in _name_numbers(edges)},
        labels={n: extract.labels[n] for n in distinct(*ids).tolist()} if extract.labels else {},
        stretches=extract.stretches[np.isin(extract.stretches[:, 0], extract.links[is_open])],
        turn_costs=extract.turn_costs,
        verdicts={run: said for run, said in extract.verdicts.items() if numbers.issuperset(run)},
    )


def without_closures(extract: Extract) -> Extract:
    """Leave out the links that are closed in part."""
    is_kept = extract.edges["is_open"] & ~np.isin(extract.links, extract.stretches[:, 0])
    return part_of(extract, np.flatnonzero(is_kept), np.arange(len(extract.junctions["number"])))


def united(parts: Sequence[Extract]) -> Extract:
    """An edge that several have gets each direction, name and shape that any has."""
    junctions = _stacked([part.junctions for part in parts])
    edges = _stacked([part.edges for part in parts])
    shapes = _stacked([part.shapes for part in parts])
    # Of the copies of a junction, one with an id is kept; and of an edge's, the fullest shape.
    ids_first = np.argsort(junctions["id"] == NO_ID, kind="stable")
    _, first_copies = np.unique(junctions["number"][ids_first], return_index=True)
    kept = ids_first[first_copies]
    order = np.lexsort((-edges["shapes"], edges["number"]))
    starts = np.flatnonzero(np.diff(edges["number"][order], prepend=-1))
    first = firsts(edges["shapes"])
    points = ranges(first[order[starts]], first[order[starts] + 1])
    return Extract(
        facts={key: fact for part in parts[::-1] for key, fact in part.facts.items()},
        junctions={key: column[kept] for key, column in junctions.items()},
        edges={key: np.maximum.reduceat(column[order], starts) for key, column in edges.items()},
        shapes={key: column[points] for key, column in shapes.items()},
        bans=sorted({ban for part in parts for ban in part.bans}),
        names={number: name for part in parts for number, name in part.names.items()},
        labels={number: label for part in parts for number, label in part.labels.items()},
        promises=[promise for part in parts for promise in part.promises],
        stretches=np.unique(np.concatenate([part.stretches for part in parts]), axis=0),
        turn_costs=parts[0].turn_costs,
        verdicts={run: said for part in parts for run, said in part.verdicts.items()},
    )


def _stacked(tables: list[Table]) -> Table:
    return {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}


def as_network(extract: Extract) -> Network:
    """Junctions and edges are in the extract's order."""
    junctions = extract.junctions
    edges = extract.edges
    ends = np.searchsorted(junctions["number"], edges["ends"])
    first = firsts(edges["shapes"] + 2)
    lines = {}
    for key, inner in extract.shapes.items():
        lines[key] = np.empty((first[-1], *inner.shape[1:]), np.int64)
        lines[key][ranges(first[:-1] + 1, first[1:] - 1)] = inner
        lines[key][np.column_stack([first[:-1], first[1:] - 1])] = junctions[key][ends]
    ids = [junctions["id"], lines["id"]]
    names = sorted({0, *extract.names})
    labels = sorted(extract.labels)
    if labels:
        ids = [np.where(some == NO_ID, NO_ID, np.searchsorted(labels, some)) for some in ids]
    details = {name: edges[name] for name in (*_DETAILS, *_RARE) if name in edges}
    details |= {name: np.searchsorted(names, edges[name]) for name in _TEXTS}

    stretches = extract.stretches.copy()
    stretches[:, 0] = extract.links.ravel().searchsorted(stretches[:, 0])
    return Network(
        roads=make_roads(junctions["point"], ids[0], ends, first, lines["point"], ids[1]),
        is_open=edges["is_open"],
        metrics=[
            Metric(metric["name"], metric["unit"], metric["divisor"], edges["values"][..., column])
            for column, metric in enumerate(extract.facts["metrics"])
        ],
        node_labels=[extract.labels[number] for number in labels],
        class_names=extract.facts["classes"],
        names=[extract.names.get(number, "") for number in names],
        details=details,
        bans=_local_bans(extract),
        stretches=stretches,
        turn_costs=extract.turn_costs,
        rules=RoadRules.among(extract.facts),
        touch=extract.facts["touch"],
        credit=extract.facts["credit"],
    )


def _local_bans(extract: Extract) -> list[tuple[int, ...]]:
    """Those that have all their edges here, by the positions of those edges."""
    if not extract.bans:
        return []
    position = {number: edge for edge, number in enumerate(extract.edges["number"].tolist())}
    return [
        tuple(2 * position[link >> 1] + (link & 1) for link in ban)
        for ban in extract.bans
        if all(link >> 1 in position for link in ban)
    ]
