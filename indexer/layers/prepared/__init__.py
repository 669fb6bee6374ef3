"""The `prepared` layer."""
