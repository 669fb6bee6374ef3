"""The real server around an application that needs no index.

Run it as `python -m tests.support.stub_server PORT WORKERS [NAME=VALUE]..`.
"""

import asyncio
import os
import sys
import time

from app.settings import Settings
from app.workers import become_worker, run_workers


async def application(scope, receive, send):
    """`/bytes/N` has a reply of that size, and most other paths the size of their body."""
    if scope["type"] != "http":
        return
    _, action, argument, *_ = f"{scope['path']}/".split("/")
    size = 0
    more = action != "early"
    while more:
        message = await receive()
        size += len(message.get("body", b""))
        more = message.get("more_body")
    body = str(os.getpid() if action == "pid" else size).encode()
    if action == "bytes":
        body = bytes(int(argument))
    if action == "sleep":
        await asyncio.sleep(float(argument))
    if action == "work":
        time.sleep(float(argument))
    if action == "hang":
        print("hanging", flush=True)
        time.sleep(3600)
    headers = [(b"content-length", b"%d" % len(body))]
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    await send({"type": "http.response.body", "body": body})


def settings():
    return Settings(log_requests=True).with_limits(dict(each.split("=") for each in sys.argv[3:]))


def worker():
    become_worker(settings())
    return application


if __name__ == "__main__":
    port, workers = map(int, sys.argv[1:3])
    run_workers("tests.support.stub_server:worker", "127.0.0.1", port, workers, settings())
