"""Mapped files hold no descriptor, and stay mapped for just as long as they are used."""

import os
import zipfile
from pathlib import Path

import pytest

from byways.store.mapping import map_bytes
from byways.store.read import open_generation

MAPS = Path("/proc/self/maps")


def test_an_open_index_holds_no_descriptor(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1-all-layers.zip")) as archive:
        archive.extractall(tmp_path)
    root = next(tmp_path.rglob("CURRENT")).parent
    before = set(os.listdir("/dev/fd"))
    generation = open_generation(root)
    assert len(set(os.listdir("/dev/fd")) - before) <= 1  # the listing's own
    generation.verify_checksums()


@pytest.mark.skipif(not MAPS.exists(), reason="needs Linux")
def test_a_view_keeps_its_file_mapped_and_cannot_write_it(tmp_path):
    path = tmp_path / "array"
    path.write_bytes(b"roads")
    with path.open("rb") as file:
        view = map_bytes(file.fileno(), 5)[1:]
    path.unlink()
    assert bytes(view) == b"oads"
    with pytest.raises(ValueError, match="WRITEABLE"):
        view.flags.writeable = True
    assert str(path) in MAPS.read_text()
    del view
    assert str(path) not in MAPS.read_text()


def test_a_mapping_that_fails_is_an_error(tmp_path):
    with (tmp_path / "array").open("wb") as file, pytest.raises(PermissionError):
        map_bytes(file.fileno(), 5)
