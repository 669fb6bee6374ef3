"""The real command, in a process of its own."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx

COMMAND = [sys.executable, "-c", "from app.cli import main; main()"]


def run(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )


def until(holds, seconds=60):
    """Wait for something that must happen. The bound only ends a test that has failed."""
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def started(*arguments, env=None):
    port = free_port()
    with subprocess.Popen([*COMMAND, *map(str, arguments), "--port", str(port)], env=env) as server:
        try:
            yield server, port
        finally:
            server.terminate()


@contextmanager
def client_of(server, port):
    def listens():
        assert server.poll() is None, "the server stopped"
        try:
            return client.get("/ready").is_success
        except httpx.TransportError:
            return None

    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client:
        until(listens, 600)
        yield client


@contextmanager
def serving(*arguments, env=None):
    with started(*arguments, env=env) as (server, port), client_of(server, port) as client:
        yield client
