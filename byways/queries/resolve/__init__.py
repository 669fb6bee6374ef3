"""The shapes that all requests share, checked and turned into arrays."""
