"""A kernel's annotations are its signature, so it can be compiled before any index is open."""

import subprocess
import sys

import numba
import numpy as np
import pytest

from byways.runtime.array_types import F64, I32, Array, Const, Rows
from byways.runtime.kernel import KERNELS, Kernel
from byways.runtime.signatures import signatures_of
from byways.runtime.warm_up import FIRST_ROUTE, QUERIES, versions
from tests.support.networks import open_network, random_network


def first(rows: Const[Rows[F64]] | Rows[I32], column: int) -> float:
    return rows[0, column]


def test_arguments_are_converted_only_where_nothing_is_lost():
    compiled = Kernel(first)
    KERNELS.remove(compiled)
    assert len(compiled.declared) == 2
    for column in (1, np.int32(1), np.uint8(1)):
        assert compiled(np.array([[1.5, 2.5]]), column) == 2.5
        assert compiled(np.array([[1, 2]], np.int32), column) == 2
    assert list(compiled.overloads) == compiled.declared
    assert compiled(np.array([[1.5, 2.5, 3.5]] * 2)[:, ::2], 1) == 3.5
    assert list(compiled.overloads)[2] == (numba.float64[:, :], numba.int64)


def test_a_bare_array_is_refused():
    def vague(values: Array) -> None: ...

    with pytest.raises(TypeError, match="an array needs a type"):
        signatures_of(vague)


def test_the_warm_up_reaches_every_kernel():
    reached = {kernel for kernel, _ in versions([*QUERIES, "indexer.layers"])}
    assert reached >= {kernel for kernel, _ in versions(["byways", "indexer"])}


FIRST_USE = """
import sys
import byways
from byways.runtime.kernel import KERNELS
index = byways.open(sys.argv[1])
index.network()
index.route([{"node": 31}, {"node": 31}])
print(*(f"{k.py_func.__module__}.{k.__name__}" for k in KERNELS if k.overloads and k.declared))
"""


def test_the_first_route_needs_only_the_kernels_that_come_first(tmp_path):
    open_network(random_network(3, side=12), tmp_path, layers=())
    command = [sys.executable, "-c", FIRST_USE, tmp_path]
    subprocess.run(command, check=True, capture_output=True)  # loaded, they bring in no callees
    used = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert set(used.split()) == set(FIRST_ROUTE)
