"""One reader for each source format. Each gives a `Network`."""
