"""How a worker ends: within its grace, and never long after its supervisor."""

import faulthandler
import multiprocessing
import os
import signal
import threading
from types import FrameType


def end_within(seconds: float) -> None:
    """Exit so long after a signal to stop, whatever still runs. This wraps uvicorn's handlers.

    `faulthandler` keeps the time in a thread that needs no GIL. Unlike an alarm, it also ends a
    container's first process.
    """
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    nowhere = os.open(os.devnull, os.O_WRONLY)  # a write to a log that nobody reads would block
    is_counting = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal is_counting
        if not is_counting:
            is_counting = True
            faulthandler.dump_traceback_later(seconds, exit=True, file=nowhere)
        handler = handlers[signal.Signals(number)]
        assert callable(handler)
        handler(number, frame)

    for number, handler in handlers.items():
        if callable(handler):
            signal.signal(number, stop)


def end_with_supervisor() -> None:
    """Stop as on SIGTERM once the supervisor has gone, since one that is killed sends none."""
    supervisor = multiprocessing.parent_process()
    if supervisor is None:
        return

    def watch() -> None:
        supervisor.join()
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=watch, name="supervisor", daemon=True).start()
