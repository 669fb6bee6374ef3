"""Spellings and combinations of tags that real maps have, beyond the common ones."""

import pytest

from tests.support.networks import node, way

RING = "w a x b e\n\n  c   d"
LORRY = {"vehicle": {"weight": 40, "height": 4}}


def passes(town, on_way=None, on_node=None, profile="car", around=None, **options):
    """Whether the trip from `w` to `e` goes by `x`, and not the long way round."""
    ways = {"wa": {}, "axb": on_way or {}, "acdb": around or {}, "be": {}}
    return way(town(RING, ways, {"x": on_node or {}}, profile=profile), "we", **options) == "waxbe"


@pytest.mark.parametrize(
    "tags",
    [
        {"motor_vehicle": "no", "hgv": "designated"},
        {"access": "no", "hgv": "yes"},
        {"access": "hgv"},
    ],
)
def test_a_road_for_lorries_alone(town, tags):
    assert (passes(town, tags), passes(town, tags, **LORRY)) == (False, True)


@pytest.mark.parametrize(
    "tags",
    [
        {"hgv": "destination;delivery"},
        {"hgv": "agricultural;delivery"},
        {"maxweight": "10 tons"},
        {"maxweight": "7.5 tonnes"},
        {"maxgcweight": "12"},
        {"maxheight": "3.5 meters"},
        {"maxheight": "12ft 6in"},
        {"maxheight": "12\u20326\u2033"},
        {"maxheight": "4.2;3.8"},
    ],
)
def test_a_sign_that_stops_a_lorry(town, tags):
    assert (passes(town, tags), passes(town, tags, **LORRY)) == (True, False)


def test_the_bar_at_a_car_park_s_entrance_binds_and_that_of_the_car_park_does_not(town):
    assert not passes(town, on_node={"amenity": "parking_entrance", "maxheight": "2"}, **LORRY)
    assert passes(town, on_node={"amenity": "parking", "maxheight": "2"}, **LORRY)


def test_a_lorry_zone_is_passed_where_no_lorry_can_go_round(town):
    assert passes(town, {"hgv": "destination"}, around={"maxweight": "3.5"}, **LORRY)


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"barrier": "none"}, True),
        ({"barrier": "gate;cattle_grid"}, True),
        ({"barrier": "gate;bollard"}, False),
        ({"barrier": "yes", "access": "yes"}, True),
        ({"barrier": "yes"}, False),
        ({"maxwidth": "1.2"}, False),
    ],
)
def test_a_node_for_cars(town, tags, is_open):
    assert passes(town, on_node=tags) == is_open


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"highway": "pedestrian", "vehicle": "no"}, True),
        ({"highway": "footway", "access": "no", "foot": "yes"}, True),
        ({"highway": "footway", "access": "no"}, False),
        ({"highway": "footway", "bicycle": "no"}, False),
    ],
)
def test_a_bicycle_is_pushed_unless_it_is_banned_by_name(town, tags, is_open):
    assert passes(town, tags, profile="bike", preset="shortest") == is_open


@pytest.mark.parametrize("approach", ["curb", "opposite"])
def test_a_kerb_side_gives_way_where_a_lorry_could_not_turn(town, approach):
    index = town("a b   c d", {"ab": {}, "bc": {}, "cd": {"hgv": "no"}})
    house = {"lon": 0.004, "lat": 0.0001, "approach": approach}
    assert way(index, "ad")
    assert index.route([node("a"), house, node("a")], **LORRY).distance == pytest.approx(
        889.6, 1e-3
    )
