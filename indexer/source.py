"""What to build an index from."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from indexer.profiles import BUILT_IN
from indexer.profiles.profile import Profile

Step = Callable[[str], AbstractContextManager[object]]
"""Shows that the build's step of this name is under way, for as long as the context lasts.

If the context's value can be called, a long step tells it the share that is done.
"""


@dataclass(frozen=True)
class Source:
    path: Path
    profile: str = "car"
    """A built-in one, or the path of a file that extends one."""
    metric_files: dict[str, Path] = field(default_factory=dict)
    """For DIMACS: the `.gr` file of each metric."""
    scales: dict[str, float] = field(default_factory=dict)
    """What one of the source's units of a metric is in reported units."""
    nodes: Path | None = None
    """For a CSV of edges: the CSV of their nodes."""
    directed: bool | None = None
    """For CSV and GeoJSON: whether a road that does not say is one-way. `None` infers it."""
    elevation: tuple[Path, ...] = ()
    """SRTM tiles, or directories of them."""
    way_metrics: tuple[Path, ...] = ()
    driving_side: str | None = None
    """`None` is the right, unless the source is a subgraph, which says."""
    timezone: str | None = None
    """`None` is the one that the roads lie in."""

    @cached_property
    def traveller(self) -> Profile:
        return Profile(self.profile)

    def parameters(self) -> dict[str, Any]:
        """For the manifest, which holds no paths."""
        own_profile = {} if self.profile in BUILT_IN else {"profile": Path(self.profile).name}
        return own_profile | {
            "metric_files": {name: path.name for name, path in self.metric_files.items()},
            "scales": self.scales,
            "nodes": self.nodes and self.nodes.name,
            "directed": self.directed,
            "elevation": [path.name for path in self.elevation],
            "way_metrics": [path.name for path in self.way_metrics],
        }
