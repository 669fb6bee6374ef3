"""The turn models that a build can choose from."""

from byways.errors import SourceError
from byways.graph.arrays import DURATION
from byways.graph.assembly.network import Network
from indexer.profiles.profile import Profile

TURN_MODELS = ("restrictions", "costs")


def set_turn_model(network: Network, model: str, profile: Profile) -> None:
    if model not in TURN_MODELS:
        raise SourceError(f"--turns: must be {' or '.join(TURN_MODELS)}; not {model!r}")
    if model == "costs":
        if network.metrics[DURATION].unit != "s":
            raise SourceError("--turns costs needs durations in seconds; give --scale duration=..")
        network.turn_costs = profile.turn_costs
