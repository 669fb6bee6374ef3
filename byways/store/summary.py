"""What `info` says of a generation. It comes from the manifest alone."""

import copy

from byways.api.presets import presets_for
from byways.api.replies import Reply
from byways.store.read import Generation


def summarize(generation: Generation) -> Reply:
    manifest = copy.deepcopy(generation.manifest)
    facts = {name: layer["facts"] for name, layer in manifest["layers"].items()}
    graph = facts["graph"]
    units = {metric["name"]: metric["unit"] for metric in graph["metrics"]}
    summary = Reply(
        index=generation.name,
        **{key: manifest[key] for key in ("format_version", "created", "profile", "source")},
        **{key: graph[key] for key in ("bounds", "counts", "classes", "turn_model")},
        driving_side=graph.get("driving_side", "right"),
        metrics=list(units),
        units=units,
        presets=presets_for(units),
        layers={
            name: {"bytes": sum(array.nbytes for array in layer.arrays.values())}
            for name, layer in generation.layers.items()
        },
        traffic={
            name: {key: value for key, value in each.items() if key != "prefix"}
            for name, each in facts.get("traffic", {}).get("feeds", {}).items()
        },
        prepared={
            name: each["preferences"]
            for name, each in facts.get("prepared", {}).get("profiles", {}).items()
        },
        epsilon=facts.get("oracles", {}).get("epsilon"),
        places={
            name: {"count": each["count"]}
            for name, each in facts.get("places", {}).get("sets", {}).items()
        },
    )
    if "timezone" in graph:
        summary["timezone"] = graph["timezone"]
    if "speeds" in facts:
        del facts["speeds"]["weights_sha256"]
        summary["speeds"] = facts["speeds"]
    return summary
