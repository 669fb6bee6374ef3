"""Networks made over to resemble those of the k-path paper."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from byways.graph.assembly.network import Metric, Network
from byways.queries.dataset import Dataset
from indexer.build import Plan, publish_network
from indexer.readers.detect import read_network
from indexer.readers.geometry import edge_lengths, segments, straight_roads
from indexer.source import Source, Step


def new_york_network(data: Path) -> Network:
    files = data / "dimacs"
    metrics = {"duration": files / "USA-road-t.NY.gr.gz", "distance": files / "USA-road-d.NY.gr.gz"}
    return read_network(Source(files / "USA-road-d.NY.co.gz", metric_files=metrics))[1]


def index_of(
    network: Network, folder: Path, plan: Plan | None = None, step: Step = nullcontext
) -> Dataset:
    header = {"profile": "car", "source": {"name": "made up", "format": None, "credit": None}}
    publish_network(network, folder, header, plan, step)
    return Dataset(folder)


def with_metrics(network: Network, count: int) -> Network:
    """Time, length, then: energy, speed, 1 for each arc, and random values for the rest.

    Each is scaled to a mean of about 1 for an arc, so that equal weights count alike.
    """
    random = np.random.default_rng(0)
    duration, distance = (metric.values.astype(float) for metric in network.metrics[:2])
    speed = np.where(network.is_open, distance / np.maximum(duration, 1), 0)
    speed /= speed[network.is_open].mean()
    made = {"energy": distance * (1 + speed**2), "speed": speed, "unit": np.ones(speed.shape)}
    made |= {f"random{n}": random.random(speed.shape) for n in range(1, count - 4)}
    metrics = network.metrics[:2] + [
        Metric(name, None, 1.0, np.rint(1000 * values / values[network.is_open].mean()))
        for name, values in made.items()
    ]
    scaled = [m._replace(divisor=float(m.values[network.is_open].mean())) for m in metrics[:count]]
    return replace(network, metrics=scaled)


def with_shape_points(network: Network) -> Network:
    """A vertex for every shape point, and no turn restrictions."""
    roads = network.roads
    ids, first_use, number = np.unique(roads.point_id, True, True)
    start, edge, lengths = segments(roads)
    ends, share = (
        np.column_stack([number[start], number[start + 1]]),
        lengths / edge_lengths(roads)[edge],
    )
    return Network(
        roads=straight_roads(roads.point[first_use], ids, ends),
        is_open=network.is_open[edge],
        metrics=[
            m._replace(values=np.rint(m.values[edge] * share[:, None])) for m in network.metrics
        ],
    )
