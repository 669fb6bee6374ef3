"""The interface: requests, replies and limits. Nothing here loads numba."""
