"""DataFrames, geometries and arrays of ids mean what lists do, in an index and its clients."""

import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import byways
from app.factory import create_app
from app.service import Service
from tests.app.test_client import Awaited, assert_alike
from tests.support.networks import node
from tests.support.threaded import listening

POSITIONS = [[0.0005, -0.001], [0.003, -0.002], [0.0035, -0.001]]
LON, LAT = np.array(POSITIONS).T
POINTS = shapely.points(POSITIONS)
NODES = list(map(node, "afb"))
IDS = [each["node"] for each in NODES]
SHOPS = gpd.GeoDataFrame({"jobs": [1, 20, 300]}, ["x", "y", "z"], geometry=POINTS, crs=4326)
PROJECTED = SHOPS.to_crs(3857)


@pytest.fixture(scope="module")
def url(indexes):
    with listening(create_app(Service(indexes))) as url:
        yield url


@pytest.fixture(scope="module")
def index(indexes):
    return byways.open(indexes[0], foot=indexes[1])


@pytest.fixture(scope="module", params=["index", "client", "async"])
def asker(request, index, url):
    if request.param == "index":
        yield index
    else:
        with (byways.Client if request.param == "client" else Awaited)(
            url, trust_env=False
        ) as each:
            yield each


def test_many_locations(asker, index):
    forms = [
        SHOPS,
        PROJECTED,
        PROJECTED.geometry,
        PROJECTED.geometry.values,
        PROJECTED.rename_geometry("spot").assign(lon=5, lat=5, radius=0),
        gpd.GeoSeries(shapely.force_3d(POINTS, 40)),
        pd.DataFrame({"geometry": POINTS}),
        pd.DataFrame({"lat": LAT, "lon": LON, "name": "x"}),
        pd.DataFrame({"Longitude": LON, "Latitude": LAT}).convert_dtypes(),
        pd.DataFrame({"x": LON, "y": LAT}).astype(str),
        pd.DataFrame({"x": LON, "y": LAT}).astype(str).replace(r"\.", ",", regex=True),
        pd.Series(POSITIONS),
        POINTS,
        list(POINTS),
        [POINTS[0], POSITIONS[1], PROJECTED.iloc[[2]]],
        [row for _, row in SHOPS.iterrows()],
        shapely.MultiPoint(POSITIONS),
    ]
    by_id = [
        np.array(IDS),
        np.array(IDS).astype(str),
        pd.Index(IDS),
        pd.DataFrame({"node": IDS}),
        *(pd.Series(IDS, dtype=kind) for kind in ("int64", "Int64", "float64", "category")),
    ]
    for plain, given in ((POSITIONS, forms), (NODES, by_id)):
        expected = index.matrix(plain, plain)
        for form in given:
            assert_alike(asker.matrix(form, form).costs, expected.costs)
        for name in ("route", "snap", "trip", "trace", "dps"):
            assert_alike(getattr(asker, name)(given[0]), getattr(index, name)(plain))


def test_avoided_areas_may_be_a_frame(asker):
    block = gpd.GeoSeries([POINTS[1].buffer(0.0001)], crs=4326)
    projected = block.to_crs(3857)
    for areas in (gpd.GeoSeries(list(block)), projected, gpd.GeoDataFrame(geometry=projected)):
        reply = asker.matrix(POSITIONS, avoid={"areas": areas}, skip=True)
        assert {(each.position, each.error.code) for each in reply.skipped} == {
            (1, "in_avoided_area")
        }


def test_one_location(asker, index):
    expected = index.isochrone(POSITIONS[1], [9]).locations[0].position
    table = pd.DataFrame({"lon": LON, "lat": LAT, "name": "x"})
    for form in (
        POINTS[1],
        PROJECTED.iloc[[1]],
        PROJECTED.geometry[1:2],
        SHOPS.loc["y"],
        PROJECTED[["geometry"]].loc["y"],
        table.loc[1],
        pd.Series(POSITIONS[1]),
    ):
        assert asker.isochrone(form, pd.Series([9])).locations[0].position == pytest.approx(
            expected
        )

    def fleet(a, b, c):
        return [{"id": 1, "pickup": a, "dropoff": b}], [
            {"id": 2, "location": c, "stops": [{"location": b}]}
        ]

    matched = asker.roam_match(*fleet(*POINTS)).to_json()
    assert matched == index.roam_match(*fleet(*POSITIONS)).to_json() and b'"stops"' in matched
    theirs, ours = (
        each.roam(a, b, {"center": c, "radius": 50}, {"ratio": 9})
        for each, (a, b, c) in ((asker, POINTS), (index, POSITIONS))
    )
    assert_alike(theirs, ours)


def test_pairs_and_headings(asker, index):
    expected = index.distance([NODES[:2], NODES[1:]]).costs
    for form in (np.array([IDS[:2], IDS[1:]]), pd.DataFrame({"from": IDS[:2], "to": IDS[1:]})):
        assert_alike(asker.distance(form).costs, expected)
    ends = pd.DataFrame({"home": PROJECTED.geometry.values[:2], "work": POINTS[1:]})
    assert_alike(asker.distance(ends).costs, index.distance([POSITIONS[:2], POSITIONS[1:]]).costs)

    vehicles = pd.DataFrame({"lon": LON[:2], "lat": LAT[:2], "heading": [90, None]})
    plain = [{"lon": LON[0], "lat": LAT[0], "heading": 90}, POSITIONS[1]]
    assert asker.route(vehicles).cost == index.route(plain).cost
    assert asker.route(vehicles.assign(heading=[270, None])).cost != index.route(plain).cost


def test_whole_numbers_that_were_a_position_still_are(asker):
    for form in ([0, 0], np.array([0, 0])):
        assert asker.isochrone(form, [9]).locations[0].distance > 50
    assert asker.snap(np.array([[0, 0]])).locations[0].distance > 50
    for form in (IDS[:2], np.array(POSITIONS[0])):
        with pytest.raises(byways.RequestError, match=r"locations\[0\]: must be \[lon, lat\]"):
            asker.route(form)


def test_own_places(asker):
    shops = PROJECTED.assign(
        floors=[3, None, 1],
        is_open=pd.array([True, None, False], "boolean"),
        since=pd.to_datetime(["2020-01-02", None, None]),
        outline=PROJECTED.buffer(5),
    )
    first, second = asker.places_nearest(POINTS[0], shops, 3, tags={"jobs": [1, 20]}).places
    assert (first.id, second.id, second.tags) == ("x", "y", {"jobs": "20"})
    tags = {"jobs": "1", "floors": "3", "is_open": "true", "since": "2020-01-02 00:00:00"}
    assert first.tags == tags
    reply = asker.places_within(None, shops, 0.1, locations=shops, sum="jobs")
    assert (reply.counts.tolist(), reply.sums.tolist()) == ([1, 1, 1], [1, 20, 300])
    for form, label in [
        (pd.DataFrame({"id": [7, 8, 9], "node": IDS}), 7),
        (SHOPS.set_index([["node"] * 3, [4, 5, 6]]), "node/4"),
        (PROJECTED.geometry, "x"),
        (list(POINTS), 0),
        (POSITIONS, 0),
        (np.array(POSITIONS[::-1]), 2),
        (pd.concat([SHOPS[:1], SHOPS[1:].set_axis(["x", "x"])]).assign(id=[7, 8, 9]), 7),
        (np.array([{"id": "own", "location": POINTS[0]}]), "own"),
    ]:
        assert asker.places_nearest(NODES[0], form, 1).places[0].id == label


def test_rows_that_are_no_location_are_named_or_skipped(asker):
    shapes = [None, shapely.Point(), shapely.box(0, 0, 9, 9), PROJECTED.geometry["x"]]
    spoilt = {
        "is missing": gpd.GeoDataFrame(geometry=shapes, crs=3857),
        "needs a longitude": pd.DataFrame({"lon": [None, np.inf, 500, LON[0]], "lat": LAT[0]}),
        "node: is required": pd.Series([None, -5, 1.5, IDS[0]], dtype="Float64"),
    }
    for cause, form in spoilt.items():
        with pytest.raises(byways.RequestError, match=rf"^sources\[0\].*{cause}"):
            asker.matrix(form)
        reply = asker.places_within(None, form, 9, locations=form, skip=True, snap_distances=True)
        np.testing.assert_array_equal(reply.counts, [np.nan, np.nan, np.nan, 1])
        assert np.isnan(reply.snap_distances).tolist() == [True, True, True, False]
        assert [each.position for each in reply.skipped] == [0, 1, 2] * 2
    message = asker.snap(spoilt["is missing"], skip=True).skipped[2].error.message
    assert "must be a point, and its type is 'Polygon'" in message
    reply = asker.matrix(np.array([[np.nan, np.nan], POSITIONS[0]]), skip=True)
    assert reply.costs.tolist() == [[np.inf, np.inf], [np.inf, 0]]
    places = [{"id": 1, "lon": None, "lat": None}, {"id": 2, "location": POINTS[0]}]
    assert asker.places_nearest(POINTS[0], places, skip=True).skipped[0].error.field == "set[0]"


def test_gaps_in_lists_and_arrays_are_skipped(asker):
    origins = np.array([[pd.NA, pd.NA], POSITIONS[0]])
    reply = asker.places_within(None, [None, *POINTS], 1e6, locations=origins, skip=True)
    np.testing.assert_array_equal(reply.counts, [np.nan, 3])
    assert [(each.list, each.position) for each in reply.skipped] == [("locations", 0), ("set", 0)]


def test_slips_with_frames_are_told_how_to_mend(asker):
    with pytest.raises(byways.RequestError, match=r"^set: .*label 'x'; reset_index"):
        asker.places_nearest(POINTS[0], pd.concat([SHOPS, SHOPS]))
    with pytest.raises(byways.RequestError, match=r"^pairs: .*origins and destinations"):
        asker.distance(pd.DataFrame({"lon": LON, "lat": LAT}), skip=True)
    rows = [row for _, row in SHOPS.assign(geometry=SHOPS.translate(9).to_crs(3857)).iterrows()]
    with pytest.raises(byways.RequestError, match=r"^(locations\[0\]: )?it has no CRS.*iloc"):
        asker.route(rows)


def test_a_frame_that_cannot_be_read_is_refused_whole(asker):
    far_east = SHOPS.translate(9, 45).to_crs(3857)
    for form, cause in [
        (far_east.set_crs(None, allow_override=True), "has no CRS"),
        (pd.DataFrame({"x": far_east.x, "y": far_east.y}), "no longitudes and latitudes"),
        (
            far_east.set_crs('LOCAL_CS["yard",UNIT["metre",1]]', allow_override=True),
            "cannot be put",
        ),
        (pd.DataFrame({"east": LON}), "needs a geometry.*'east'"),
        (SHOPS[:0], "needs 1 or more"),
    ]:
        with pytest.raises(byways.RequestError, match=f"^sources: .*{cause}"):
            asker.matrix(form, skip=True)
    with pytest.raises(byways.RequestError, match="location: must be one location, and has 3"):
        asker.isochrone(SHOPS, [9])


def test_a_download_takes_them_too(index):
    subgraph = byways.load_subgraph(index.dps(SHOPS, format="binary"))
    assert subgraph.matrix(PROJECTED).guaranteed.all()
    assert subgraph.route(SHOPS).cost == index.route(POSITIONS).cost


def test_no_frame_library_is_loaded_for_those_who_use_none(indexes):
    script = (
        f"import sys, numpy, byways; byways.Client; index = byways.open({str(indexes[0])!r}); "
        f"index.matrix(numpy.array({IDS})); assert not {{'pandas', 'geopandas'}} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
