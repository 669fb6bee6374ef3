"""Where the first release defined `Subgraph`."""
