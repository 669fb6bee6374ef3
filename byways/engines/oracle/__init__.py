"""Distances and paths by look-up: SILC, and the path and distance oracles."""
