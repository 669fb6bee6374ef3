import tempfile
from functools import cache
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.support")

from byways.dataset import Dataset  # noqa: E402
from indexer.build import build  # noqa: E402
from tests.support.networks import built, osm_xml  # noqa: E402
from tests.support.real import real_source  # noqa: E402


@pytest.fixture(scope="session")
def real(tmp_path_factory):
    """Open a real network by name, building it the first time."""

    @cache
    def open_real(name, profile="car"):
        source, folder = real_source(name, profile), tmp_path_factory.mktemp(name)
        build(source, folder)
        return Dataset(folder)

    return open_real


@pytest.fixture
def town(tmp_path):
    """Build an ASCII map; see `osm_xml`."""

    def open_town(*args, profile="car", **kwargs):
        path = Path(tempfile.mkdtemp(dir=tmp_path)) / "town.osm"
        path.write_text(osm_xml(*args, **kwargs), encoding="utf-8")
        return built(path, profile=profile)

    return open_town


def pytest_addoption(parser):
    parser.addoption(
        "--vectors", type=int, default=100, help="weight vectors for each real network"
    )
