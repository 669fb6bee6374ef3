"""Getting a worker ready: before it listens if that is quick, and else while it serves."""

import math
import threading
import time
from collections.abc import Callable

from app.console import say
from app.logs import log_failure
from app.service import Service
from byways.api.table import QUERIES
from byways.index import get_ready_for
from byways.runtime.warm_up import WarmUp
from byways.store.read import current_name

_POLL = 0.05
_SWAP_SECONDS = 30


def get_ready(service: Service, warm_up: WarmUp) -> None:
    """Do now all that the first requests would have to."""
    warm_up.finish()
    for query in QUERIES.values():
        get_ready_for(query)
    for data in service.datasets:
        data.get_ready()


def get_ready_meanwhile(
    service: Service, warm_up: WarmUp, complete: Callable[[], None] | None = None
) -> None:
    """Return at once. `complete` publishes a generation that the service is not ready without."""

    def work() -> None:
        try:
            get_ready(service, warm_up)
            if complete is not None:
                complete()
                _wait_for_swaps(service)
        except Exception as error:  # what is ready already can go on serving
            log_failure("failed", error)
        service.ready_at = time.monotonic()
        say("Every query is ready.")

    service.ready_at = math.inf
    threading.Thread(target=work, name="start-up", daemon=True).start()


def _wait_for_swaps(service: Service) -> None:
    until = time.monotonic() + _SWAP_SECONDS
    while time.monotonic() < until:
        if all(data.name == current_name(data.generation.root) for data in service.datasets):
            return
        time.sleep(_POLL)
