"""Routes, tables and nearest roads, in the shapes of OSRM's replies."""
