"""Named columns of whole numbers, packed as varints."""

from typing import Any

import numpy as np

from byways.runtime.jit import Array

_SHIFTS = np.arange(0, 70, 7, dtype=np.uint64)


class Writer:
    def __init__(self) -> None:
        self.entries: list[dict[str, Any]] = []
        self.blocks: list[bytes] = []

    def put(self, name: str, values: Array, as_deltas: bool = False) -> None:
        """With `as_deltas`, each value is stored as its difference from the one before."""
        values = np.asarray(values, np.int64).ravel()
        unit = max(int(np.gcd.reduce(values, initial=0)), 1)
        block = _pack(np.diff(values // unit, prepend=0) if as_deltas else values // unit)
        entry = {"name": name, "bytes": len(block)}
        if as_deltas:
            entry["steps"] = True
        if unit > 1:
            entry["unit"] = unit
        self.entries.append(entry)
        self.blocks.append(block)


def read_columns(entries: list[dict[str, Any]], content: bytes) -> dict[str, Array]:
    columns = {}
    at = 0
    for entry in entries:
        values = _unpack(np.frombuffer(content, np.uint8, entry["bytes"], at))
        if entry.get("steps"):
            values = np.cumsum(values)
        columns[entry["name"]] = values * np.int64(entry.get("unit", 1))
        at += entry["bytes"]
    return columns


def _pack(values: Array) -> bytes:
    zigzag = ((values << 1) ^ (values >> 63)).view(np.uint64)
    most_bits = int(zigzag.max(initial=0)).bit_length()
    most_bytes = max((most_bits + 6) // 7, 1)
    groups = zigzag[:, None] >> _SHIFTS[:most_bytes]
    is_used = groups > 0
    is_used[:, 0] = True
    has_more = (groups > 127).astype(np.uint8)
    return ((groups.astype(np.uint8) & 127) | (has_more << 7))[is_used].tobytes()


def _unpack(content: Array) -> Array:
    ends = np.flatnonzero(content < 128) + 1
    sizes = np.diff(ends, prepend=0)
    shifts = _SHIFTS[np.arange(len(content)) - np.repeat(ends - sizes, sizes)]
    zigzag = np.add.reduceat((content & 127).astype(np.uint64) << shifts, ends - sizes)
    return (zigzag >> np.uint64(1)).view(np.int64) ^ -(zigzag & np.uint64(1)).view(np.int64)
