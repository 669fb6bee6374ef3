"""The ways to find best paths, the weights that they work on, and the choice among them."""
