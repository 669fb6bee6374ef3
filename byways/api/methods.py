"""What each method can do. `engines/select.py` chooses by this table, and requests list it."""

from enum import Enum, IntFlag, auto
from typing import NamedTuple


class Task(Enum):
    """A kind of work that a query hands to an engine."""

    ROUTES = auto()
    """The best paths, or their costs, between separate pairs."""
    TABLES = auto()
    """The totals, or the union of the paths, from many locations to many."""
    DETOURS = auto()
    NEAREST = auto()
    """The places that cost least, from each of some locations."""
    REACH = auto()
    """Every road within a cost."""


class Feature(IntFlag):
    """A way in which a request's weights differ from those that the index was built with."""

    NONE = 0
    TRAFFIC = auto()
    WEIGHTS = auto()
    CLOSURES = auto()
    """By an avoided class or area, or by a vehicle's size."""
    TOP_SPEED = auto()
    PREFERRED_CLASSES = auto()
    TIME = auto()
    """The speeds or the restrictions of some time of day."""
    ALL = TRAFFIC | WEIGHTS | CLOSURES | TOP_SPEED | PREFERRED_CLASSES | TIME


class Abilities(NamedTuple):
    tasks: tuple[Task, ...]
    honours: Feature
    layer: str | None = None
    """The layer of the index that it needs."""
    searches: bool = True
    """Whether it searches the graph for each location, and so counts against that limit."""


_WEIGHTED_SUMS = Feature.WEIGHTS | Feature.CLOSURES
METHODS = {
    "cch": Abilities(
        (Task.ROUTES, Task.TABLES, Task.DETOURS, Task.NEAREST), Feature.ALL, "cch", searches=False
    ),
    "dijkstra": Abilities((Task.ROUTES, Task.TABLES, Task.NEAREST, Task.REACH), Feature.ALL),
    "astar": Abilities((Task.ROUTES, Task.DETOURS), Feature.ALL, "cch"),
    "cover": Abilities((Task.ROUTES,), _WEIGHTED_SUMS, "cover"),
    "core": Abilities((Task.ROUTES,), _WEIGHTED_SUMS, "cover"),
    "silc": Abilities((Task.ROUTES, Task.NEAREST), Feature.NONE, "silc", searches=False),
    "oracle": Abilities((Task.ROUTES, Task.NEAREST), Feature.NONE, "oracles", searches=False),
    "basic": Abilities((Task.DETOURS,), Feature.ALL),
    "bis": Abilities((Task.DETOURS,), Feature.ALL),
    "sketch": Abilities((Task.DETOURS,), Feature.NONE, "sketch"),
}


def methods_for(task: Task) -> tuple[str, ...]:
    """The values that a request's `method` may have."""
    return "auto", *(name for name, abilities in METHODS.items() if task in abilities.tasks)
