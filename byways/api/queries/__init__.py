"""A module for each query: its request, its reply, its examples and its method."""
