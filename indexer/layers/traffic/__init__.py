"""The `traffic` layer."""
