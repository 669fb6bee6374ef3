"""An index as an earlier release wrote it. Never make the archive again: migrate instead."""

import shutil
from pathlib import Path

import pytest

from byways.dataset import Dataset
from byways.index import Index
from byways.selfcheck.answers import check_answers
from tests.support.networks import node, way


def test_format_1(tmp_path):
    """Three rows, `abcd` to `ijkl`, with tolls on `efgh` and no turn from `ab` into `bfj`."""
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    data = Dataset(tmp_path)
    data.generation.verify_checksums()
    assert check_answers(data)
    index = Index(data)
    assert [way(index, "af"), way(index, "bf")] == ["aef", "bf"]
    assert way(index, "eh", preset="fewer-tolls", method="cover") == "eabcdh"
    route = index.route([[0.001, -0.001], node("h")], sample=4, zoom=13)
    assert (route.locations[0].name, route.metrics["toll"]) == (
        "Tullitie",
        pytest.approx(555.98, abs=0.1),
    )
    assert index.network(zoom=14).features
