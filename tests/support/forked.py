"""The real command, in a fork of a process that has loaded every kernel already.

That spares each command the seconds that a new process takes to load them.
"""

import multiprocessing
import multiprocessing.forkserver
import os
import sys
from contextlib import chdir
from pathlib import Path

ROOT = Path(__file__).parents[2]


def start_command(arguments, log, variables):
    """Its standard output and its messages both go to the file `log`."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.support.preload"])
    with chdir(ROOT):  # from where that module is found
        multiprocessing.forkserver.ensure_running()
    process = context.Process(target=_run, args=(arguments, log, variables))
    process.start()
    return process


def _run(arguments, log, variables):
    from app.cli import main

    with open(log, "wb") as file:
        os.dup2(file.fileno(), sys.stdout.fileno())
        os.dup2(file.fileno(), sys.stderr.fileno())
    sys.stdout.reconfigure(line_buffering=True)
    sys.stdin = None  # or uvicorn hands its workers a descriptor that they do not inherit
    os.environ.update(variables)
    sys.argv = ["byways", *arguments]
    main()
