"""What an index keeps of lanes, signposts and conditions."""

import json

from byways.graph.texts import Texts
from tests.support.networks import way

KEPT = {
    "lanes": "2",
    "turn:lanes:forward": "left|through",
    "destination:ref": "A 1",
    "access:conditional": "no @ (Mo 07:00-09:00)",
}


def test_tags_of_ways_nodes_and_restrictions(town):
    exit_sign = {"highway": "motorway_junction", "ref": "12"}
    timed = {"restriction:conditional": "no_left_turn @ (07:00-09:00)"}
    index = town(
        "a b c",
        {"ab": KEPT | {"lit": "yes"}, "bc": {}},
        {"b": exit_sign},
        [("ab", "b", "bc", timed)],
    )
    arrays = index._data.layer.arrays
    sets = Texts(arrays, "tag_sets")
    assert [json.loads(sets[number]) for number in arrays["edge_tag_set"]] == [KEPT, {}]
    ((at, number),) = arrays["node_tag_set"]
    assert (chr(at), json.loads(sets[number])) == ("b", exit_sign)
    restriction = json.loads(Texts(arrays, "conditional_restrictions")[0])
    assert restriction["tags"].items() >= timed.items()
    assert way(index, "ac") == "abc"
