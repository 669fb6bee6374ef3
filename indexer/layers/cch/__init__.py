"""The `cch` layer."""
