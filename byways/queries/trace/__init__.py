"""Matching a GPS trace to the roads."""
