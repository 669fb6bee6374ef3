"""One module or package for each family of queries, and what they share."""
