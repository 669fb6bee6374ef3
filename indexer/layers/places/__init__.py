"""The `places` layer."""
