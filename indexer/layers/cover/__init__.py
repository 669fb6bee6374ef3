"""The `cover` layer: path covers, their overlays, and the nested covers for zooming."""
