"""The statements of `docs/sql.md`, run on an export."""

import re
import sqlite3
from contextlib import closing, nullcontext
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest

from byways.errors import BywaysError
from indexer.export import export_sqlite
from tests.byways.test_places import Town
from tests.support.forked import run
from tests.support.networks import open_network, random_network, with_zones

PAGE = (Path(__file__).parents[2] / "docs" / "sql.md").read_text(encoding="utf-8")
SQL = dict(re.findall(r"## (\w+)\n.*?```sql\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture(scope="module", params=[1, 4])
def export(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    network = random_network(request.param, side=7)
    if request.param == 4:
        with_zones(network, 4)
    town = Town(open_network(network, folder / "index"), 0, many=30)
    export_sqlite(folder / "index", folder / "roads.db", nullcontext)
    with closing(sqlite3.connect(folder / "roads.db")) as database:
        yield town, lambda name, **values: database.execute(SQL[name], values).fetchall()


def is_close(cost, true):
    return cost is None if true == np.inf else abs(cost - true) <= 0.2 * true + 1e-9


def test_distance_and_path(export):
    town, ask = export
    nodes = town.data.layer.roads.junction_id.tolist()
    true = town.reference.table(*[[{"node": node} for node in nodes]] * 2)
    for (source, target), cost in zip(product(nodes, nodes), true.ravel(), strict=True):
        assert is_close(ask("Distance", source=source, target=target)[0][0], cost)
        arcs = ask("Path", source=source, target=target)
        if cost == np.inf:
            assert not arcs
            continue
        passed = [source, *(arc[1] for arc in arcs)]
        assert ([arc[:2] for arc in arcs], passed[-1]) == (list(pairwise(passed)), target)
        assert sum(arc[2] for arc in arcs) == pytest.approx(cost)
    assert np.isinf(true).any()


def test_range_nearest_and_join(export):
    town, ask = export
    true, sets = town.reference.table(*[town.spots("many")] * 2), {"left": "many", "right": "many"}
    pairs = ask("Join", **sets, k=10**6)
    assert len(pairs) == np.isfinite(true).sum() - len(true)
    assert all(is_close(cost, true[int(a), int(b)]) for a, b, cost in pairs)
    assert ask("Join", **sets, k=40) == pairs[:40] and pairs == sorted(pairs, key=lambda p: p[2])
    for source in map(str, range(len(true))):
        own = [(source, 0), *((b, cost) for a, b, cost in pairs if a == source)]
        assert set(ask("Range", **sets, id=source, max_cost=4)) == {p for p in own if p[1] <= 4}
        nearest = ask("Nearest", **sets, id=source, key="kind", value="fuel", k=3)
        assert [cost for _, cost in nearest] == [cost for b, cost in own if int(b) % 3 == 0][:3]


def test_only_an_export_is_replaced(export, tmp_path):
    root, target = export[0].data.generation.root, tmp_path / "out.db"
    export_sqlite(root, target, nullcontext)
    assert run("export", root, "--sqlite", target).returncode == 0
    with closing(sqlite3.connect(target)) as database:
        database.execute("CREATE TABLE orders (id)")
    assert "has your own tables" in run("export", root, "--sqlite", target).stderr
    target.write_text("someone's work")
    with pytest.raises(BywaysError, match="is no export of Byways"):
        export_sqlite(root, target, nullcontext)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["someone's work"]
