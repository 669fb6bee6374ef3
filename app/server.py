"""Open the indexes, get them ready, and serve them in one process or several."""

import gc
import json
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import FastAPI

from app.console import say, step
from app.factory import create_app
from app.metrics import DIRECTORY
from app.service import Service
from app.settings import Settings
from app.start_up import get_ready, get_ready_meanwhile
from app.workers import become_worker, run_workers
from byways.runtime.warm_up import WarmUp
from byways.selfcheck.samples import sample_requests

_PATHS = "_BYWAYS_WORKER_INDEXES"
_SETTINGS = "_BYWAYS_WORKER_SETTINGS"
_YOUNG_OBJECTS = 2000


def serve(
    paths: Sequence[Path],
    host: str,
    port: int,
    workers: int,
    settings: Settings,
    names: Sequence[str | None] = (),
    warm_up: WarmUp | None = None,
    complete: Callable[[], None] | None = None,
) -> None:
    """A sole worker serves while kernels compile, and then while `complete` adds to its index."""
    with step("Verifying checksums"):
        service = Service(paths, settings, names=names)
    warm_up = warm_up or WarmUp()
    is_cold = warm_up.start()
    if workers == 1 and (is_cold or complete):
        say("Compiling the queries in the background, once. Each waits until it is ready.")
        get_ready_meanwhile(service, warm_up, complete)
    else:
        with step("Compiling the queries, once" if is_cold else "Loading the queries"):
            get_ready(service, warm_up)  # which leaves the kernels on disk for any workers
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    request = json.dumps(sample_requests(service.datasets[0].layer)["route"])
    say(f"\nServing at {url}, with a map there and an explorer at {url}/docs. Try:\n")
    headers = "-H 'Content-Type: application/json'"
    if settings.key_hashes:
        headers += " -H 'Authorization: Bearer YOUR_KEY'"
    print(f"  curl {url}/route {headers} -d '{request}'\n", flush=True)
    os.environ.pop("BYWAYS_API_KEY", None)
    with ExitStack() as stack:
        if workers > 1:
            served = [
                (str(data.generation.root), data.profile, name)
                for data, name in zip(service.datasets, service.names, strict=True)
            ]
            os.environ[_PATHS] = json.dumps(served)
            os.environ[_SETTINGS] = settings.to_json()
            os.environ[DIRECTORY] = stack.enter_context(TemporaryDirectory(prefix="byways-"))
        factory = "app.server:worker" if workers > 1 else partial(_sole_worker, service)
        del service
        gc.collect()  # a supervisor lets go of the generation's files
        run_workers(factory, host, port, workers, settings)


def worker() -> FastAPI:
    paths, profiles, names = zip(*json.loads(os.environ[_PATHS]), strict=True)
    settings = Settings.from_json(os.environ[_SETTINGS])
    become_worker(settings)
    service = Service(list(map(Path, paths)), settings, profiles, names)
    get_ready(service, WarmUp())
    return _tuned(service)


def _sole_worker(service: Service) -> FastAPI:
    become_worker(service.settings)
    return _tuned(service)


def _tuned(service: Service) -> FastAPI:
    app = create_app(service)
    # A quick request takes the GIL several times, and a long one in Python makes it wait each time.
    sys.setswitchinterval(0.0001)
    gc.set_threshold(_YOUNG_OBJECTS)
    gc.collect()
    gc.freeze()  # a full collection would otherwise walk all of numba
    return app
