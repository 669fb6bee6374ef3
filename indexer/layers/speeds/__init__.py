"""The `speeds` layer: usual speeds by weekday and time."""
