"""The paper's measure of use: how many riders some passing vehicle can take."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from byways.runtime.jit import Array
from examples.dispatch.server import Server

RATIOS = (0.0, 0.1, 0.2, 0.3, 0.4)
WALKS = (0, 100, 200, 300, 400)


def match_rates(server: Server, vehicles: Array, asking: Array) -> Array:
    """By walk and ratio. Each vehicle is on a trip of its own."""
    rates = np.zeros((len(WALKS), len(RATIOS)))
    for row, column in np.ndindex(rates.shape):
        riders = [
            {"id": i, "pickup": pickup, "dropoff": dropoff, "walk": WALKS[row]}
            for i, (pickup, dropoff) in enumerate(asking.tolist())
        ]
        drivers = [
            {
                "id": i,
                "location": start,
                "destination": end,
                "max_detour": {"ratio": RATIOS[column]},
            }
            for i, (start, end) in enumerate(vehicles.tolist())
        ]
        reply = server.ask("/roam/match", riders=riders, drivers=drivers, top=0)
        rates[row, column] = np.mean([rider["feasible"] > 0 for rider in reply["riders"]])
    return rates


def plot(rates: Array, title: str, path: Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for walk, row in reversed(list(zip(WALKS, rates, strict=True))):
        axes.plot(RATIOS, 100 * row, marker="o", label=f"{walk} m")
    axes.set(xlabel="Driver's detour ratio", ylabel="Riders with a match (%)", title=title)
    axes.set(ylim=(0, 100), xticks=RATIOS)
    axes.legend(title="Walk", loc="lower right")
    figure.savefig(path)
