"""How the `prepared` layer holds a profile's metrics: one for each state, `base` and `live`."""

from collections.abc import Mapping
from typing import Any

from byways.engines.cch.arrays import Metric, metric_arrays, stored_metric
from byways.engines.cch.keys import KeyFormat
from byways.graph.arrays import DURATION
from byways.runtime.jit import Array
from byways.store.layout import Layer, checksum
from byways.store.named import Part


def metric_part(metric: Metric, state: str) -> tuple[dict[str, Array], dict[str, Any]]:
    """A metric's arrays, and the facts that say what its keys mean."""
    return metric_arrays(metric, f"{state}_"), metric.keys._asdict()


def prepared_metric(part: Part, state: str) -> Metric:
    arrays, facts = part
    return stored_metric(arrays, KeyFormat(**facts[state]), f"{state}_")


def traffic_stamp(layers: Mapping[str, Layer]) -> str | None:
    """What tells one state of traffic from another. Live metrics hold only for their own."""
    if "traffic" not in layers:
        return None
    arrays = layers["traffic"].arrays
    return checksum(arrays["arc_metrics"][:, DURATION].tobytes() + arrays["closed"].tobytes())
