"""Exact routes, matrices, subgraphs and detours from a memory-mapped index.

The names in `__all__` are the public interface. The modules behind them may change.
"""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from byways.api.limits import Limits
from byways.errors import (
    BadIndexError,
    BywaysError,
    LimitError,
    NoRouteError,
    RequestError,
    SourceError,
)
from byways.source_warning import SourceWarning

if TYPE_CHECKING:
    from byways.client.clients import AsyncClient, Client
    from byways.client.errors import TransportError, UnauthorizedError, UnavailableError
    from byways.index import Index
    from byways.subgraph.offline.subgraph import Subgraph

__all__ = [
    "AsyncClient",
    "BadIndexError",
    "BywaysError",
    "Client",
    "Index",
    "LimitError",
    "Limits",
    "NoRouteError",
    "RequestError",
    "SourceError",
    "SourceWarning",
    "Subgraph",
    "TransportError",
    "UnauthorizedError",
    "UnavailableError",
    "build",
    "load_subgraph",
    "open",
]
_HOMES = {
    "Index": "index",
    "Subgraph": "subgraph.offline.subgraph",
    **dict.fromkeys(("AsyncClient", "Client"), "client.clients"),
    **dict.fromkeys(("TransportError", "UnauthorizedError", "UnavailableError"), "client.errors"),
}


def open(
    path: str | os.PathLike[str],
    *,
    limits: Limits | None = None,
    foot: str | os.PathLike[str] | None = None,
    verify: bool = False,
) -> "Index":
    """Open an index that `byways build` made. This maps its files, and reads none of them
    unless it is to `verify` their checksums.

    Walks are measured along the paths of the index `foot`, and without one in a straight line.
    """
    from byways.index import Index
    from byways.queries.dataset import Dataset

    data, *paths = (Dataset(Path(each), limits) for each in (path, foot) if each is not None)
    for each in (data, *paths) if verify else ():
        each.generation.verify_checksums()
    for each in paths:
        data.walk_on(each)
    return Index(data)


def build(source: Any, index: str | os.PathLike[str], **options: Any) -> "Index":
    """Build an index from a path, a (Geo)DataFrame of edges or a networkx graph, and open it.

    The options are those of `byways build`, such as `profile="foot"` or `scale={"duration": 60}`.
    What looks wrong in the source is a `SourceWarning`, and notes go to the logger `byways.build`.
    """
    # By name, since nothing else in the library may depend on the indexer.
    import_module("indexer.options").build_with_options(source, index, **options)
    return open(index)


def load_subgraph(source: bytes | str | os.PathLike[str]) -> "Subgraph":
    """Open the binary form of a subgraph, given as its bytes or by the path of its file."""
    from byways.subgraph.download.codec import decode
    from byways.subgraph.offline.subgraph import Subgraph

    if isinstance(source, (str, os.PathLike)):
        try:
            source = Path(source).read_bytes()
        except (OSError, ValueError) as error:
            raise BadIndexError(
                f"cannot read the subgraph: {error!s:.200}", code="bad_subgraph"
            ) from None
    return Subgraph(
        decode(bytes(source) if isinstance(source, (bytes, bytearray, memoryview)) else b"")
    )


def __getattr__(name: str) -> Any:
    """Load numba only for those who open an index or a subgraph, and httpx only for a client."""
    if name in _HOMES:
        return getattr(import_module(f"byways.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'byways' has no attribute {name!r}")
