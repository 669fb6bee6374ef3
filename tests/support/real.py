"""The real networks, which are kept beside the project and not in it."""

import os
from pathlib import Path

import pytest

from indexer.source import Source

DATA = Path(os.environ.get("BYWAYS_DATA") or Path(__file__).parents[3] / "shared" / "data")
EXTRACTS = {
    "andorra": "andorra.osm.pbf",
    "campo-grande": "campo-grande.osm.gz",
    "monaco": "monaco.osm.pbf",
    "oslo": "oslo-east.osm.pbf",
    "portland": "portland.osm.pbf",
    "porto": "porto.osm.pbf",
}
NETWORKS = [*EXTRACTS, "new-york"]


def real_source(name, profile="car"):
    if name in EXTRACTS:
        source = Source(DATA / "osm" / EXTRACTS[name], profile)
    else:
        files = {"duration": "USA-road-t.NY.gr.gz", "distance": "USA-road-d.NY.gr.gz"}
        files = {metric: DATA / "dimacs" / file for metric, file in files.items()}
        source = Source(DATA / "dimacs" / "USA-road-d.NY.co.gz", metric_files=files)
    if not source.path.exists():
        pytest.skip("the real networks are absent; BYWAYS_DATA names their directory")
    return source
