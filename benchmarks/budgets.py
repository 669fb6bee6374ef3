"""A server on Porto with a budget of a second: what a costly or stalled client takes of it."""

import itertools
import os
import socket
import statistics
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson

from benchmarks.costliest import Costly, costliest_requests
from benchmarks.measure import span, table
from benchmarks.processes import BYWAYS, HOST, own_megabytes, run, server_process
from byways.graph.arrays import PER_DEGREE
from byways.queries.dataset import Dataset

_SECONDS_BESIDE = 4.0
_PAUSE = 0.005
"""Seconds between one small request's reply and the next."""
_STALLED = 200
_HEALTH = Costly("", "GET", "/health", b"")


class _Neighbour(NamedTuple):
    """What a well-behaved client saw."""

    route_median: float
    health_99th: float
    most_megabytes: float


class _Server:
    def __init__(self, url: str, process: subprocess.Popen[bytes], data: Dataset) -> None:
        self.port = int(url.rpartition(":")[2])
        self.process = process
        ends = data.layer.roads.edge_ends[data.layer.arrays["edge_is_main"] > 0, 0]
        points = data.layer.roads.junction_point[ends] / PER_DEGREE
        trips = np.random.default_rng(0).choice(points, (500, 2)).tolist()
        self._routes = itertools.cycle(
            Costly("", "POST", "/route", orjson.dumps({"locations": trip})) for trip in trips
        )

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def outcome(self, request: Costly) -> str:
        connection = HTTPConnection(HOST, self.port, timeout=120)
        status, body = _ask(connection, request)
        connection.close()
        if status == 200:
            return f"{len(body) / 1e6:.1f} MB"
        refusal = orjson.loads(body)
        return f"`{refusal.get('error', refusal)['code']}`"

    def probe(self) -> _Neighbour:
        connection = HTTPConnection(HOST, self.port, timeout=120)
        routes: list[float] = []
        checks: list[float] = []
        megabytes = 0.0
        until = time.monotonic() + _SECONDS_BESIDE
        while time.monotonic() < until:
            for request, times in ((next(self._routes), routes), (_HEALTH, checks)):
                time.sleep(_PAUSE)
                started = time.perf_counter()
                _ask(connection, request)
                times.append(time.perf_counter() - started)
            megabytes = max(megabytes, own_megabytes(self.process))
        connection.close()
        return _Neighbour(statistics.median(routes), float(np.quantile(checks, 0.99)), megabytes)

    @contextmanager
    def repeating(self, request: Costly) -> Iterator[None]:
        is_over = threading.Event()

        def repeat() -> None:
            while not is_over.is_set():
                self.outcome(request)

        thread = threading.Thread(target=repeat)
        thread.start()
        try:
            yield
        finally:
            is_over.set()
            thread.join()

    @contextmanager
    def stalled(self, sent: bytes) -> Iterator[None]:
        """Clients that send so much, and then neither send nor read."""
        with ExitStack() as stack:
            for _ in range(_STALLED):
                client = stack.enter_context(socket.create_connection((HOST, self.port), 0.2))
                with suppress(OSError):
                    client.sendall(sent)
            yield


def _ask(connection: HTTPConnection, request: Costly) -> tuple[int, bytes]:
    connection.request(request.verb, request.path, request.body or None)
    reply = connection.getresponse()
    return reply.status, reply.read()


def budgets(files: Path, work: Path) -> Iterator[str]:
    index = work / "porto-served"
    run(*BYWAYS, "build", files / "osm" / "porto.osm.pbf", "-o", index)
    yield "\n## Costly and stalled clients"
    yield from tables(index)


def tables(index: Path, only: str = "") -> Iterator[str]:
    """`only` is a part of the titles of the requests to send."""
    data = Dataset(index)
    requests = [each for each in costliest_requests(data) if only in each.title]
    with server_process(*BYWAYS, "serve", index, "--limit", "seconds=1") as (url, process):
        server = _Server(url, process, data)
        server.probe()
        idle = server.probe()
        yield f"\nIdle, a route's median is {span(idle.route_median)}."
        rows = []

        def beside(before: float) -> list[str]:
            seen = server.probe()
            ratio = f"{seen.route_median / idle.route_median:.1f}x"
            return [ratio, span(seen.health_99th), f"{seen.most_megabytes - before:.0f} MB"]

        for request in requests:
            before = own_megabytes(process)
            started = server.cpu_seconds()
            outcome = server.outcome(request)
            seconds = server.cpu_seconds() - started
            with server.repeating(request):
                rows.append([request.title, outcome, f"{seconds:.2f} s", *beside(before)])
        for title, sent in _stalls().items():
            before = own_megabytes(process)
            with server.stalled(sent):
                rows.append([f"{_STALLED} clients with {title}", "", "", *beside(before)])
        heading = ["Reply", "CPU time", "Others' routes", "`/health`, 99th", "Memory grew by"]
        yield table(["Request", *heading], rows)
        yield f"\nSIGTERM beside eight slow requests: {span(_seconds_to_end(server, requests))}."


def _stalls() -> dict[str, bytes]:
    head = b"POST /matrix HTTP/1.1\r\nHost: x\r\nContent-Length: 4000000\r\n\r\n"
    return {
        "half a head": head[:30],
        "an unfinished body": head + b" " * 3_900_000,
        "an unread reply": b"GET /network HTTP/1.1\r\nHost: x\r\n\r\n",
    }


def _seconds_to_end(server: _Server, requests: list[Costly]) -> float:
    with ExitStack() as stack:
        for request in requests[:8]:
            connection = HTTPConnection(HOST, server.port)
            stack.callback(connection.close)
            with suppress(OSError):
                connection.request(request.verb, request.path, request.body or None)
        started = time.perf_counter()
        server.process.terminate()
        server.process.wait()
        return time.perf_counter() - started
