"""The programs that benchmarks start. Servers listen on the loopback address only."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

BYWAYS = [sys.executable, "-c", "from app.cli import main; main()"]
HOST = "127.0.0.1"


def run(*command: object) -> tuple[float, float]:
    """Run a command to its end. Returns its seconds, and its peak memory in megabytes."""
    started = time.perf_counter()
    quiet = subprocess.DEVNULL
    with subprocess.Popen(list(map(str, command)), stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"this failed: {' '.join(map(str, command))}")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def own_megabytes(process: subprocess.Popen[bytes]) -> float:
    """Without the mapped files, which all workers share."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("RssAnon:")[2].split()[0]) * 1024 / 1e6


@contextmanager
def server(*command: object) -> Iterator[str]:
    """Start a server that takes `--port`, and give its URL once it listens."""
    with server_process(*command) as (url, _):
        yield url


@contextmanager
def server_process(*command: object) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    port = free_port()
    quiet = subprocess.DEVNULL
    arguments = [*map(str, command), "--port", str(port)]
    with subprocess.Popen(arguments, stdout=quiet, stderr=quiet) as process:
        try:
            while process.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex((HOST, port)) == 0:
                        break
                time.sleep(0.2)
            else:
                raise SystemExit(f"this failed: {' '.join(arguments)}")
            yield f"http://{HOST}:{port}", process
        finally:
            process.terminate()
