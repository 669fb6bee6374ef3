"""Routing on a downloaded subgraph, with no server."""
