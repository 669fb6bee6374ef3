"""A dispatcher that replays a file of trips through the HTTP API."""
