"""What to build an index from."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from indexer.profiles import BUILT_IN
from indexer.profiles.profile import Profile

_T = TypeVar("_T")
Step = Callable[[str], AbstractContextManager[object]]
"""Shows that the build's step of this name is under way, for as long as the context lasts.

If the context's value can be called, a long step tells it the share that is done.
"""
Show = Callable[[float], object]


def show_nothing(share: float) -> None:
    pass


@contextmanager
def progress(step: Step, name: str) -> Iterator[Show]:
    """A long step, which gives the function to tell how much of it is done."""
    with step(name) as show:
        yield show if callable(show) else show_nothing


def shown(results: Iterable[_T], total: int, show: Show) -> Iterator[_T]:
    """Tell the share that is done as each result arrives."""
    for done, result in enumerate(results, 1):
        show(done / total)
        yield result


@dataclass(frozen=True)
class Source:
    path: Path
    """Where there is `data`, only its name in messages."""
    profile: str = "car"
    """A built-in one, or the path of a file that extends one."""
    metric_files: dict[str, Path] = field(default_factory=dict)
    """For DIMACS: the `.gr` file of each metric."""
    scales: dict[str, float] = field(default_factory=dict)
    """What one of the source's units of a metric is in reported units."""
    nodes: Any = None
    """For a table of edges: the path or the DataFrame of their nodes."""
    directed: bool | None = None
    """For a table: whether a road that does not say is one-way. `None` infers it."""
    elevation: tuple[Path, ...] = ()
    """SRTM tiles, or directories of them."""
    way_metrics: tuple[Path, ...] = ()
    driving_side: str | None = None
    """`None` is the right, unless the source is a subgraph, which says."""
    timezone: str | None = None
    """`None` is the one that the roads lie in."""
    crs: Any = None
    """For a table: its coordinate system as pyproj takes it, in place of any that it names."""
    encoding: str | None = None
    """Of all its text files. `None` is UTF-8, UTF-16 or Windows-1252."""
    layer: str | None = None
    """For a GIS file that has several."""
    join: float | None = None
    """For a table: the widest gap between roads to close, in metres."""
    data: Any = None
    """A DataFrame or a networkx graph, to read in place of a file."""
    scratch: Path | None = None
    """A folder for a reader's nameless files. `None` is the system's."""

    @cached_property
    def traveller(self) -> Profile:
        return Profile(self.profile)

    def parameters(self) -> dict[str, Any]:
        """For the manifest, which holds no paths."""
        own_profile = {} if self.profile in BUILT_IN else {"profile": Path(self.profile).name}
        reading = {
            "crs": None if self.crs is None else str(self.crs),
            "encoding": self.encoding,
            "layer": self.layer,
            "join": self.join,
        }
        nodes = self.nodes.name if isinstance(self.nodes, Path) else type(self.nodes).__name__
        return {
            **own_profile,
            **{name: value for name, value in reading.items() if value is not None},
            "metric_files": {name: path.name for name, path in self.metric_files.items()},
            "scales": self.scales,
            "nodes": None if self.nodes is None else nodes,
            "directed": self.directed,
            "elevation": [path.name for path in self.elevation],
            "way_metrics": [path.name for path in self.way_metrics],
        }
