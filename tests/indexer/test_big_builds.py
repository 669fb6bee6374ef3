"""Budgets, resuming and clusters, for `silc` and `oracles`."""

import os
import signal
import subprocess
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

from benchmarks.metrics import index_of
from byways.errors import SourceError
from byways.store.read import open_generation
from indexer.build import Plan
from indexer.layers.lookup import oracles
from indexer.layers.lookup.spool import _LOG
from indexer.layers.lookup.workshop import Budget
from tests.support.forked import run
from tests.support.networks import random_network, write_dimacs
from tests.support.server import COMMAND, until

LAYERS = ("silc", "oracles")


def checksums(root):
    generation = open_generation(root)
    generation.verify_checksums()
    return {name: generation.manifest["layers"][name] for name in LAYERS}


def built(folder, step=None, **plan):
    network = random_network(2, side=40, leaps=0.01)
    index_of(network, folder, Plan(LAYERS, **plan), *[step] * bool(step))
    return checksums(folder)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return built(tmp_path_factory.mktemp("index"), threads=1)


def midway(layer, action):
    """A build's `step` that acts once, when a quarter of a layer's chunks are done."""
    names, pending = [], [action]

    @contextmanager
    def step(name):
        names.append(name)
        yield (
            lambda share: (
                name.startswith(f"Building {layer}")
                and share >= 0.25
                and pending
                and pending.pop()()
            )
        )

    return step, names, pending


def test_sorting_in_many_passes_gives_the_same_bytes(tmp_path, expected, monkeypatch):
    monkeypatch.setattr(oracles, "_SORTED_AT_ONCE", 50_000)
    assert built(tmp_path, threads=2) == expected


def test_a_stopped_build_resumes_and_redoes_what_is_torn(tmp_path, expected):
    def stop():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        built(tmp_path, midway("oracles", stop)[0])
    torn = next(tmp_path.glob(".unfinished/silc-*/link.bin"))
    os.truncate(torn, torn.stat().st_size - 3)
    step, names, _ = midway("nothing", None)
    assert built(tmp_path, step) == expected
    assert [name.partition("of which")[2] for name in names if name.startswith("Building")] == [
        " 3 are done",
        " 2 are done",
    ]
    assert not list(tmp_path.glob(".unfinished/*/*"))


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_command_resumes(tmp_path):
    grid = [(n, n + step, 1 + n * step % 13, 1) for n in range(1, 2500) for step in (1, 9)]
    path, options = write_dimacs(tmp_path, grid + [(b, a, c, d) for a, b, c, d in grid])
    command = ["build", path, "--layers", "silc,oracles", "--threads", 1]
    command += [f"--metric={name}={file}" for name, file in options["metric_files"].items()]
    with subprocess.Popen([*COMMAND, *map(str, command), "-o", tmp_path / "a"]) as process:
        until(
            lambda: any(log.stat().st_size for log in tmp_path.glob(f"a/*/oracles-*/{_LOG}")), 600
        )
        process.kill()
    assert "are done" in run(*command, "-o", tmp_path / "a").stderr
    assert run(*command, "-o", tmp_path / "b").returncode == 0
    assert checksums(tmp_path / "a") == checksums(tmp_path / "b")


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(tmp_path, expected):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        step, _, pending = midway("oracles", lambda: os.kill(victim, signal.SIGKILL))
        assert built(tmp_path, step, scheduler=cluster.scheduler_address) == expected
        assert not pending


@pytest.mark.parametrize(
    ("budget", "flag"), [(Budget(0, 9), "--max-minutes"), (Budget(9, 1e-6), "--max-gb")]
)
def test_a_build_past_its_budget_says_the_way_out(tmp_path, budget, flag):
    network = random_network(0, side=8)
    with pytest.raises(SourceError, match=f"would take about .* minutes and .* GB, and {flag} is"):
        index_of(network, tmp_path, Plan(LAYERS, budget=budget))
    assert not (tmp_path / "CURRENT").exists()
    layers = index_of(network, tmp_path, Plan(("all",), budget=budget)).generation.layers
    assert list(layers) == ["graph", "cch", "cover", "sketch", "roadpart"]
    assert [flag in note for note in network.notes] == [True, True]
