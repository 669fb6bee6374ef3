"""The cache of kernels, and the guard on unchecked calls, in a small package of their own."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from byways import errors
from byways.runtime import (
    array_types,
    deadline,
    jit,
    kernel,
    kernel_cache,
    linking,
    signatures,
    stamps,
)

HELPER = """
from byways.runtime.jit import helper
@helper
def value():
    return {}
"""
CALLER = """{}
from byways.runtime.jit import kernel
@kernel
def ask():
    return {}()
"""
FORMS = {
    "name": ("from byways.name import value", "value"),
    "module": ("from byways import module", "module.value"),
    "dotted": ("import byways.dotted", "byways.dotted.value"),
    "renamed": ("import math, byways.renamed as other", "other.value"),
    "listed": ("from byways import (\n    errors,  # (any)\n    listed as it,\n)", "it.value"),
    "continued": ("from byways import errors, \\\n    continued", "continued.value"),
    "indented": ("if True:\n    from byways.indented import value", "value"),
    "relative": ("from ..relative import value", "value"),
    "exported": ("from byways.package import value", "value"),
    "attribute": ("from byways import other_package", "other_package.value"),
    "cyclic": ("from byways.cycle import value", "value"),
}
"""By the module that has the helper: how a kernel's module imports it, and what it calls."""
BETWEEN = {
    "package/__init__.py": "from byways.exported import value",
    "other_package/__init__.py": "from ..attribute import value",
    "cycle.py": "from byways.cyclic import value\ndef late():\n    from byways import back",
    "back.py": "from byways.cycle import value",
    "errors.py": "",
    "steady.py": HELPER.format(1),
    "callers/steady.py": CALLER.format(
        "from typing import TYPE_CHECKING\n"
        "if TYPE_CHECKING:\n    import math\n\n    from byways import name\n"
        "from byways import steady",
        "steady.value",
    ),
}
ASK = """
import importlib, json, sys
said = {}
for name in sys.argv[1:]:
    ask = importlib.import_module(f"byways.callers.{name}").ask
    said[name] = {"value": ask(), "was_cached": bool(ask.stats.cache_hits)}
print(json.dumps(said))
"""
# Root may write anywhere, so an audit hook stands in for a read-only mount.
READ_ONLY = """
import errno, os, sys
def refuse(event, arguments):
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and str(arguments[0]).startswith(os.environ["READ_ONLY"]):
        raise OSError(errno.EROFS, "Read-only file system")
sys.addaudithook(refuse)
"""
FIRST = """
from byways.runtime.array_types import F64
from byways.runtime.jit import kernel
@kernel
def first(row: F64):
    return row[0]
"""
OTHER_TYPES = """
import numpy as np
from byways.callers.first import first
from byways.runtime.jit import unchecked
call = unchecked(first)
print(call(np.ones(2)), call(np.zeros(3)))
call(np.ones(2, np.float32))
"""


def write(root, files):
    for name, text in files.items():
        path = root / "byways" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def package(root, files):
    write(root, {f"{folder}/__init__.py": "" for folder in (".", "runtime", "callers")} | files)
    shutil.copy(errors.__file__, root / "byways")
    for module in (array_types, deadline, jit, kernel, kernel_cache, linking, signatures, stamps):
        shutil.copy(module.__file__, root / "byways" / "runtime")


def python(root, *arguments, **variables):
    """Without bytecode files, which would hide a change of the same size in the same second."""
    env = os.environ | {"NUMBA_CACHE_DIR": str(root / "cache"), **variables}
    command = [sys.executable, "-B", "-c", *arguments]
    return subprocess.run(command, cwd=root, env=env, capture_output=True, text=True)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """What each kernel gives before its helper is changed, and after."""
    root, said = tmp_path_factory.mktemp("jit"), []
    package(root, BETWEEN | {f"callers/{k}.py": CALLER.format(*v) for k, v in FORMS.items()})
    for value in (1, 2):
        write(root, {f"{name}.py": HELPER.format(value) for name in FORMS})
        done = python(root, ASK, "steady", *FORMS)
        assert done.returncode == 0, done.stderr
        said.append(json.loads(done.stdout))
    return said


@pytest.mark.parametrize("form", FORMS)
def test_a_changed_helper_recompiles_its_callers(runs, form):
    assert [run[form]["value"] for run in runs] == [1, 2]


def test_a_kernel_whose_helpers_are_unchanged_comes_from_the_cache(runs):
    assert [run["steady"]["was_cached"] for run in runs] == [False, True]


def test_under_bounds_checks_an_unchecked_kernel_refuses_other_types(tmp_path):
    package(tmp_path, {"callers/first.py": FIRST})
    done = python(tmp_path, OTHER_TYPES, NUMBA_BOUNDSCHECK="1")
    assert done.stdout == "1.0 0.0\n"
    assert "TypeError: the unchecked first got" in done.stderr


def ask_steady(root, read_only=None, **variables):
    program = READ_ONLY + ASK if read_only else ASK
    done = python(root, program, "steady", READ_ONLY=str(read_only), **variables)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["steady"]


@pytest.mark.parametrize("named", ["kernels", None], ids=["NUMBA_CACHE_DIR", "__pycache__"])
def test_kernels_load_where_nothing_can_be_written_and_stale_ones_do_not(tmp_path, named):
    package(tmp_path, BETWEEN)
    folder = str(tmp_path / named) if named else ""
    ask_steady(tmp_path, NUMBA_CACHE_DIR=folder)
    assert ask_steady(tmp_path, "/", NUMBA_CACHE_DIR=folder) == {"value": 1, "was_cached": True}
    write(tmp_path, {"steady.py": HELPER.format(2)})
    for _ in range(2):
        said = ask_steady(tmp_path, "/", NUMBA_CACHE_DIR=folder)
        assert said == {"value": 2, "was_cached": False}


def test_a_writable_folder_adds_to_a_read_only_one(tmp_path):
    root = tmp_path / "installed"
    package(root, BETWEEN)
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    ask_steady(root)
    assert ask_steady(root, root, **home)["was_cached"]
    write(root, {"steady.py": HELPER.format(2)})
    assert [ask_steady(root, root, **home)["was_cached"] for _ in range(2)] == [False, True]
