"""The download of a subgraph, and routing on it."""
