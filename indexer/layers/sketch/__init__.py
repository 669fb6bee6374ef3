"""The parts of ROAM's sketch. Each depends only on the arcs of one region of the grid."""
