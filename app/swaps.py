"""The thread by which a worker finds new generations, and feeds that have expired."""

import gc
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from app.logs import log, log_failure
from app.metrics import Metrics
from app.service import Service
from byways.errors import BadIndexError
from byways.queries.dataset import Dataset
from byways.store.read import current_name

_POLL = 0.05
_RETRY = 5.0
"""Seconds until a refused generation is tried again, since it may have been half copied."""


class Swapper:
    def __init__(self, service: Service, metrics: Metrics) -> None:
        self._service = service
        self._metrics = metrics
        self._refused: dict[int, tuple[str, float]] = {}

    @contextmanager
    def running(self) -> Iterator[None]:
        stopped = threading.Event()

        def watch() -> None:
            while not stopped.wait(_POLL):
                for number in range(len(self._service.datasets)):
                    self._look(number)

        self._metrics.serving(self._service.datasets)
        thread = threading.Thread(target=watch, name="swaps", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopped.set()
            thread.join(_RETRY)

    def _look(self, number: int) -> None:
        data = self._service.datasets[number]
        name = ""
        refused, when = self._refused.get(number, (None, -math.inf))
        try:
            name = current_name(data.generation.root)
            is_current = name == data.name and not data.has_expired_feed
            if is_current or (name == refused and time.monotonic() < when + _RETRY):
                return
            self._service.swap(number, Dataset.get_ready)
        except Exception as error:  # whatever is wrong with it, the old one goes on
            self._refused[number] = name, time.monotonic()
            if name != refused:
                self._metrics.swapped(data.served_as, "refused")
                if isinstance(error, BadIndexError):
                    log("refused", level="error", cause=error.message, serving=data.name)
                else:
                    log_failure("refused", error, serving=data.name)
            return
        self._metrics.swapped(data.served_as, "served")
        self._metrics.serving(self._service.datasets)
        log("swapped", profile=data.served_as, index=self._service.datasets[number].name)
        del data
        gc.collect()  # lets go of the old generation's files
