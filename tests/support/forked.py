"""The real command, in a fork of a process that has loaded every kernel already.

That spares each command the seconds that a new process takes to load them.
"""

import multiprocessing
import multiprocessing.forkserver
import os
import sys
from contextlib import chdir
from pathlib import Path
from subprocess import CompletedProcess
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[2]


def run(*arguments):
    """As `server.run`, which starts a new Python."""
    with TemporaryDirectory() as folder:
        output, messages = Path(folder, "output"), Path(folder, "messages")
        process = start_command(list(map(str, arguments)), output, dict(os.environ), messages)
        process.join()
        texts = (log.read_text(encoding="utf-8") for log in (output, messages))
        return CompletedProcess(arguments, process.exitcode, *texts)


def start_command(arguments, log, variables, messages=None):
    """Its standard output goes to the file `log`, as do its `messages` if they have none."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.support.preload"])
    with chdir(ROOT):  # from where that module is found
        multiprocessing.forkserver.ensure_running()
    process = context.Process(target=_run, args=(arguments, log, variables, messages))
    process.start()
    return process


def _run(arguments, log, variables, messages):
    from app.cli import main

    with open(log, "wb") as file:
        os.dup2(file.fileno(), sys.stdout.fileno())
        os.dup2(file.fileno(), sys.stderr.fileno())
    if messages is not None:
        with open(messages, "wb") as file:
            os.dup2(file.fileno(), sys.stderr.fileno())
    sys.stdout.reconfigure(line_buffering=True)
    sys.stdin = None  # or uvicorn hands its workers a descriptor that they do not inherit
    os.environ.update(variables)
    sys.argv = ["-c", *arguments]  # as under `server.COMMAND`
    main()
