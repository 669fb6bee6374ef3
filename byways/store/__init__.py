"""The index directory: generations, manifests and mapped arrays."""
