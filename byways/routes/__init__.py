"""Routes, matrices and distances."""
