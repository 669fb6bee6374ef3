"""Slow and greedy clients, and how workers end, on real sockets."""

import http.client
import json
import os
import select
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import pytest

from tests.support.server import free_port, until

MB = 1 << 20


class Server:
    def __init__(self, stack, log, workers, limits):
        self._stack = stack
        self._log = log
        self.port = free_port()
        arguments = [self.port, workers, *(f"{name}={value}" for name, value in limits.items())]
        command = [sys.executable, "-m", "tests.support.stub_server", *map(str, arguments)]
        errors = stack.enter_context(log.open("w"))
        self.process = stack.enter_context(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors)
        )
        stack.callback(self.process.kill)
        until(self.listens)

    def listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def send(self, data):
        """From a new client, whose system takes little of a reply that it does not read."""
        client = self._stack.enter_context(socket.socket())
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
        client.settimeout(60)
        client.connect(("127.0.0.1", self.port))
        with suppress(ConnectionError):
            client.sendall(data)
        return client

    def ask(self, data):
        return reply(self.send(data))

    def events(self):
        return [json.loads(line) for line in self._log.read_text().splitlines()]

    def dropped(self):
        return [event["limit"] for event in self.events() if event["event"] == "dropped"]


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:
        yield lambda workers=1, **limits: Server(stack, tmp_path / "log", workers, limits)


def get(path="/", headers=""):
    return f"GET {path} HTTP/1.1\r\nHost: x\r\n{headers}\r\n".encode()


def post(length, sent, path="/"):
    return f"POST {path} HTTP/1.1\r\nContent-Length: {length}\r\n\r\n".encode() + bytes(sent)


def reply(client):
    response = http.client.HTTPResponse(client)
    response.begin()
    return response.status, response.read()


def rest(client):
    """All that comes until the server closes."""
    chunks = []
    with suppress(ConnectionError):
        while chunk := client.recv(MB):
            chunks.append(chunk)
    return b"".join(chunks)


def has_news(client, seconds=0):
    return bool(select.select([client], [], [], seconds)[0])


def test_a_head_is_limited_and_a_long_url_is_not_refused(serve):
    server = serve(header_bytes=2000)
    client = server.send(b"")
    for _ in range(3):
        client.sendall(get("/" + "x" * 900_000, f"A: {'a' * 1900}\r\n"))
        assert reply(client) == (200, b"0")
    chunked = b"POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx\r\n0\r\n"
    for request in (
        get(headers=f"A: {'a' * 1100}\r\n" * 2),
        get(headers="A:\r\n" * 300),
        b"GET / HTTP/1.1\r\nEndless: " + b"a" * MB,
        chunked + b"Endless-Trailer: " + b"a" * MB,
    ):
        status, body = server.ask(request)
        assert (status, json.loads(body)["error"]["code"]) == (431, "too_large")
    assert server.ask(get("/" + "x" * 2 * MB))[0] == 400


def test_a_stalled_client_is_dropped_at_any_stage(serve):
    server = serve(client_seconds=0.5)
    silent = server.send(b"")
    in_head = server.send(get()[:-4])
    in_body = server.send(post(4 * MB, 3 * MB))
    not_reading = server.send(get(f"/bytes/{20 * MB}"))
    until(lambda: server.dropped() == ["client_seconds"] * 3)
    assert rest(silent) == b""
    assert reply(in_head)[0] == reply(in_body)[0] == 408
    assert len(rest(not_reading)) < 20 * MB


@pytest.mark.parametrize("path", ["/", "/early"])
def test_a_trickle_buys_no_time(serve, path):
    server = serve(client_seconds=0.5)
    client = server.send(post(MB, 0, path))
    with pytest.raises(ConnectionError):
        until(lambda: not client.send(b"x"))
    until(lambda: server.dropped() == ["client_seconds"])


def test_a_steady_client_and_a_slow_query_may_take_longer(serve):
    server = serve(client_seconds=2)
    waiting = server.send(get("/sleep/3"))
    uploading = server.send(post(30 * 20_000, 0))
    downloading = http.client.HTTPResponse(server.send(get(f"/bytes/{20 * MB}")))
    downloading.begin()
    for _ in range(30):
        time.sleep(0.1)
        uploading.sendall(bytes(20_000))
        downloading.read(100_000)
    assert len(downloading.read()) == 20 * MB - 30 * 100_000
    assert reply(uploading) == (200, b"600000")
    assert reply(waiting) == (200, b"0")


def test_the_longest_silent_connection_makes_way_for_a_new_one(serve):
    server = serve(connections=3, client_seconds=600)
    assert server.ask(get(headers="Connection: close\r\n"))[0] == 200
    working = server.send(post(1, 1, "/early") + get("/sleep/600"))
    assert reply(working)[0] == 200
    # A reply to each shows that the server knows of them, and in this order.
    first = server.send(get())
    assert reply(first)[0] == 200
    second = server.send(get())
    assert reply(second)[0] == 200
    assert server.ask(get()) == (200, b"0")
    assert reply(first)[0] == 503
    assert not has_news(second)
    assert not has_news(working)


@pytest.mark.parametrize(
    "greedy",
    [post(4 * MB, 3 * MB), get(f"/bytes/{3 * MB}"), get("/" + "x" * (MB - 1))[:-2]],
    ids=["body", "reply", "url"],
)
def test_memory_is_limited_for_all_connections_together(serve, greedy):
    server = serve(buffer_bytes=7 * MB, client_seconds=600)
    for _ in range(12):
        server.send(greedy)
    # Two fit, and one more may be outsize.
    until(lambda: server.dropped().count("buffer_bytes") >= 9)
    assert server.ask(get()) == (200, b"0")
    # Those that stall make way, even for what is larger than the whole buffer.
    until(lambda: server.ask(post(9 * MB, 9 * MB))[0] == 200)
    assert server.ask(get(f"/bytes/{9 * MB}")) == (200, bytes(9 * MB))


def test_what_has_been_answered_and_read_holds_no_memory(serve):
    server = serve(buffer_bytes=3 * MB)
    clients = [server.send(b"") for _ in range(4)]
    for client in clients * 2:
        client.sendall(post(MB, MB, f"/bytes/{MB}"))
        assert reply(client) == (200, bytes(MB))


def test_requests_sent_ahead_are_answered_and_limited(serve):
    server = serve(buffer_bytes=MB, body_bytes=MB, reply_bytes=MB, client_seconds=600)
    last = get(headers="Connection: close\r\n")
    head = b"HEAD / HTTP/1.1\r\n\r\n"
    assert rest(server.send((get() + head) * 20 + last)).count(b"200 OK") == 41
    server.send(get("/sleep/600") * 1000)
    until(lambda: server.dropped() == ["pipeline"])
    server.send(get(f"/bytes/{MB}") * 20)
    until(lambda: server.dropped() == ["pipeline", "buffer_bytes"])


def test_the_http_server_logs_in_json_too(serve):
    server = serve()
    assert server.ask(b"nonsense\r\n\r\n")[0] == 400
    until(server.events)
    assert server.events()[0]["logger"] == "uvicorn.error"


def test_stalled_clients_do_not_hold_up_a_shutdown(serve):
    server = serve(client_seconds=600, seconds=600)
    server.send(post(9, 1))
    assert has_news(server.send(get(f"/bytes/{20 * MB}")), 60)
    server.process.terminate()
    assert server.process.wait(60) == -signal.SIGTERM


def test_a_worker_that_is_stuck_ends_after_its_grace(serve):
    server = serve(seconds=0.1, queue_seconds=0.1)
    server.send(get("/hang"))
    assert server.process.stdout.readline() == b"hanging\n"
    server.process.terminate()
    assert server.process.wait(60) == 1


def test_workers_end_with_a_killed_supervisor(serve):
    server = serve(workers=2)
    workers = set()

    def both_answer():
        workers.add(int(server.ask(get("/pid", "Connection: close\r\n"))[1]))
        return len(workers) == 2

    until(both_answer)
    server.process.kill()
    try:
        until(lambda: not server.listens())
    except AssertionError:
        for worker in workers:
            os.kill(worker, signal.SIGKILL)
        raise
