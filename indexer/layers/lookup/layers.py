"""The long part of a build: estimate `silc` and `oracles`, run their chunks, and finish them."""

from typing import NamedTuple

from byways.errors import SourceError
from byways.store.layout import Layer
from indexer.layers.lookup.oracles import oracles_layer, oracles_task
from indexer.layers.lookup.silc import silc_layer, silc_task
from indexer.layers.lookup.trees import make_job
from indexer.layers.lookup.workshop import Budget, Workshop

LOOK_UPS = ("silc", "oracles")


class LookUpOptions(NamedTuple):
    layers: list[str]
    epsilon: float
    budget: Budget | None
    may_skip: bool
    """Whether a layer past the budget is left out, where otherwise the build would fail."""


def look_up_layers(
    layers: dict[str, Layer], options: LookUpOptions, workshop: Workshop, notes: list[str]
) -> dict[str, Layer]:
    if not options.layers:
        return {}
    job, weights = make_job(layers["graph"], layers["cch"]), layers["cch"].facts["weights_sha256"]
    tasks = [
        silc_task(job) if name == "silc" else oracles_task(job, options.epsilon)
        for name in options.layers
    ]
    while tasks and options.budget:
        try:
            workshop.check_budget(job, tasks, options.budget)
            break
        except SourceError as error:
            if not options.may_skip:
                raise
            notes.append(f"The {tasks.pop().layer} layer was left out, since {error}.")
    made = {}
    for task in tasks:
        spool = workshop.run(job, task)
        with workshop.step(f"Finishing {task.layer}"):
            made[task.layer] = (
                silc_layer(job, spool, weights)
                if task.layer == "silc"
                else oracles_layer(job, spool, options.epsilon, weights)
            )
    return made
