"""Real processes: replicas behind the proxy's own configuration, workers, and shutdown."""

import os
import re
import shutil
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import httpx
import orjson
import pytest

import byways
from indexer.traffic.update import load_traffic
from tests.app.test_http import A, F
from tests.support.server import client_of, free_port, started, until

NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
CONFIGURATION = Path(__file__).parents[2] / "docker" / "nginx.conf"
REQUESTS = {
    "route": {"locations": [A, F, A]},
    "matrix": {"sources": [A, F]},
    "places/nearest": {"location": A, "set": "stops"},
}


def proxy(stack, folder, ports):
    """The configuration as it ships, but for its addresses and folder."""
    text, port = CONFIGURATION.read_text().replace("/tmp/", f"{folder}/"), free_port()
    text = text.replace("listen 8080", f"listen 127.0.0.1:{port}").replace(
        "/dev/stdout", f"{folder}/log"
    )
    for number, replica in enumerate(ports, 1):
        text = text.replace(f"replica-{number}:8000 resolve", f"127.0.0.1:{replica}")
    (folder / "nginx.conf").write_text(text)
    command = [
        NGINX,
        "-e",
        "stderr",
        "-p",
        folder,
        "-c",
        folder / "nginx.conf",
        "-g",
        "daemon off;",
    ]
    process = stack.enter_context(subprocess.Popen(command))
    stack.callback(process.terminate)
    return stack.enter_context(client_of(process, port))


@pytest.mark.skipif(not NGINX, reason="needs nginx")
def test_swaps_and_a_killed_replica_fail_no_request_and_mix_no_generations(indexes, tmp_path):
    root, done, expected = shutil.copytree(indexes[0], tmp_path / "index"), threading.Event(), {}

    def remember():
        index = byways.open(root)
        for name, request in REQUESTS.items():
            expected[index.info().index, name] = getattr(index, name.replace("/", "_"))(
                **request
            ).to_json()
        return index.info().index

    def load(client):
        replies = []
        while not done.is_set():
            replies += [
                (name, client.post(f"/{name}", json=each)) for name, each in REQUESTS.items()
            ]
        return replies

    with ExitStack() as stack, ThreadPoolExecutor(4) as callers:
        replicas = [stack.enter_context(started("serve", root, "--no-log")) for _ in range(2)]
        direct = [stack.enter_context(client_of(*replica)) for replica in replicas]
        client = proxy(stack, tmp_path, [port for _, port in replicas])
        remember()
        calls = [callers.submit(load, client) for _ in range(4)]
        try:
            for swap in range(50):
                (tmp_path / "feed.csv").write_text(
                    f"way,speed\n1,{5 + swap}\n2,{60 - swap}\n3,{9 + swap}\n"
                )
                load_traffic(root, tmp_path / "feed.csv")
                name = remember()
                until(lambda: all(name in each.get("/ready").text for each in direct))  # noqa: B023
                if swap == 25:
                    replicas[1][0].kill()
                    direct.pop()
        finally:
            done.set()
        replies = [reply for call in calls for reply in call.result()]
        maps = Path(f"/proc/{replicas[0][0].pid}/maps")
        held = set(re.findall(r"generations/([^/]+)/", maps.read_text())) if maps.exists() else ()
    assert {reply.status_code for _, reply in replies} == {200}
    assert all(reply.content == expected[reply.json()["index"], name] for name, reply in replies)
    assert len({reply.json()["index"] for _, reply in replies}) > 25
    assert len(held) <= 3


def test_metrics_add_up_across_workers_and_shutdown_finishes_requests(indexes):
    env = os.environ | {
        "BYWAYS_WORKERS": "2",
        "BYWAYS_API_KEY": "a, b",
        "BYWAYS_LIMIT": "stops=7 nesting=9",
    }
    with started("serve", indexes[0], env=env) as (server, port), client_of(server, port) as client:
        client.headers.update({"X-API-Key": "b", "Connection": "close"})
        until(lambda: "byways_workers 2.0" in client.get("/metrics").text)
        assert client.get("/info").json()["limits"]["stops"] == 7
        with ThreadPoolExecutor(8) as callers:
            list(callers.map(lambda _: client.post("/route", json=REQUESTS["route"]), range(200)))
        counted = 'byways_requests_total{route="/route",status="200"} 200.0'
        until(lambda: all(counted in client.get("/metrics").text for _ in range(10)))

        body = orjson.dumps(REQUESTS["matrix"])
        head = (
            f"POST /matrix HTTP/1.1\r\nHost: x\r\nX-API-Key: a\r\nContent-Length: {len(body)}\r\n"
        )
        with socket.create_connection(("127.0.0.1", port), 60) as connection:
            connection.sendall(f"{head}Expect: 100-continue\r\n\r\n".encode())
            reader = connection.makefile("rb")
            assert b"100 Continue" in reader.readline()
            server.terminate()
            with pytest.raises(httpx.TransportError):
                until(lambda: not client.get("/health", timeout=1))
            connection.sendall(body)
            assert b"200 OK" in reader.read()
        server.wait(60)
