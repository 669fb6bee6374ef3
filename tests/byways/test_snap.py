import numpy as np
import pytest
import shapely

import byways
from byways.graph.nearest_road import Sought, find_candidates
from byways.index import Index
from tests.support.networks import open_network, random_network
from tests.support.reference import edge_lines


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_road_counting_the_handicap_of_scraps(tmp_path, seed):
    data = open_network(random_network(seed, side=12), tmp_path)
    penalty = 300.0 * (data.layer.arrays["edge_is_main"] == 0)
    points = np.random.default_rng(seed).uniform([7.998, 44.998], [8.013, 45.013], (200, 2))
    for point, place in zip(points, Index(data).snap(points).locations, strict=True):
        scale = 111_195.08 * np.array([np.cos(np.radians(point[1])), 1])
        flat = shapely.transform(edge_lines(data), lambda xy, at=point, by=scale: (xy - at) * by)
        gaps = shapely.distance(flat, shapely.Point(0, 0))
        assert place.distance == pytest.approx(gaps[(gaps + penalty).argmin()], abs=1e-3)
        assert np.hypot(*(place.position - point) * scale) == pytest.approx(
            place.distance, abs=0.02
        )


DUAL = """
a      b
d      c
"""


def test_heading_picks_the_carriageway(town):
    ways = {"ab": {"name": "east"}, "bc": {}, "cd": {"name": "west"}, "da": {}}
    index = town(DUAL, {name: tags | {"oneway": "yes"} for name, tags in ways.items()})
    point = {"lon": 0.0035, "lat": -0.0014}
    places = index.snap([point, point | {"heading": 265}, point | {"heading": 80}]).locations
    assert [place.name for place in places] == ["east", "west", "east"]


def test_heading_decides_which_way_a_trip_sets_off(town):
    index = town("a   b", {"ab": {}})
    start, behind = {"lon": 0.003, "lat": 0}, [0.002, 0]
    assert index.route([start, behind]).distance == pytest.approx(111.2, abs=0.1)
    assert index.route([start | {"heading": 90}, behind]).distance == pytest.approx(333.6, abs=0.1)


CAR_PARK = """
a b c d e f
  pq




  yz
"""


def test_a_scrap_is_taken_only_when_no_main_road_is_near(town):
    main = {name: {"name": "main"} for name in ("ab", "bc", "cd", "de", "ef")}
    index = town(CAR_PARK, main | {"pq": {"name": "near"}, "yz": {"name": "far"}})
    places = index.snap([[0.0025, -0.002], [0.0025, -0.007]]).locations
    assert [place.name for place in places] == ["main", "far"]


def test_a_far_point_is_refused_by_name_unless_its_radius_allows(tmp_path):
    index = Index(open_network(random_network(0), tmp_path))
    with pytest.raises(byways.RequestError, match=r"within 1000 m of \[8.0, 44.9\]") as caught:
        index.route([[8, 45], [8, 44.9]])
    assert (caught.value.code, caught.value.field) == ("too_far", "locations[1]")
    assert index.snap([{"lon": 8, "lat": 44.9, "radius": 20_000}]).locations[0].distance > 10_000
    west, south, east, north = index.info().bounds
    lon, lat = (west + east) / 2, (south + north) / 2
    for position, cause in [
        ([45, 8], "look swapped"),
        ([8, 44.9], 'a larger "radius"'),
        ([-lon, lat], "A sign looks wrong"),
        ([-lon, -lat], "A sign looks wrong"),
        ([24.9, 60.2], "far off the map"),
        (["8", "45"], "no quotes"),
    ]:
        with pytest.raises(byways.RequestError, match=cause):
            index.snap([position])


def test_a_heading_at_a_junction_sets_off_on_the_road_ahead(town):
    index = town("a b c", {"ab": {}, "bc": {}})
    for heading, behind in ((90, [0, 0]), (270, [0.004, 0])):
        route = index.route([{"lon": 0.002, "lat": 0, "heading": heading}, behind])
        assert route.distance == pytest.approx(3 * 222.39, 1e-4)


@pytest.mark.parametrize("is_strict", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_candidates_against_every_segment(tmp_path, seed, is_strict):
    data = open_network(random_network(seed, side=8), tmp_path, layers=())
    layer = data.layer
    random = np.random.default_rng(seed)
    starts = np.delete(np.arange(len(layer.roads.point)), layer.roads.first_point[1:] - 1)
    is_open = (np.diff(layer.graph.first_link_arc) > 0).reshape(-1, 2).repeat(2, axis=0)
    island = 300.0 * (layer.arrays["edge_is_main"] == 0).repeat(2)
    for lon, lat in random.uniform([8, 45], [8.007, 45.007], (60, 2)):
        heading = float(random.integers(360))
        flat = (layer.roads.point / 1e7 - (lon, lat)) * [np.cos(np.radians(lat)), 1] * 111_195.08
        ends = np.stack([flat[starts], flat[starts + 1]], axis=1)
        east, north = (ends[:, 1] - ends[:, 0]).T
        degrees = np.degrees(np.arctan2(east, north))[:, None]
        degrees = degrees.round() if is_strict else degrees
        fits = is_open & (np.abs((degrees + np.array([180, 0]) - heading) % 360 - 180) <= 40)
        gaps = shapely.distance(shapely.linestrings(ends), shapely.Point(0, 0))
        scores = gaps + island + np.where(fits.any(axis=1), 0, np.inf if is_strict else 150)
        scores[gaps > 120] = np.inf

        sought = Sought(lon, lat, 120.0, heading, tolerance=40.0, is_strict=is_strict)
        snaps, points = find_candidates(layer.road_graph, data.default.weights, sought, 6)
        found = np.searchsorted(starts, points)
        assert scores[found] == pytest.approx(np.sort(scores[scores < np.inf])[:6], abs=0.01)
        assert snaps["gap"] == pytest.approx(gaps[found], abs=1e-3)
        directions = np.where(fits.any(axis=1)[:, None], fits, is_open) @ [1, 2]
        within = snaps["junction"] < 0
        assert np.array_equal(snaps["directions"][within], directions[found][within])
