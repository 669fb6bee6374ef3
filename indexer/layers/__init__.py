"""One builder for each layer of the index."""
