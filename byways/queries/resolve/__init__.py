"""From a checked request to the terms of one index: snaps, shapes and weight sets."""
