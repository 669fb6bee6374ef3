"""Progress and messages. They go to standard error, and results to standard output."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

_console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


def say(message: str) -> None:
    _console.print(message)


@contextmanager
def step(name: str) -> Iterator[None]:
    """Show a spinner on a terminal, and in a log a line when the step begins."""
    started = time.perf_counter()
    if _console.is_terminal:
        with _console.status(Text(name)):
            yield
        say(f"{name}: {time.perf_counter() - started:.1f} s")
    else:
        say(f"{name} ...")
        yield
