"""Turn-by-turn directions for a path."""
