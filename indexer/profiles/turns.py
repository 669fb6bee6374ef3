"""The turn models that a build can choose from, and the side of the road."""

import numpy as np

from byways.errors import SourceError
from byways.graph.arrays import DURATION
from byways.graph.assembly.network import LARGEST_VALUE, Network
from byways.graph.assembly.turn_costs import U_TURN, crossing_bearings
from indexer.profiles.rules import Seconds

TURN_MODELS = ("restrictions", "costs")
DRIVING_SIDES = ("right", "left")


def set_driving_side(network: Network, side: str) -> None:
    if side not in DRIVING_SIDES:
        raise SourceError(f"--driving-side: must be {' or '.join(DRIVING_SIDES)}; not {side!r}")
    network.rules = network.rules._replace(driving_side=side)


def set_turn_model(network: Network, model: str, seconds: Seconds) -> None:
    """A subgraph that has turn costs keeps its own."""
    if model not in TURN_MODELS:
        raise SourceError(f"--turns: must be {' or '.join(TURN_MODELS)}; not {model!r}")
    if model == "costs" and network.turn_costs is None:
        if network.metrics[DURATION].unit != "s":
            raise SourceError("--turns costs needs durations in seconds; give --scale duration=..")
        set_turn_costs(network, seconds)


def set_turn_costs(network: Network, seconds: Seconds) -> None:
    """A right angle takes half the sharpest turn's time, and any wait for oncoming traffic."""
    to_the_right = np.radians((np.arange(U_TURN) + 180) % 360 - 180)
    across = -to_the_right if network.rules.driving_side == "right" else to_the_right
    by_angle = seconds.sharpest_turn * np.sin(to_the_right / 2) ** 2
    by_angle += seconds.across_traffic * np.sin(across.clip(0, np.pi / 2)) ** 2
    stored = np.append(by_angle, seconds.u_turn) * network.metrics[DURATION].divisor
    network.turn_costs = np.minimum(np.rint(stored), LARGEST_VALUE)
    network.details["edge_bearing"] = crossing_bearings(network.roads)
