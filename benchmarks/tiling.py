"""A country-sized OpenStreetMap file, made of mirrored copies of a city."""

import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium

from byways.graph.arrays import PER_DEGREE
from byways.graph.assembly.components import vertex_components
from byways.runtime.jit import Array
from indexer.readers.detect import read_network
from indexer.source import Source

_STRIDE = 10**10
"""What each copy adds to the ids of the one before."""
_BANDS = 40
"""Each band of a shared side that has a street gets a road across."""
_LEAST_ROADS = 30
_STREETS = ("trunk", "primary", "secondary", "tertiary", "residential")
_ID = re.compile(r"(?:^[nwr]|(?<= [NM])[nwr]|(?<=,)[nwr](?=\d+(?:[@,]|$)))(\d+)")


class _Points(NamedTuple):
    ids: Array
    positions: Array


def write_copies(city: Path, columns: int, rows: int, path: Path) -> None:
    """Neighbours mirror each other, so a road across a side joins a junction to its own copy."""
    text = path.with_suffix(".opl")
    _convert(city, osmium.io.File(str(text), "opl,add_metadata=false"))
    lines = text.read_text(encoding="utf-8").splitlines()
    tiles = list(product(range(columns), range(rows)))
    with text.open("w", encoding="utf-8") as file:
        file.writelines(_nodes([line for line in lines if line[0] == "n"], tiles))
        file.writelines(_copies([line for line in lines if line[0] == "w"], len(tiles)))
        file.writelines(_roads_across(_street_corners(city), tiles))
        file.writelines(_copies([line for line in lines if line[0] == "r"], len(tiles)))
    _convert(text, osmium.io.File(str(path), "pbf,add_metadata=false"))
    text.unlink()


def _convert(source: Path, target: osmium.io.File) -> None:
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        osmium.apply(str(source), writer)


def _nodes(lines: list[str], tiles: list[tuple[int, int]]) -> Iterator[str]:
    names, tags, *coordinates = zip(*map(str.split, lines), strict=True)
    ids = np.array([int(name[1:]) for name in names])
    degrees = np.array([[float(field[1:]) for field in axis] for axis in coordinates]).T
    corner = degrees.min(axis=0)
    size = np.ptp(degrees, axis=0)
    for number, tile in enumerate(map(np.array, tiles)):
        within = np.where(tile % 2, size - (degrees - corner), degrees - corner)
        lon, lat = (corner + size * tile + within).T.tolist()
        own_ids = (ids + number * _STRIDE).tolist()
        yield from map("n{} {} x{:.7f} y{:.7f}\n".format, own_ids, tags, lon, lat)


def _copies(lines: list[str], count: int) -> Iterator[str]:
    """Ways or relations, with their own ids and their members' shifted for each copy."""
    ids = [int(found[1]) for line in lines for found in _ID.finditer(line)]
    template = "".join(_ID.sub(r"\g<0>\0", line) + "\n" for line in lines)
    between = re.split(r"\d+\0", template)
    for number in range(count):
        shifted = (str(each + number * _STRIDE) for each in ids)
        yield from map(str.__add__, between, shifted)
        yield between[-1]


def _street_corners(city: Path) -> _Points:
    """The junctions among which one can drive on two-way streets."""
    network = read_network(Source(city))[1]
    roads = network.roads
    is_street = network.has_class(*_STREETS) & network.is_open.all(axis=1)
    ends = roads.edge_ends[is_street]
    part = vertex_components(len(roads.junction_id), ends[:, 0], ends[:, 1], "weak")
    chosen = np.bincount(part)[part] > 1000
    return _Points(roads.junction_id[chosen], roads.junction_point[chosen] / PER_DEGREE)


def _roads_across(corners: _Points, tiles: list[tuple[int, int]]) -> Iterator[str]:
    way = len(tiles) * _STRIDE
    for (own, tile), axis in product(enumerate(tiles), range(2)):
        beside = (tile[0] + (axis == 0), tile[1] + (axis == 1))
        if beside in tiles:
            for node in _outermost(corners, axis, is_mirrored=tile[axis] % 2 == 1):
                way += 1
                ends = node + own * _STRIDE, node + tiles.index(beside) * _STRIDE
                yield f"w{way} Thighway=primary Nn{ends[0]},n{ends[1]}\n"


def _outermost(corners: _Points, axis: int, is_mirrored: bool) -> list[int]:
    """In each band, the junction nearest to a tile's eastern or northern side."""
    along = corners.positions[:, 1 - axis]
    band = np.minimum((along - along.min()) / np.ptp(along) * _BANDS, _BANDS - 1).astype(int)
    order = np.lexsort((corners.positions[:, axis] * (1 if is_mirrored else -1), band))
    ends = order[np.diff(band[order], prepend=-1) > 0]
    assert len(ends) >= _LEAST_ROADS
    return corners.ids[ends].tolist()
