"""Which roads run above or below the ground."""

import re

import numpy as np

from byways.runtime.jit import Array
from indexer.readers.tables import Table, whole_id

_NO = {"", "no", "n", "false", "f", "0", "none", "nan"}


def levels(table: Table) -> Array:
    """Of each row: its `layer`, or else 1 for a bridge, -1 for a tunnel and 0 for the rest."""
    rows = list(zip(*map(table.cells, ("layer", "bridge", "tunnel")), strict=True))
    level = {cells: _level(*map(whole_id, cells)) for cells in set(rows)}
    return np.array([level[cells] for cells in rows])


def _level(layer: str, bridge: str, tunnel: str) -> int:
    if re.fullmatch(r"[-+]?[1-9]", layer):  # GIS programs also put a file's name there
        return int(layer)
    return (bridge.lower() not in _NO) - (tunnel.lower() not in _NO)
