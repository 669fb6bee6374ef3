"""Named weights. An index offers those whose metrics it has."""

from collections.abc import Collection

_PRESETS = {
    "fastest": {"duration": 1.0},
    "shortest": {"distance": 1.0},
    # The others count seconds, and say how many a unit of something else is worth.
    "fewer-tolls": {"duration": 1.0, "toll": 0.2},
    "fewer-motorways": {"duration": 1.0, "motorway": 0.2},
    "paved": {"duration": 1.0, "unpaved": 1.0},
    "fewer-signals": {"duration": 1.0, "signals": 60.0},
    "quiet": {"duration": 1.0, "quietness": 0.3},
    "cycling": {"duration": 1.0, "quietness": 1.0},
    "eco": {"duration": 1.0, "energy": 2.0},
    "flat": {"duration": 1.0, "climb": 20.0},
}


def presets_for(metrics: Collection[str]) -> dict[str, dict[str, float]]:
    return {
        name: dict(weights) for name, weights in _PRESETS.items() if weights.keys() <= set(metrics)
    }
