"""The parts of RoadPart's index. They treat every road as two-way."""
