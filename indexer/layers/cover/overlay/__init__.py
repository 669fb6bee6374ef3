"""Overlays: the paths between some vertices that pass no other of them."""
