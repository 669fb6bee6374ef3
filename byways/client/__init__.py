"""Clients of a server, with the methods of an `Index`. Nothing here loads numba."""
