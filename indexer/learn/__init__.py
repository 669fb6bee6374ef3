"""Usual speeds, learned from GPS traces."""
