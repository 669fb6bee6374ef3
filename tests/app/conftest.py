import pytest
from fastapi.testclient import TestClient

from app.factory import create_app
from app.service import Service
from indexer.build import build
from indexer.places import load_places
from indexer.readers.places import read_places
from indexer.source import Source
from tests.support.networks import osm_xml

MAP = """
a b c     y
d e f     z
"""
WAYS = {
    "abc": {"toll": "yes"},
    "def": {},
    "ad": {},
    "be": {"highway": "footway"},
    "cf": {},
    "yz": {},
}


@pytest.fixture(scope="package")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "town.osm"
    path.write_text(osm_xml(MAP, WAYS))
    return path


@pytest.fixture(scope="package")
def indexes(source):
    paths = [source.with_name(profile) for profile in ("car", "foot")]
    for path in paths:
        build(Source(source, path.name), path)
    stops = source.with_name("stops.csv")
    stops.write_text(
        "id,lon,lat,kind\nb,0.002,-0.001,bus\nde,0.001,-0.002,tram\ny,0.01,-0.001,bus\n"
    )
    for path in paths:
        load_places(path, "stops", read_places(stops))
    return paths


@pytest.fixture(scope="package")
def client(indexes):
    with TestClient(create_app(Service(indexes))) as client:
        yield client
