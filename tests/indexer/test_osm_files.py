"""OpenStreetMap files as editors and other tools write them."""

import osmium
import pytest

from byways.errors import SourceError
from indexer.build import Plan, build
from indexer.source import Source
from tests.support.networks import built, node, osm_xml, way

BLOCK = """
a x b
c   d
"""
WAYS = {"axb": {}, "acdb": {}}


def saved(folder, text, name="town.osm"):
    (folder / name).write_text(text)
    return folder / name


def test_what_josm_saved_as_deleted_is_gone(tmp_path):
    josm = osm_xml(BLOCK, WAYS, {"c": {"barrier": "wall"}}).replace(
        "<osm ", "<osm generator='JOSM' "
    )
    assert way(built(saved(tmp_path, josm)), "ab") == "axb"
    for element in ('<way id="1"', f'<node id="{ord("c")}"'):
        josm = josm.replace(element, f"{element} action='delete'")
    assert way(built(saved(tmp_path, josm, "edited.osm")), "ab") == "acdb"


def test_positions_may_be_on_the_ways(tmp_path):
    refs = '<nd ref="97" lon="0" lat="0"/><nd ref="98" lon="0.002" lat="0"/>'
    text = f'<osm version="0.6"><way id="1">{refs}<tag k="highway" v="primary"/></way></osm>'
    route = built(saved(tmp_path, text)).route([node("a"), node("b")])
    assert route.distance == pytest.approx(222.39, abs=0.01)


def test_a_way_across_the_180th_meridian_is_cut_there(tmp_path):
    lons = {"a": 179.99, "b": 179.995, "c": -179.995, "d": -179.99}
    nodes = "".join(f'<node id="{ord(n)}" lon="{lon}" lat="0"/>' for n, lon in lons.items())
    refs = "".join(f'<nd ref="{ord(n)}"/>' for n in lons)
    text = f'<osm version="0.6">{nodes}<way id="7">{refs}<tag k="highway" v="primary"/></way></osm>'
    notes = build(Source(saved(tmp_path, text)), tmp_path / "index", Plan(()))
    assert "Way 7 crosses the 180th meridian" in notes[0]
    index = built(tmp_path / "town.osm")
    assert [way(index, trip) for trip in ("ab", "dc", "ad")] == ["ab", "dc", None]


@pytest.mark.parametrize("name", ["town.osh", "town.osm", "flagged.osm.pbf"])
def test_a_history_file_is_refused_by_name(tmp_path, name):
    text = osm_xml(BLOCK, WAYS)
    if name == "town.osm":
        text = text.replace('<way id="1"', '<way id="2" version="1"')
    path = saved(tmp_path, text, name.removesuffix(".pbf"))
    if name.endswith(".pbf"):
        header = osmium.io.Header()
        header.has_multiple_object_versions = True
        file = osmium.io.File(str(tmp_path / name), "osh.pbf")
        with osmium.SimpleWriter(file, header=header) as writer:
            osmium.apply(path, writer)
        path = tmp_path / name
    with pytest.raises(SourceError, match="is a history file"):
        built(path)
