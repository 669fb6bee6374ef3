"""Work in chunks, on threads or on a Dask cluster."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from byways.errors import BywaysError

_CHUNKS_AHEAD = 3


class Workers(NamedTuple):
    submit: Callable[[Any], Any]
    """Starts a chunk, and returns its future."""
    size: int
    """How many chunks run at once."""

    def results(self, chunks: Iterable[Any]) -> Iterator[Any]:
        """In order. Only a few chunks are drawn ahead, so they need not all fit in memory."""
        waiting = map(self.submit, chunks)
        under_way = deque(islice(waiting, _CHUNKS_AHEAD * self.size))
        while under_way:
            yield under_way.popleft().result()
            under_way.extend(islice(waiting, 1))


@contextmanager
def hire(
    work: Callable[[Any, Any], Any], job: object, threads: int, scheduler: str | None
) -> Iterator[Workers]:
    """Workers that call `work(job, chunk)`. The job crosses to a cluster once."""
    if scheduler is None:
        pool = ThreadPoolExecutor(threads)
        try:
            yield Workers(partial(pool.submit, partial(work, job)), threads)
        finally:
            pool.shutdown(cancel_futures=True)
        return
    with _cluster(scheduler) as client:
        # A task, and not scattered data, so that the scheduler can replace a lost copy.
        shared = client.submit(pickle.loads, pickle.dumps(job))
        submit = partial(client.submit, work, shared, pure=False)
        yield Workers(submit, max(sum(client.nthreads().values()), 1))


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        import dask
        import distributed
    except ImportError:
        raise BywaysError("--scheduler needs Dask: pip install 'byways[cluster]'") from None
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        try:
            client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise BywaysError(f"--scheduler: no Dask scheduler answers: {error}") from None
        with client:
            try:
                client.wait_for_workers(1, timeout=60)
                yield client
            except (distributed.KilledWorker, distributed.CancelledError, TimeoutError) as error:
                message = f"the cluster failed ({error!s:.200}). Run the command again"
                raise BywaysError(f"--scheduler: {message}") from None
