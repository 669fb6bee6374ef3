"""From roads to the arrays of a graph. Both the indexer and a downloaded subgraph need that."""
