"""Google's encoded polyline format."""

import numpy as np

from byways.runtime.array_types import F64, Rows
from byways.runtime.jit import Array, kernel, signed


def encode_polyline(line: Array, decimals: int) -> str:
    """Encode rows of longitude and latitude. The format itself puts latitude first."""
    return polyline_bytes(line, 10.0**decimals).tobytes().decode("ascii")


@kernel
def polyline_bytes(line: Rows[F64], scale: float) -> Array:
    text = np.empty(len(line) * 14, np.uint8)
    count = 0
    for i in range(len(line)):
        for axis in range(1, -1, -1):
            before = np.rint(line[i - 1, axis] * scale) if i else 0.0
            change = signed(np.rint(line[i, axis] * scale) - before)
            bits = ~(change << 1) if change < 0 else change << 1
            while bits >= 32:
                text[count] = (32 | bits & 31) + 63
                bits >>= 5
                count += 1
            text[count] = bits + 63
            count += 1
    return text[:count]
