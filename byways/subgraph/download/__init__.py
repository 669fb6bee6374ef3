"""The binary form of a subgraph. `docs/subgraph-format.md` describes it."""
