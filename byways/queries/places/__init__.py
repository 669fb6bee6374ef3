"""Places by road: the nearest, those within a cost, the closest pairs, and those on the way."""
