"""Where the first release defined `Subgraph`."""

from byways.subgraph.offline.subgraph import Subgraph

__all__ = ["Subgraph"]
