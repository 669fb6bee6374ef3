"""Prometheus metrics. Workers keep theirs in files of one directory, and any one adds them up."""

import os
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead

from byways.queries.dataset import Dataset
from byways.store.layout import generation_number

DIRECTORY = "PROMETHEUS_MULTIPROC_DIR"
"""The variable that the client library reads when it is imported."""
_BUCKETS = (0.0005, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 30)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ours: dict[str, Any] = {"namespace": "byways", "registry": self._registry}
        self._requests = Counter("requests", "Requests answered.", ("route", "status"), **ours)
        self._seconds = Histogram(
            "request_seconds", "Time to answer.", ("route",), buckets=_BUCKETS, **ours
        )
        self._swaps = Counter(
            "swaps", "New generations, once for each worker.", ("profile", "result"), **ours
        )
        self.queued = Gauge(
            "queued",
            "Queries in or waiting for a thread.",
            ("queue",),
            multiprocess_mode="livesum",
            **ours,
        )
        self._workers = Gauge(
            "workers", "Workers that are alive.", multiprocess_mode="livesum", **ours
        )
        oldest: dict[str, Any] = {
            "labelnames": ("profile",),
            "multiprocess_mode": "livemin",
            **ours,
        }
        self._generation = Gauge(
            "generation", "The number of the oldest generation served.", **oldest
        )
        self._created = Gauge("generation_created_seconds", "When it was published.", **oldest)
        self._children: dict[tuple[str, int], tuple[Counter, Histogram]] = {}

    def answered(self, route: str, status: int, seconds: float) -> None:
        if (children := self._children.get((route, status))) is None:
            children = self._requests.labels(route, status), self._seconds.labels(route)
            self._children[route, status] = children
        children[0].inc()
        children[1].observe(seconds)

    def shed(self, requests: int) -> None:
        """They are turned away before their route is known."""
        self._requests.labels("other", 503).inc(requests)

    def swapped(self, profile: str, result: str) -> None:
        self._swaps.labels(profile, result).inc()

    def serving(self, datasets: Iterable[Dataset]) -> None:
        self._workers.set(1)
        for data in datasets:
            created = datetime.fromisoformat(data.generation.manifest["created"])
            self._generation.labels(data.served_as).set(generation_number(data.name))
            self._created.labels(data.served_as).set(created.timestamp())

    def text(self) -> bytes:
        if DIRECTORY not in os.environ:
            return generate_latest(self._registry)
        for path in Path(os.environ[DIRECTORY]).glob("gauge_livesum_*.db"):
            if not _is_alive(worker := int(path.stem.rpartition("_")[2])):
                mark_process_dead(worker)  # type: ignore[no-untyped-call]
        registry = CollectorRegistry()
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def _is_alive(process: int) -> bool:
    try:
        if os.name == "posix":  # elsewhere this would end the process
            os.kill(process, 0)
    except OSError:
        return False
    return True
