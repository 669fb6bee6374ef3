"""The real command, in a process of its own."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx

COMMAND = [sys.executable, "-c", "from app.cli import main; main()"]


def run(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True)


@contextmanager
def serving(*arguments, env=None):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [*COMMAND, *map(str, arguments), "--port", str(port)]
    with (
        subprocess.Popen(command, env=env) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client,
    ):
        try:
            deadline = time.monotonic() + 300
            while True:
                assert server.poll() is None, "the server stopped"
                assert time.monotonic() < deadline, "the server never listened"
                try:
                    client.get("/ready")
                    break
                except httpx.TransportError:
                    time.sleep(0.1)
            yield client
        finally:
            server.terminate()
