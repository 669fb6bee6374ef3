"""Isochrones: the land that lies within some costs of a location."""
