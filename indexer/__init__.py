"""The offline indexer: sources in, index out."""
