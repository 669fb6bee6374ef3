"""The long part of a build: estimate `silc` and `oracles`, run their chunks, and finish them."""

from typing import NamedTuple

from byways.errors import SourceError
from byways.store.layout import Layer
from indexer.layers.oracles import oracles_layer, oracles_task
from indexer.layers.silc import silc_layer, silc_task
from indexer.lookup.trees import make_job
from indexer.lookup.workshop import Budget, Workshop

LOOK_UPS = ("silc", "oracles")


class Wishes(NamedTuple):
    layers: list[str]
    epsilon: float
    budget: Budget | None
    may_skip: bool
    """Whether a layer past the budget is left out, where otherwise the build would fail."""


def look_up_layers(
    layers: dict[str, Layer], wishes: Wishes, workshop: Workshop, notes: list[str]
) -> dict[str, Layer]:
    if not wishes.layers:
        return {}
    job, weights = make_job(layers["graph"], layers["cch"]), layers["cch"].facts["weights_sha256"]
    tasks = [
        silc_task(job) if name == "silc" else oracles_task(job, wishes.epsilon)
        for name in wishes.layers
    ]
    while tasks and wishes.budget:
        try:
            workshop.check_budget(job, tasks, wishes.budget)
            break
        except SourceError as error:
            if not wishes.may_skip:
                raise
            notes.append(f"The {tasks.pop().layer} layer was left out, since {error}.")
    made = {}
    for task in tasks:
        spool = workshop.run(job, task)
        with workshop.step(f"Finishing {task.layer}"):
            made[task.layer] = (
                silc_layer(job, spool, weights)
                if task.layer == "silc"
                else oracles_layer(job, spool, wishes.epsilon, weights)
            )
    return made
