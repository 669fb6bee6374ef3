"""What to build an index from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Source:
    path: Path
    profile: str = "car"
    metric_files: dict[str, Path] = field(default_factory=dict)
    """For DIMACS: the `.gr` file of each metric."""
    scales: dict[str, float] = field(default_factory=dict)
    """What one of the source's units of a metric is in reported units."""
    nodes: Path | None = None
    """For a CSV of edges: the CSV of their nodes."""
    directed: bool | None = None
    """For CSV and GeoJSON: whether a road that does not say is one-way. `None` infers it."""

    def parameters(self) -> dict[str, Any]:
        """For the manifest, which holds no paths."""
        return {
            "metric_files": {name: path.name for name, path in self.metric_files.items()},
            "scales": self.scales,
            "nodes": self.nodes and self.nodes.name,
            "directed": self.directed,
        }
