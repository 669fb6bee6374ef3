"""A* with CCH potentials: one route under any weights, with no customization for them."""
