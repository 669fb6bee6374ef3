"""Exact routes, matrices, subgraphs and detours from a memory-mapped index.

The names in `__all__` are the public interface. The modules behind them may change.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from byways.errors import BadIndexError, BywaysError, LimitError, NoRouteError, RequestError
from byways.limits import Limits

if TYPE_CHECKING:
    from byways.index import Index

__all__ = [
    "BadIndexError",
    "BywaysError",
    "Index",
    "LimitError",
    "Limits",
    "NoRouteError",
    "RequestError",
    "open",
]


def open(path: str | os.PathLike[str], *, limits: Limits | None = None) -> "Index":
    """Open an index that `byways build` made. This maps its files, and reads none of them."""
    from byways.dataset import Dataset
    from byways.index import Index

    return Index(Dataset(Path(path), limits))


def __getattr__(name: str) -> Any:
    """Load numba only for those who open an index."""
    if name == "Index":
        from byways.index import Index

        return Index
    raise AttributeError(f"module 'byways' has no attribute {name!r}")
