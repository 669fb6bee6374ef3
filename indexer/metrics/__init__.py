"""Metrics that come from files beside the source."""
