"""The demo's start, from empty caches and again, in turn with that of another checkout."""

import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import httpx

from benchmarks.measure import Row, span, speed_up
from benchmarks.processes import BYWAYS, HOST, free_port

_ROUTE = {"locations": [[24.9414, 60.171], [24.952, 60.1675]]}
_LATER_STARTS = 5
_POLL = 0.05


def first_start(release: Path) -> Iterator[Row]:
    """`release` has the source of the version to compare with."""
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        homes = Path(ours), Path(theirs)
        for source, home in zip((Path(__file__).parents[1], release), homes, strict=True):
            for package in ("app", "byways", "indexer"):
                without_kernels = shutil.ignore_patterns("__pycache__")
                shutil.copytree(source / package, home / package, ignore=without_kernels)
        (route, ready), (their_route, their_ready) = map(_start, homes)
        yield speed_up("From empty caches to the first route", route, "the release", their_route)
        yield speed_up("From empty caches to `/ready`", ready, "the release", their_ready)
        later = [[_start(home)[1] for home in homes] for _ in range(_LATER_STARTS)]
        again, their_again = map(statistics.median, zip(*later, strict=True))
        yield speed_up("A later start, to `/ready`", again, "the release", their_again)


def _start(home: Path) -> tuple[float, float]:
    """The seconds until the demo has given its roads and a route, and until it is ready."""
    port = free_port()
    env = os.environ | {"XDG_CACHE_HOME": str(home / "cache"), "PYTHONPATH": str(home)}
    command = [*BYWAYS, "demo", "--port", str(port)]
    quiet = subprocess.DEVNULL
    started = time.perf_counter()
    with (
        subprocess.Popen(command, cwd=home, env=env, stdout=quiet, stderr=quiet) as demo,
        httpx.Client(base_url=f"http://{HOST}:{port}", timeout=600, trust_env=False) as client,
    ):
        try:
            while not _succeeds(client, "/network"):
                if demo.poll() is not None:
                    raise SystemExit(f"the demo failed after {span(time.perf_counter() - started)}")
            client.post("/route", json=_ROUTE).raise_for_status()
            route = time.perf_counter() - started
            while not _succeeds(client, "/ready"):
                pass
            return route, time.perf_counter() - started
        finally:
            demo.terminate()


def _succeeds(client: httpx.Client, path: str) -> bool:
    """If not, it pauses."""
    with suppress(httpx.ConnectError):
        if client.get(path).is_success:
            return True
    time.sleep(_POLL)
    return False
