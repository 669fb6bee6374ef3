"""The pieces that a network falls into, where they nearly meet, and joining them there."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from byways.graph.arrays import EARTH_RADIUS, PER_DEGREE, Roads
from byways.graph.ragged import owners
from byways.runtime.jit import Array
from indexer.readers.geometry import Cut, cut_lines, edge_lengths, point_nodes
from indexer.readers.tables import first_few
from indexer.readers.warn import warn

_NEAR = 5.0
"""Metres: a wider gap between two pieces is taken to be real."""
_SLIP = 1.0
"""Metres: narrower gaps are slips in drawing. Sound data has wider ones, at walls and kerbs."""
_MOST_STRAY = 0.1
"""The share of the roads' length that may lie off the largest piece with only a note."""


class _Gaps(NamedTuple):
    """Each is between a junction and an edge."""

    junction: Array
    edge: Array
    metres: Array

    def where(self, is_kept: Array) -> "_Gaps":
        return _Gaps._make(each[is_kept] for each in self)


def check_pieces(roads: Roads, level: Array, notes: list[str]) -> None:
    """`level` is each edge's, with 0 for the ground."""
    piece = _pieces(roads)
    edge_piece = piece[roads.edge_ends[:, 0]]
    lengths = np.bincount(edge_piece, edge_lengths(roads))
    count = np.count_nonzero(lengths)
    if count == 1:
        return
    share = lengths.max() / lengths.sum()
    found = f"The roads fall into {count:,} pieces, of which the largest has {share:.0%} by length."
    is_broken = share < 1 - _MOST_STRAY
    gaps = _gaps(roads, level, piece, _NEAR)
    gaps = gaps.where(piece[gaps.junction] != edge_piece[gaps.edge])
    if len(gaps.junction):
        order = gaps.metres.argsort()
        narrowest = order[np.sort(np.unique(gaps.junction[order], return_index=True)[1])]
        spots = roads.junction_point[gaps.junction[narrowest]] / PER_DEGREE
        shown = list(dict.fromkeys(map(str, spots.round(5).tolist())))
        # The widest few may be bridges. Where several ends meet, they span more than one gap.
        usual = np.quantile(gaps.metres[narrowest], 0.9, method="higher")
        most = min(np.floor(2 * usual * 10 + 1) / 10, _NEAR)
        tell = warn if is_broken or np.median(gaps.metres[narrowest]) < _SLIP else notes.append
        tell(f"{found} They nearly meet at {first_few(shown)}; --join {most:g} closes such gaps.")
    elif is_broken:
        warn(
            f"{found} No route leads from one to another. If they should meet, split the lines "
            f"where they cross, or close gaps of over {_NEAR:g} m with --join METRES."
        )
    else:
        notes.append(found)


def join_roads(roads: Roads, level: Array, metres: float, notes: list[str]) -> tuple[Cut, Array]:
    """Close each gap. Junctions keep their ids and their positions.

    A junction near another gets a new edge to it, and one beside a road becomes a point of that
    road. The cut's lines are the old edges and then the new; also returns an old one for each.
    """
    gaps = _gaps(roads, level, _pieces(roads), metres)
    ends = roads.edge_ends[gaps.edge].astype(np.int64)
    apart = _metres_to_ends(roads, gaps)
    is_at_end = apart.min(axis=1) <= metres
    pairs = np.column_stack([gaps.junction, ends[np.arange(len(ends)), apart.argmin(axis=1)]])
    links, first = np.unique(np.sort(pairs[is_at_end]), axis=0, return_index=True)
    added = gaps.junction[~is_at_end]
    cut_edges = gaps.edge[~is_at_end]
    notes.append(f"--join closed {len(links) + len(added):,} gaps.")

    node, node_point = point_nodes(roads)
    junction_node = np.zeros(len(roads.junction_id), np.int64)
    junction_node[roads.edge_ends[:, 0]] = node[roads.first_point[:-1]]
    junction_node[roads.edge_ends[:, 1]] = node[roads.first_point[1:] - 1]
    count = len(roads.edge_ends)
    line = np.concatenate(
        [owners(roads.first_point), cut_edges, count + np.arange(links.size) // 2]
    )
    between = [_slot(roads, *each) for each in zip(added, cut_edges, strict=True)]
    slot = np.concatenate([np.arange(len(node)), between, len(node) + np.arange(links.size)])
    order = slot.argsort(kind="stable")
    node = np.concatenate([node, junction_node[added], junction_node[links.ravel()]])[order]
    cut = cut_lines(line[order], node, roads.point[node_point[node]], np.zeros(len(node), bool))
    ids = roads.point_id[node_point]
    joined = cut.roads._replace(
        junction_id=ids[cut.roads.junction_id], point_id=ids[cut.roads.point_id]
    )
    return Cut(joined, cut.edge_line), np.append(np.arange(count), gaps.edge[is_at_end][first])


def _slot(roads: Roads, junction: int, edge: int) -> float:
    """Where among an edge's points a junction beside it belongs, as a fractional position."""
    first = int(roads.first_point[edge])
    points = _flat(roads.point[first : roads.first_point[edge + 1]])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    at = shapely.LineString(points).project(shapely.Point(_flat(roads.junction_point[junction])))
    step = np.interp(at, along, np.arange(len(points)))
    return first + float(np.clip(step, 1e-3, len(points) - 1 - 1e-3))


def _pieces(roads: Roads) -> Array:
    """Of each junction, whichever way the roads run."""
    size = len(roads.junction_id)
    joins = coo_array((np.ones(len(roads.edge_ends)), tuple(roads.edge_ends.T)), (size, size))
    return connected_components(joins, directed=False)[1]


def _gaps(roads: Roads, level: Array, piece: Array, metres: float) -> _Gaps:
    """From any junction to another piece, and from a dead end to any road but those it leaves.

    Both are on one level, except at the dead end of a bridge or a tunnel. That may meet any
    junction, and also the side of any road unless it goes on at its own level.
    """
    ends = roads.edge_ends.astype(np.int64)
    # By neighbours and not by edges, since a road's two directions may be two edges.
    pairs = np.unique(np.concatenate([ends @ (len(piece), 1), ends @ (1, len(piece))]))
    degree = np.bincount(pairs // len(piece), minlength=len(piece))
    is_stray = piece != np.bincount(piece).argmax()
    junctions = np.flatnonzero((degree == 1) | (is_stray & (degree > 0)))
    lines = shapely.linestrings(_flat(roads.point), indices=owners(roads.first_point))
    points = shapely.points(_flat(roads.junction_point[junctions]))
    stretch = _stretch(roads.junction_point[junctions])
    near, edge = shapely.STRtree(lines).query(points, "dwithin", metres * stretch)
    junction = junctions[near]
    neighbour = np.zeros(len(piece), np.int64)
    neighbour[ends] = ends[:, ::-1]
    is_loose = (degree[junction] == 1) & (ends[edge] != neighbour[junction, None]).all(axis=1)
    is_gap = is_loose | (piece[junction] != piece[ends[edge, 0]])
    near = near[is_gap]
    edge = edge[is_gap]
    gaps = _Gaps(junctions[near], edge, shapely.distance(points[near], lines[edge]) / stretch[near])

    on_level = ends + level[:, None] * len(piece)
    is_level = np.isin(gaps.junction + level[edge] * len(piece), on_level)
    is_ramp = (degree[gaps.junction] == 1) & ~np.isin(gaps.junction, ends[level == 0])
    goes_on = np.isin(gaps.junction, gaps.junction[is_level])
    is_at_end = _metres_to_ends(roads, gaps).min(axis=1) <= metres
    return gaps.where(is_level | (is_ramp & (is_at_end | ~goes_on)))


def _metres_to_ends(roads: Roads, gaps: _Gaps) -> Array:
    """From each gap's junction to the two of its edge."""
    spots = roads.junction_point[gaps.junction]
    ends = roads.junction_point[roads.edge_ends[gaps.edge]]
    return np.linalg.norm(_flat(ends) - _flat(spots)[:, None], axis=2) / _stretch(spots)[:, None]


def _flat(points: Array) -> Array:
    """Mercator's projection, which stretches a short distance alike in all directions."""
    angles = np.radians(points / PER_DEGREE)
    return np.stack([angles[..., 0], np.arcsinh(np.tan(angles[..., 1]))], axis=-1) * EARTH_RADIUS


def _stretch(points: Array) -> Array:
    return 1 / np.cos(np.radians(points[:, 1] / PER_DEGREE))
