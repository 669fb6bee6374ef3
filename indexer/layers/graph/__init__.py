"""The `graph` layer, and the order of its junctions."""
