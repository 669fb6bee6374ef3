"""Detours through an area."""
