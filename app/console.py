"""Progress and messages. They go to standard error, and results to standard output."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.text import Text

from byways.source_warning import SourceWarning

_console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
_LOG_SECONDS = 10


def say(message: str) -> None:
    _console.print(message)


def warn(message: str) -> None:
    _console.print(f"Warning: {message}", style="yellow")


def show_source_warnings() -> None:
    """As plain lines that stand out, without the place in the code that Python would add."""
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, SourceWarning):
            warn(str(message))
        else:
            show_other(message, category, *rest, **more)

    warnings.showwarning = show


@contextmanager
def step(name: str) -> Iterator[Callable[[float], None]]:
    """Show a spinner on a terminal, and in a log a line when the step begins and as it goes on."""
    started = logged = time.perf_counter()
    shares = []

    def report(share: float) -> str:
        shares.append((share, time.perf_counter()))
        gain, spent = (now - then for now, then in zip(shares[-1], shares[0], strict=True))
        left = f", about {(1 - share) * spent / gain:,.0f} s left" if gain else ""
        return f"{name}: {share:.0%}{left}"

    def log(share: float) -> None:
        nonlocal logged
        line = report(share)
        if time.perf_counter() - logged >= _LOG_SECONDS:
            logged = time.perf_counter()
            say(line)

    if _console.is_terminal:
        with _console.status(Text(name)) as status:
            yield lambda share: status.update(Text(report(share)))
        say(f"{name}: {time.perf_counter() - started:.1f} s")
    else:
        say(f"{name} ...")
        yield log
