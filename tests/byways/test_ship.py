"""Shipping a generation to an index that is in use, and writing on a full disk."""

import errno
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from byways.errors import BadIndexError
from byways.store import ship, write
from byways.store.layout import Layer
from byways.store.read import current_name, generation_names, open_generation
from byways.store.ship import ship_generation
from byways.store.write import roll_back
from tests.support.forked import run
from tests.support.store import publish


@pytest.fixture
def source(tmp_path):
    return tmp_path / "source"


@pytest.fixture
def replica(tmp_path):
    return tmp_path / "replica"


def put(root, value, profile="car"):
    arrays = {"same": np.arange(9), "empty": np.zeros((0, 2)), "other": np.full(3, value)}
    return publish(root, {"layer": Layer(arrays, {})}, {"profile": profile})


def value_of(root):
    generation = open_generation(root)
    generation.verify_checksums()
    return generation.layers["layer"].arrays["other"][0]


def file_of(root, key):
    return root / "generations" / current_name(root) / f"layer.{key}.bin"


def spoil(path):
    path.write_bytes(b"\xff" * path.stat().st_size)


def test_only_missing_files_are_copied_and_none_is_overwritten(source, replica):
    first = put(source, 1)
    assert ship_generation(source, replica) == (first, 3, 96)
    mapped = open_generation(replica).layers["layer"].arrays["other"]
    put(source, 2)
    third = put(source, 3)
    assert ship_generation(source, replica) == (third, 1, 24)
    assert ship_generation(source, replica) == (third, 0, 0)
    assert generation_names(replica) == [first, third]
    spoil(file_of(source, "same"))
    spoil(file_of(source, "other"))
    assert value_of(replica) == 3
    assert mapped.tolist() == [1, 1, 1]


def test_a_replica_that_is_ahead_gets_a_higher_number_and_can_roll_back(source, replica):
    name = put(source, 1)
    put(replica, 7)
    own = put(replica, 8)
    assert ship_generation(source, replica).name == name.replace("000001-", "000003-")
    assert value_of(replica) == 1
    assert roll_back(replica) == own


def test_a_rollback_is_shipped_without_copying(source, replica):
    for value in (1, 2):
        put(source, value)
        ship_generation(source, replica)
    name = roll_back(source)
    assert ship_generation(source, replica) == (name, 0, 0)
    assert value_of(replica) == 1


@pytest.mark.parametrize("file", ["layer.other.bin", "manifest.json"])
def test_a_generation_of_the_same_name_with_other_content_is_replaced(source, replica, file):
    name = put(source, 1)
    shutil.copytree(source, replica)
    spoil(replica / "generations" / name / file)
    assert ship_generation(source, replica).name != name  # or no server would notice
    assert value_of(replica) == 1


def test_a_damaged_source_or_another_profile_changes_nothing(source, replica):
    name = put(replica, 1)
    put(source, 2)
    spoil(file_of(source, "other"))
    with pytest.raises(BadIndexError, match=r"source is damaged: layer\.other\.bin fails"):
        ship_generation(source, replica)
    put(source, 2, "foot")
    with pytest.raises(BadIndexError, match="is for foot"):
        ship_generation(source, replica)
    assert os.listdir(replica / "generations") == [name]
    assert value_of(replica) == 1


def fill_disk(monkeypatch, files_left):
    write_file = write.write_file
    room = iter(range(files_left))

    def write_while_there_is_room(path, content):
        if next(room, None) is None:
            path.touch()
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write_file(path, content)

    for module in (write, ship):
        monkeypatch.setattr(module, "write_file", write_while_there_is_room)


@pytest.mark.parametrize("files_left", [0, 1, 2], ids=["array", "manifest", "pointer"])
def test_a_full_disk_leaves_the_replica_as_it_was(source, replica, monkeypatch, files_left):
    put(replica, 1)
    put(source, 2)
    with monkeypatch.context() as patch, pytest.raises(BadIndexError, match="No space"):
        fill_disk(patch, files_left)
        ship_generation(source, replica)
    assert value_of(replica) == 1
    assert not (replica / "generations" / "draft").exists()
    ship_generation(source, replica)
    assert value_of(replica) == 2


def test_rollback_needs_no_free_space(replica, monkeypatch):
    first = put(replica, 1)
    put(replica, 2)
    fill_disk(monkeypatch, 0)
    assert roll_back(replica) == first
    assert value_of(replica) == 1


DIE_AT_EACH_STEP = """
import os, shutil, sys
from pathlib import Path
from byways.store.ship import ship_generation
source, replica = map(Path, sys.argv[1:])
for step in range(1, 1000):
    copy = shutil.copytree(replica, replica.with_name(f"died-{step:03}"))
    if os.fork() == 0:
        left = [step]
        def count(event, arguments):
            left[0] -= event.startswith(("os.", "open", "shutil."))
            if left[0] == 0:
                os._exit(9)
        sys.addaudithook(count)
        ship_generation(source, copy)
        os._exit(0)
    if os.waitstatus_to_exitcode(os.wait()[1]) != 9:
        break
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_shipment_that_dies_at_any_step_leaves_a_whole_index(source, replica):
    put(replica, 0)
    put(replica, 1)
    put(source, 2)
    subprocess.run([sys.executable, "-c", DIE_AT_EACH_STEP, source, replica], check=True)
    copies = sorted(replica.parent.glob("died-*"))
    values = list(map(value_of, copies))
    assert values == sorted(values)
    assert set(values) == {1, 2}
    for copy in copies:
        ship_generation(source, copy)
        assert value_of(copy) == 2
        roll_back(copy)
        assert value_of(copy) == 1


def test_the_command_says_what_it_copied(source, replica):
    name = put(source, 1)
    assert f"is {name}. Copied 3 files" in run("ship", source, replica).stderr
    assert "there is no index" in run("ship", source / "nowhere", replica).stderr
    assert "on another machine" in run("ship", source, "host:/srv/city").stderr
