"""Generations: publishing, damage and format versions."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import byways
from byways.queries.dataset import Dataset
from byways.selfcheck.answers import check_answers
from byways.store.layout import Layer
from byways.store.read import open_generation
from indexer.build import make_layers
from tests.support.networks import open_network, random_network
from tests.support.store import publish


def layers(value):
    return {"layer": Layer({"same": np.arange(9), "other": np.full(3, value)}, {"value": value})}


def folder(root):
    return root / "generations" / open_generation(root).name


def test_generations_share_files_and_only_two_are_kept(tmp_path):
    publish(tmp_path, layers(1), {})
    opened, inode = open_generation(tmp_path), (folder(tmp_path) / "layer.same.bin").stat().st_ino
    names = [publish(tmp_path, layers(value), {}) for value in (2, 3)]
    assert sorted(path.name for path in (tmp_path / "generations").iterdir()) == names
    assert (folder(tmp_path) / "layer.same.bin").stat().st_ino == inode
    assert opened.layers["layer"].arrays["other"].tolist() == [1, 1, 1]


DIE_AT_A_STEP = """
import os, sys, numpy as np
from pathlib import Path
from byways.store.layout import Layer
from tests.support.store import publish
for step in range(1, 1000):
    if os.fork() == 0:
        left = [step]
        def count(event, arguments):
            left[0] -= event.startswith(("os.", "open", "shutil."))
            if left[0] == 0:
                os._exit(9)
        sys.addaudithook(count)
        arrays = {"same": np.arange(9), "other": np.full(3, step)}
        publish(Path(sys.argv[1]), {"layer": Layer(arrays, {"value": step})}, {})
        os._exit(0)
    print(step, os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
    sys.stdin.readline()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_writer_that_dies_before_any_file_operation_leaves_a_whole_index(tmp_path):
    publish(tmp_path, layers(0), {})
    command, value = [sys.executable, "-c", DIE_AT_A_STEP, str(tmp_path)], 0
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as writer:
        try:
            for line in writer.stdout:
                step, status = map(int, line.split())
                generation = open_generation(tmp_path)
                generation.verify_checksums()
                assert generation.layers["layer"].facts["value"] in (value, step)
                value = generation.layers["layer"].facts["value"]
                assert generation.layers["layer"].arrays["other"].tolist() == [value] * 3
                if status != 9:
                    break
                print(file=writer.stdin, flush=True)
        finally:
            writer.kill()
    assert (status, value) == (0, step)
    assert step > 15


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda at: (at / "graph.head.bin").unlink(), "graph.head.bin is missing"),
        (lambda at: os.truncate(at / "cch.key.bin", 8), "cch.key.bin has 8 bytes"),
        (lambda at: flip(at / "cch.key.bin"), "cch.key.bin fails its checksum"),
        (lambda at: flip(at / "manifest.json"), "manifest.json"),
        (lambda at: (at / "manifest.json").write_text(""), "manifest.json cannot be read"),
        (shutil.rmtree, "manifest.json is missing"),
        (lambda at: (at.parents[1] / "CURRENT").write_text("../x"), "does not name a generation"),
    ],
)
def test_damage_is_named_and_a_rebuild_mends_it(tmp_path, harm, message):
    open_network(random_network(0), tmp_path)
    harm(folder(tmp_path))
    with pytest.raises(byways.BadIndexError, match=f"is damaged: .*{message}"):
        byways.open(tmp_path, verify=True)
    open_network(random_network(0), tmp_path).generation.verify_checksums()


def test_a_newer_format_is_neither_read_nor_overwritten(tmp_path):
    publish(tmp_path, layers(1), {})
    manifest = folder(tmp_path) / "manifest.json"
    manifest.write_text(json.dumps({"format_version": 99}))
    for attempt in (lambda: byways.open(tmp_path), lambda: publish(tmp_path, layers(2), {})):
        with pytest.raises(byways.BadIndexError, match=r"format version 99.*Upgrade Byways"):
            attempt()


def test_a_directory_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "CURRENT").write_text("another program's")
    with pytest.raises(byways.BadIndexError, match="holds other files"):
        publish(tmp_path, layers(1), {})
    assert os.listdir(tmp_path) == ["CURRENT"]


def test_a_layer_never_answers_for_other_weights(tmp_path):
    made = make_layers(random_network(0))
    made["graph"].arrays["arc_metrics"][0, 0] += 1
    publish(tmp_path, made, {"profile": "car"})
    with pytest.raises(byways.BadIndexError, match="made for other weights"):
        byways.open(tmp_path)


def test_verify_finds_wrong_answers_under_right_checksums(tmp_path):
    made = make_layers(random_network(0))
    made["cch"].arrays["key"] = made["cch"].arrays["key"] * 2
    publish(tmp_path, made, {"profile": "car"})
    with pytest.raises(byways.BadIndexError, match="disagrees with Dijkstra"):
        check_answers(Dataset(tmp_path))
