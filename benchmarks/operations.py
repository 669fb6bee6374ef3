"""A running server on New York: how soon traffic is served, and five times the load it can hold."""

import asyncio
import itertools
import os
import re
import statistics
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import numpy as np
import orjson

from benchmarks.measure import Row, span
from benchmarks.processes import BYWAYS, HOST, own_megabytes, run, server_process
from byways.queries.dataset import Dataset
from byways.store.read import current_name

_OVERLOAD = 5
_Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


def operations(data: Path, work: Path, minutes: float = 3) -> Iterator[Row]:
    files, index = data / "dimacs", work / "new-york-served"
    metrics = (
        f"--metric=duration={files}/USA-road-t.NY.gr.gz",
        f"--metric=distance={files}/USA-road-d.NY.gr.gz",
    )
    scales = "--scale=duration=0.01", "--scale=distance=0.1"
    run(
        *BYWAYS,
        "build",
        files / "USA-road-d.NY.co.gz",
        *metrics,
        *scales,
        "--layers=cover",
        "-o",
        index,
    )
    yield from traffic(index, work)
    yield from overload(index, minutes)


def traffic(index: Path, work: Path) -> Iterator[Row]:
    layer, random = Dataset(index).layer, np.random.default_rng(0)
    ends = layer.roads.junction_id[np.column_stack([layer.graph.tail, layer.graph.head])]
    with (
        server_process(*BYWAYS, "serve", index) as (url, _),
        httpx.Client(trust_env=False) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        for count in (10_000, 100_000, len(ends)):
            rows = np.column_stack(
                [random.permutation(ends)[:count], random.integers(100, size=count)]
            )
            np.savetxt(work / "speeds.csv", rows, "%d", ",", header="from,to,speed", comments="")
            times = []
            for _ in range(5):
                before, started = current_name(index), time.perf_counter()
                command = pool.submit(run, *BYWAYS, "traffic", index, work / "speeds.csv")
                while before in client.get(f"{url}/ready").text:
                    with suppress(TimeoutError):
                        command.result(0.02)
                times.append(time.perf_counter() - started)
                command.result()
            what = f"From the start of `byways traffic` with {count:,} rows until it is served"
            yield Row(what, span(statistics.median(times)), "", "")
    run(*BYWAYS, "traffic", index, "--clear")


def overload(index: Path, minutes: float) -> Iterator[Row]:
    """Half plain routes, four in ten with new weights, and one in ten a 100 x 100 matrix."""
    random, requests = np.random.default_rng(0), []
    junctions = len(Dataset(index).layer.roads.junction_id)
    for number in range(5000):
        nodes = [{"node": node} for node in (random.integers(junctions, size=100) + 1).tolist()]
        weights = {"weights": {"duration": 1, "distance": random.random()}} if number % 2 else {}
        path, body = (
            ("matrix", {"sources": nodes})
            if number % 10 == 9
            else ("route", {"locations": nodes[:2], **weights})
        )
        content = orjson.dumps(body)
        head = f"POST /{path} HTTP/1.1\r\nHost: x\r\nContent-Length: {len(content)}\r\n\r\n"
        requests.append(head.encode() + content)
    # The worker has one core, and the load another.
    with server_process("taskset", "-c", max(os.sched_getaffinity(0)), *BYWAYS, "serve", index) as (
        url,
        process,
    ):
        load = _Load(int(url.rpartition(":")[2]), requests)
        capacity, memory = asyncio.run(load.run(process, minutes))
    yield Row(
        "Requests a second that one worker holds; and that were sent",
        f"{capacity:,.0f}; {load.sent / minutes / 60:,.0f}",
        "",
        "",
    )
    for what, times in load.times.items():
        median, high = np.quantile(times, [0.5, 0.99])
        yield Row(
            f"{what}: how many; median, 99th percentile and worst time",
            f"{len(times):,}; {span(median)}, {span(high)}, {span(max(times))}",
            "",
            "",
        )
    yield Row(
        "The worker's own memory after each minute, in MB",
        ", ".join(f"{each:.0f}" for each in memory),
        "",
        "",
    )


class _Load:
    """Sends on a schedule whatever the replies, with as many connections as that takes."""

    def __init__(self, port: int, requests: list[bytes]) -> None:
        self._port, self._requests = port, itertools.cycle(requests)
        self._idle: list[tuple[float, _Connection]] = []
        self.times: dict[str, list[float]] = defaultdict(list)
        self.sent = 0

    async def run(
        self, process: subprocess.Popen[bytes], minutes: float
    ) -> tuple[float, list[float]]:
        async def steady(until: float) -> None:
            while time.monotonic() < until:
                await self._ask(next(self._requests), "Status {}", time.monotonic())

        await asyncio.gather(*(steady(time.monotonic() + 10) for _ in range(8)))
        capacity = len(self.times.pop("Status 200")) / 10
        began, checks = time.monotonic(), 0
        memory: list[float] = []
        async with asyncio.TaskGroup() as tasks:
            while (spent := time.monotonic() - began) < 60 * minutes:
                while (due := self.sent / (_OVERLOAD * capacity)) < spent:
                    tasks.create_task(self._ask(next(self._requests), "Status {}", began + due))
                    self.sent += 1
                if checks < 10 * spent:
                    tasks.create_task(
                        self._ask(
                            b"GET /health HTTP/1.1\r\nHost: x\r\n\r\n",
                            "`/health`, {}",
                            began + spent,
                        )
                    )
                    checks += 1
                if len(memory) + 1 < (spent + 1) / 60:
                    memory.append(own_megabytes(process))
                await asyncio.sleep(0.005)
        return capacity, memory

    async def _ask(self, request: bytes, label: str, due: float) -> None:
        while self._idle and self._idle[-1][0] < time.monotonic() - 2:  # the server may close it
            self._idle.pop()[1][1].close()
        try:
            reader, writer = (
                self._idle.pop()[1]
                if self._idle
                else await asyncio.open_connection(HOST, self._port)
            )
            writer.write(request)
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
            self._idle.append((time.monotonic(), (reader, writer)))
            outcome = label.format(head[9:12].decode())
        except (OSError, asyncio.IncompleteReadError):
            outcome = "Lost"
        self.times[outcome].append(time.monotonic() - due)
