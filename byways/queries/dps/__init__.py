"""Distance-preserving subgraphs."""
