"""A road network as every reader delivers it, before it is laid out as a graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import NO_ID, Roads
from byways.graph.closures import NO_STRETCHES
from byways.graph.conditional import Rule
from byways.graph.limits import NO_LIMITS
from byways.runtime.jit import Array

LARGEST_VALUE = 2**32 - 1
MOST_METRICS = 64
MOST_CLASSES = 32
MILLISECONDS, CENTIMETRES = 1000.0, 100.0
"""The usual divisors of duration and distance."""


class Metric(NamedTuple):
    name: str
    unit: str | None
    divisor: float
    values: Array
    """Whole numbers, by edge and direction."""


class Restriction(NamedTuple):
    """A turn restriction as the source gives it."""

    id: int
    kind: str
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]


class RoadRules(NamedTuple):
    """What holds throughout a network. An index and a download have each field as a fact."""

    driving_side: str = "right"
    snap_penalties: Mapping[str, int] = {}
    """By class of road, the metres by which snapping shuns it."""
    no_u_turn_classes: Sequence[str] = ()
    """The classes on which a trip may not turn round at a stop."""

    @classmethod
    def among(cls, facts: Mapping[str, Any]) -> "RoadRules":
        return cls(**{name: facts[name] for name in cls._fields if name in facts})


@dataclass(kw_only=True)
class Network:
    roads: Roads
    is_open: Array
    """By edge and direction. Every edge is open in at least one."""
    metrics: list[Metric]
    """Duration and distance come first."""
    node_labels: list[str] = field(default_factory=list)
    """Where the source's ids are not numbers: the ids, sorted. `roads` then counts them."""
    class_names: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=lambda: [""])
    details: dict[str, Array] = field(default_factory=dict)
    """Those of `DETAILS` and `RARE_DETAILS` that the source has, and `edge_surface` as texts."""
    limit_sets: list[tuple[float, ...]] = field(default_factory=lambda: [NO_LIMITS])
    """Those that `edge_limit_set` and `bars` number."""
    bars: dict[int, int] = field(default_factory=dict)
    """The limit set of each node that has one, by its id."""
    stretches: Array = field(default_factory=NO_STRETCHES.copy)
    """Those that are closed to all, as in a download that was made under traffic."""
    bans: list[tuple[int, ...]] = field(default_factory=list)
    """Runs of two or more links that no route may follow."""
    restrictions: list[Restriction] = field(default_factory=list)
    conditional: list[tuple[tuple[int, ...], Rule]] = field(default_factory=list)
    """Runs of one or more links that are open or shut by a rule."""
    held_hours: list[str] = field(default_factory=list)
    """Those of the rules' hours that hold all day on the date of the build."""
    timezone: str | None = None
    turn_costs: Array | None = None
    """In stored units of duration: for each whole degree to the right, and last for a U-turn.
    Without them, every turn that is not banned is free."""
    rules: RoadRules = field(default_factory=RoadRules)
    heights: Array | None = None
    """Of each point, in metres."""
    tag_sets: list[str] = field(default_factory=list)
    """JSON objects of the source's tags on lanes, signposts and conditions."""
    tagged_nodes: dict[int, int] = field(default_factory=dict)
    """The tag set of each node that has one, by its id."""
    conditional_restrictions: list[str] = field(default_factory=list)
    """JSON objects of their members and tags."""
    lifting_energy: float = 0.0
    """What the `energy` metric gains for a metre climbed."""
    touch: str = "road"
    credit: str | None = None
    profile: str | None = None
    """Whom the roads are for, if the source itself says."""
    notes: list[str] = field(default_factory=list)
    """What the reader assumed or left out, for the person who runs the build."""

    def add_metric(self, metric: Metric) -> None:
        if any(metric.name == other.name for other in self.metrics):
            raise SourceError(f"the network has a metric named {metric.name} already; rename one")
        self.metrics.append(metric)

    def has_class(self, *names: str) -> Array:
        """Flag the edges that are in any of some classes."""
        bits = sum(1 << bit for bit, name in enumerate(self.class_names) if name in names)
        return self.detail("edge_classes") & np.uint32(bits) > 0

    def conditional_links(self) -> Array:
        """Flag the links that a rule may shut."""
        flags = np.zeros(self.is_open.size, bool)
        flags[[run[0] for run, _ in self.conditional if len(run) == 1]] = True
        return flags

    def detail(self, name: str) -> Array:
        dtype, shape, absent = DETAILS[name]
        values = self.details.get(name, absent)
        return np.broadcast_to(np.asarray(values, dtype), (len(self.is_open), *shape))


DETAILS: dict[str, tuple[type, tuple[int, ...], float]] = {
    "edge_classes": (np.uint32, (), 0),
    "edge_name": (np.uint32, (), 0),
    "edge_ref": (np.uint32, (), 0),
    "edge_way": (np.int64, (), NO_ID),
    "edge_limits": (np.float32, (3,), np.inf),  # height and width in metres, weight in tonnes
    "edge_limit_set": (np.uint32, (), 0),
    "edge_delay": (np.uint32, (2,), 0),  # the part of each direction's duration spent standing
}
"""Facts about each edge: their type, their shape, and the value where a source is silent."""
RARE_DETAILS: dict[str, type] = {
    "edge_zone": np.int8,  # by kind of zone and by direction, the level that `zones.py` describes
    "edge_end_zone": np.int8,  # likewise, the level of the junction at which the link starts
    "edge_lorry_zone": np.int8,  # by direction, the same for the zones that bind lorries alone
    "edge_reserved": np.uint8,  # `CAR_POOL` or `LORRIES`, for a road that is closed to all others
    "edge_bearing": np.int16,  # by direction, as `turn_costs.py` describes
    "edge_tag_set": np.uint32,
}
"""Those that an index has only if its source does."""
