"""Routes under any weights, on overlays of the graph."""
