"""The road graph: its arrays, snapping, areas, weights and paths."""
