"""The `climb` metric, from SRTM height tiles."""

import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from byways.errors import SourceError
from byways.graph.arrays import DURATION, PER_DEGREE
from byways.graph.assembly.network import CENTIMETRES, LARGEST_VALUE, Metric, Network
from byways.graph.ragged import owners
from byways.runtime.jit import Array
from indexer.profiles.rules import Slope
from indexer.readers.files import read_bytes
from indexer.readers.geometry import point_nodes, segments, sum_ahead

_TILE_NAME = re.compile(r"([NS])(\d\d)([EW])(\d\d\d).*\.hgt(\.zip|\.gz|\.bz2)?", re.IGNORECASE)
_VOID = -32768
_OFF_THE_GROUND = ("tunnel", "bridge", "ferry")


def add_climb(network: Network, paths: Iterable[Path], slope: Slope | None = None) -> None:
    """Add the metres that each link rises, the energy that takes, and by `slope` the time."""
    roads = network.roads
    node, node_point = point_nodes(roads)
    heights = _ground(roads.point[node_point] / PER_DEGREE, _tiles(paths), network.notes)
    # A tunnel does not follow the hill above it, so it runs evenly from portal to portal.
    edge = owners(roads.first_point)
    on_ground = np.bincount(node, ~network.has_class(*_OFF_THE_GROUND)[edge]) > 0
    heights[~on_ground] = np.nan
    start, _, lengths = segments(roads)
    heights = _filled(heights, node[start], node[start + 1], lengths)[node]
    network.heights = heights

    rises = np.zeros((len(node), 2))
    rises[start + 1, 0] = np.maximum(heights[start + 1] - heights[start], 0)
    rises[start, 1] = np.maximum(heights[start] - heights[start + 1], 0)
    climb = sum_ahead(roads, rises)
    for metric in network.metrics:
        if metric.name == "energy":
            metric.values[:] += np.rint(climb * network.lifting_energy * metric.divisor).astype(
                metric.values.dtype
            )
    if slope is not None:
        _follow_slope(network, heights, slope)
    network.add_metric(Metric("climb", "m", CENTIMETRES, np.rint(climb * CENTIMETRES)))


def _follow_slope(network: Network, heights: Array, slope: Slope) -> None:
    """Stretch the time that each link spends moving. `heights` has one for each point."""
    start, edge, lengths = segments(network.roads)
    percent = 100 * (heights[start + 1] - heights[start]) * CENTIMETRES / lengths
    paces = [lengths / np.interp(sign * percent, slope.percent, slope.factor) for sign in (1, -1)]
    whole = np.bincount(edge, lengths)
    stretch = np.column_stack([np.bincount(edge, pace) / whole for pace in paces])
    stretch[network.has_class("ferry")] = 1
    durations = network.metrics[DURATION].values
    standing = network.detail("edge_delay")
    durations[:] = np.minimum(np.rint((durations - standing) * stretch) + standing, LARGEST_VALUE)


def _tiles(paths: Iterable[Path]) -> dict[tuple[int, int], Path]:
    """Each tile's file, by its west and south edges."""
    tiles = {}
    for path in paths:
        if not path.exists():
            raise SourceError(f"--elevation: cannot read {path}: it does not exist")
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        named = [(file, name) for file in files if (name := _TILE_NAME.fullmatch(file.name))]
        if not named:
            raise SourceError(f"--elevation: {path} has no tile with a name like N42E001.hgt.zip")
        for file, name in named:
            south, west = int(name[2]), int(name[4])
            tiles[-west if name[3] in "Ww" else west, -south if name[1] in "Ss" else south] = file
    return tiles


def _ground(degrees: Array, tiles: dict[tuple[int, int], Path], notes: list[str]) -> Array:
    """Heights between the four samples around each point, or NaN where there are none."""
    heights = np.full(len(degrees), np.nan)
    corners = np.floor(degrees).astype(int)
    wanted = [(west, south) for west, south in np.unique(corners, axis=0).tolist()]
    for corner in tiles.keys() & wanted:
        here = (corners == corner).all(axis=1)
        grid = _read_tile(tiles[corner])
        at = (degrees[here] - corner) * (len(grid) - 1)
        (column, row), (east, north) = at.astype(int).T, (at % 1).T
        samples = grid[[row, row, row + 1, row + 1], [column, column + 1, column, column + 1]]
        shares = np.array(
            [(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north]
        )
        shares[samples == _VOID] = 0
        heights[here] = (shares * samples).sum(axis=0) / np.where(
            shares.any(axis=0), shares.sum(axis=0), np.nan
        )
    missing = ", ".join(
        f"{'SN'[south >= 0]}{abs(south):02}{'WE'[west >= 0]}{abs(west):03}"
        for west, south in wanted
        if (west, south) not in tiles
    )
    if np.isnan(heights).all():
        raise SourceError(
            f"--elevation: no tile covers these roads; they need {missing or 'whole ones'}"
        )
    if missing:
        notes.append(f"There is no height tile for {missing}, so the roads there count as even.")
    return heights


def _read_tile(path: Path) -> Array:
    """A square of heights in metres, with the southern row first."""
    content = read_bytes(path)
    if content.startswith(b"PK"):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                content = archive.read(max(archive.infolist(), key=lambda entry: entry.file_size))
        except (zipfile.BadZipFile, zlib.error, ValueError) as error:
            raise SourceError(f"{path} is damaged or cut short: {error}") from None
    side = math.isqrt(len(content) // 2)
    if side < 2 or 2 * side * side != len(content):
        raise SourceError(f"{path} is not a square of 16-bit heights; is it cut short?")
    return np.frombuffer(content, ">i2").reshape(side, side)[::-1]


def _filled(heights: Array, a: Array, b: Array, lengths: Array) -> Array:
    """Give each unknown height the mean of its neighbours', the nearer counting more."""
    unknown = np.flatnonzero(np.isnan(heights))
    heights = np.nan_to_num(heights)
    if len(unknown):
        links = sparse.csr_array((1 / lengths, (a, b)), (len(heights),) * 2)
        links = (links + links.T)[unknown]
        # The slight pull to zero settles a road that has no known height at all.
        system = sparse.diags_array(links.sum(axis=1) * (1 + 1e-12)) - links[:, unknown]
        heights[unknown] = spsolve(system.tocsc(), links @ heights)
    return heights
