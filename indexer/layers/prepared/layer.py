"""The `prepared` layer: named preferences, customized for the base weights and the live ones."""

from collections.abc import Mapping
from typing import Any

from byways.engines.cch.prepared import metric_part, traffic_stamp
from byways.errors import RequestError
from byways.queries.dataset import Dataset
from byways.store.layout import Layer
from byways.store.named import Part, joined_parts, named_parts


def prepared_part(data: Dataset, preferences: Mapping[str, Any], known: Part | None = None) -> Part:
    """One profile's arrays and facts. A base metric that is `known` on these roads is kept."""
    arrays: dict[str, Any] = {}
    facts: dict[str, Any] = {"preferences": preferences}
    states = ("base", "live") if "traffic" in data.layers else ("base",)
    for state in states:
        if state == "base" and known is not None:
            arrays |= {name: array for name, array in known[0].items() if name.startswith(state)}
            facts[state] = known[1][state]
            continue
        weight_set = data.weight_set({**preferences, "traffic": state == "live"})
        metric = data.engines.customizations.perfect(weight_set)
        if metric is None:
            message = "lie so far apart that no customization can hold them all"
            raise RequestError(message, field="weights")
        own, facts[state] = metric_part(metric, state)
        arrays |= own
    return arrays, facts


def prepared_layer(data: Dataset, parts: Mapping[str, Part]) -> Layer | None:
    if not parts:
        return None
    arrays, named = joined_parts(parts)
    layers = data.layers
    facts = {
        "profiles": named,
        "weights_sha256": layers["cch"].facts["weights_sha256"],
        "traffic": traffic_stamp(layers),
    }
    return Layer(arrays, facts)


def renewed(data: Dataset, before: Layer) -> Layer | None:
    """The same profiles on the same roads, under the traffic that `data` has."""
    parts = {
        name: prepared_part(data, part[1]["preferences"], part)
        for name, part in named_parts(before, "profiles").items()
    }
    return prepared_layer(data, parts)
