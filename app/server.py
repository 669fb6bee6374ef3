"""Open the indexes, get them ready, and serve them in one process or several."""

import gc
import json
import os
import socket
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import FastAPI

from app.console import say, step
from app.factory import create_app
from app.metrics import DIRECTORY
from app.service import Service
from app.settings import Settings
from app.workers import become_worker, run_workers
from byways.errors import BywaysError
from byways.selfcheck.samples import sample_requests
from byways.selfcheck.warm_up import warm_ups

_PATHS, _SETTINGS = "_BYWAYS_WORKER_INDEXES", "_BYWAYS_WORKER_SETTINGS"
_YOUNG_OBJECTS = 2000


def check_address(host: str, port: int) -> None:
    """Fail now, and not after a build."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        message = f"cannot listen on {host}:{port}: {error.strerror}. Try another --port."
        raise BywaysError(message) from None


def serve(
    paths: Sequence[Path],
    host: str,
    port: int,
    workers: int,
    settings: Settings,
    names: Sequence[str | None] = (),
) -> None:
    with step("Verifying checksums"):
        service = Service(paths, settings, names=names)
    prepare(service)  # leaves the kernels on disk for the workers
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    request = json.dumps(sample_requests(service.datasets[0].layer)["route"])
    say(f"\nServing at {url}, with a map there and an explorer at {url}/docs. Try:\n")
    print(f"  curl {url}/route -H 'Content-Type: application/json' -d '{request}'\n", flush=True)
    os.environ.pop("BYWAYS_API_KEY", None)
    with ExitStack() as stack:
        if workers > 1:
            served = [
                (str(data.generation.root), data.profile, name)
                for data, name in zip(service.datasets, service.names, strict=True)
            ]
            os.environ[_PATHS], os.environ[_SETTINGS] = json.dumps(served), settings.to_json()
            os.environ[DIRECTORY] = stack.enter_context(TemporaryDirectory(prefix="byways-"))
        factory = "app.server:worker" if workers > 1 else partial(_sole_worker, service)
        del service
        gc.collect()  # a supervisor lets go of the generation's files
        run_workers(factory, host, port, workers, settings)


def prepare(service: Service) -> None:
    for name, warm_up in _warm_ups(service):
        with step(f"Preparing /{name.replace('_', '/')} (compiled on first use)"):
            warm_up()


def worker() -> FastAPI:
    paths, profiles, names = zip(*json.loads(os.environ[_PATHS]), strict=True)
    settings = Settings.from_json(os.environ[_SETTINGS])
    become_worker(settings)
    service = Service(list(map(Path, paths)), settings, profiles, names)
    for _, warm_up in _warm_ups(service):
        warm_up()
    return _tuned(service)


def _sole_worker(service: Service) -> FastAPI:
    become_worker(service.settings)
    return _tuned(service)


def _warm_ups(service: Service) -> Iterator[tuple[str, Callable[[], None]]]:
    return chain.from_iterable(map(warm_ups, service.datasets))


def _tuned(service: Service) -> FastAPI:
    for data in service.datasets:
        data.get_ready()
    app = create_app(service)
    # A quick request takes the GIL several times, and a long one in Python makes it wait each time.
    sys.setswitchinterval(0.0005)
    gc.set_threshold(_YOUNG_OBJECTS)
    gc.collect()
    gc.freeze()  # a full collection would otherwise walk all of numba
    return app
