"""The offline side: a road network in, an index out."""
