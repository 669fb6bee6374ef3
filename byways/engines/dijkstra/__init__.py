"""Dijkstra's algorithm over the metric rows, for any weights."""
