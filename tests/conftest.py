import os
import subprocess
import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

pytest.register_assert_rewrite("tests.support", "tests.web.visit")

from benchmarks.metrics import with_metrics  # noqa: E402
from byways.queries.dataset import Dataset  # noqa: E402
from byways.runtime.kernel import KERNELS  # noqa: E402
from indexer.build import Plan, build  # noqa: E402
from indexer.readers.detect import read_network  # noqa: E402
from tests.support.networks import built, open_network, osm_xml  # noqa: E402
from tests.support.real import real_source  # noqa: E402
from tests.support.server import COMMAND  # noqa: E402
from tests.support.sketches import Sketch  # noqa: E402


@pytest.fixture(autouse=True, scope="session")
def no_waiting_for_the_disk():
    """Only a power cut could tell, and it is half of the time that a small build takes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)  # which still refuses a closed file
        yield


@pytest.fixture(autouse=True)
def only_declared_signatures():
    """A kernel that gets other types is compiled again while a request waits."""
    before = {kernel: len(kernel.overloads) for kernel in KERNELS}
    yield
    for kernel in KERNELS:
        for signature in list(kernel.overloads)[before.get(kernel, 0) :]:
            assert not kernel.declared or signature in kernel.declared, (kernel, signature)


@pytest.fixture(scope="session")
def real(tmp_path_factory):
    """Open a real network by name, building it the first time."""

    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared

    @cache
    def open_real(name, profile="car", turns="restrictions"):
        source = real_source(name.removesuffix("-8"), profile)
        folder = shared / f"{name}-{profile}-{turns}"
        with FileLock(f"{folder}.lock"):
            if (folder / "CURRENT").exists():
                return Dataset(folder)
            return make(name, source, folder, turns)

    def make(name, source, folder, turns):
        if turns == "costs":
            if name == "new-york":  # whose file names no units
                source = replace(source, scales={"duration": 0.004, "distance": 0.1})
            build(source, folder, Plan((), turns=turns))
            return Dataset(folder)
        if name.endswith("-8"):  # with eight metrics, and classes of road by speed
            network = with_metrics(read_network(source)[1], 8)
            speed = network.metrics[3].values.max(axis=1)
            kind = np.searchsorted(np.quantile(speed, [0.9, 0.97]), speed)
            network.class_names, network.details["edge_classes"] = (
                ["residential", "primary", "motorway"],
                1 << kind,
            )
            return open_network(network, folder)
        build(source, folder, Plan(("sketch", "roadpart")) if name == "new-york" else None)
        return Dataset(folder)

    return open_real


@pytest.fixture
def town(tmp_path):
    """Build an ASCII map; see `osm_xml`."""

    def open_town(
        *args, profile="car", turns="restrictions", driving_side=None, layers=None, **kwargs
    ):
        path = Path(tempfile.mkdtemp(dir=tmp_path)) / "town.osm"
        path.write_text(osm_xml(*args, **kwargs), encoding="utf-8")
        return built(path, Plan(layers, turns=turns), profile=profile, driving_side=driving_side)

    return open_town


@pytest.fixture
def sketch(tmp_path, monkeypatch):
    """Build an ASCII map to ask for directions; see `Sketch`."""
    return partial(Sketch, tmp_path, monkeypatch)


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since the tests of servers spend much time waiting."""
    return (os.cpu_count() or 1) + 1


def pytest_sessionstart(session):
    """The whole suite needs every kernel. Workers that compiled them would wait for each other."""
    config = session.config
    is_whole = config.args_source == config.ArgsSource.TESTPATHS and not config.option.keyword
    if is_whole and not (hasattr(config, "workerinput") or config.option.collectonly):
        subprocess.run([*COMMAND, "compile"], check=True)


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--slow"):
        pytest.skip("it takes a minute or more; --slow asks for it")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also the tests marked `slow`")
    parser.addoption("--pairs", type=int, default=400, help="routes on each real network")
    parser.addoption("--vectors", type=int, default=60, help="weight vectors for each real network")
    parser.addoption("--detours", type=int, default=40, help="detours on each real network")
    parser.addoption("--cases", type=int, default=1500, help="fuzzed requests; half as many files")
    parser.addoption("--combinations", type=int, default=4, help="for each real network")
    parser.addoption("--plans", type=int, default=100, help="on Porto, for each turn model")
    parser.addoption("--look-ups", action="store_true", help="silc and oracles on every extract")
    parser.addoption("--formats", action="store_true", help="Portland in every format and schema")
    parser.addoption("--subgraphs", type=int, default=8, help="for each real network and method")
