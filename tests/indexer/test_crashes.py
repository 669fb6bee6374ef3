"""Writers that are killed, or run out of disk, never harm the index that is being served."""

import json
import os
import subprocess
import sys

import pytest

from byways.queries.dataset import Dataset
from byways.selfcheck.answers import check_answers
from indexer.build import build
from indexer.source import Source
from tests.support.networks import write_dimacs

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

# Each command runs in a fork of a process that has run them all, so no kill is spent on start-up.
DRIVER = """
import json, os, random, resource, signal, sys, time
from app.cli import main
def command(arguments):
    sys.argv[1:] = arguments
    try:
        main()
    except SystemExit as end:
        return end.code
commands, spans, draw = json.loads(sys.argv[1]), [], random.Random(0)
for arguments in commands * 2:
    began = time.monotonic()
    command(arguments)
    spans.append(time.monotonic() - began)
for number, line in enumerate(sys.stdin):
    which = number % len(commands)
    if (child := os.fork()) == 0:
        if int(line):
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(line), int(line)))
        os._exit(command(commands[which]))
    if not int(line):
        time.sleep(draw.random() * spans[which - len(commands)])
        os.kill(child, signal.SIGKILL)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


def test_kills_at_random_moments_and_failed_writes(tmp_path):
    grid = [(n, n + step, 1 + n * step % 13, 1) for n in range(1, 600) for step in (1, 9)]
    path, options = write_dimacs(tmp_path, grid + [(b, a, c, d) for a, b, c, d in grid])
    root, metrics = (
        tmp_path / "index",
        [f"--metric={n}={file}" for n, file in options["metric_files"].items()],
    )
    build(Source(path, **options), root)
    (tmp_path / "places.csv").write_text("id,node\n" + "".join(f"{n},{n}\n" for n in range(1, 300)))
    (tmp_path / "traffic.csv").write_text("from,to,factor\n1,2,5\n")
    commands = [
        ["build", str(path), *metrics, "-o", str(root)],
        ["places", str(root), str(tmp_path / "places.csv")],
        ["traffic", str(root), str(tmp_path / "traffic.csv")],
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [sys.executable, "-c", DRIVER, json.dumps(commands)], text=True, **pipes
    ) as driver:

        def attempt(most_bytes):
            print(most_bytes, file=driver.stdin, flush=True)
            status, data = int(driver.stdout.readline()), Dataset(root)
            data.generation.verify_checksums()
            assert {"places", "traffic"} <= data.generation.layers.keys()
            return status

        killed = 0
        while killed < 50:
            killed += attempt(0) == -9
        assert [attempt(size) for size in (1, 100, 3000) for _ in commands] == [1] * 9
        assert [attempt(10**9) for _ in commands] == [0] * 3
    assert check_answers(Dataset(root))
    assert len(list((root / "generations").iterdir())) == 2
