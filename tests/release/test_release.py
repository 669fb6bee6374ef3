"""A program written against the last release keeps working. `record.py` made the answers."""

import pytest

from tests.release.corrections import corrected
from tests.release.replies import differences, load
from tests.release.stage import CASES, Stage
from tests.support import forked


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    with Stage(tmp_path_factory.mktemp("release")) as stage, pytest.MonkeyPatch.context() as patch:
        patch.setattr("tests.release.stage.run", forked.run)
        yield stage


@pytest.fixture(scope="module")
def answers():
    return load()


@pytest.mark.parametrize(("name", "way"), CASES, ids=[f"{way}-{name}" for name, way in CASES])
def test_as_released(stage, answers, name, way):
    reply = CASES[name, way](stage)
    # The release's clients could not send such a shape. They now answer as its `Index` did.
    is_shape = "shapely" in name or "geo interface" in name
    recorded = answers[name]["index" if is_shape and way in ("client", "async") else way]
    if found := list(differences(corrected(recorded), reply, is_json=way == "http")):
        pytest.fail("\n".join([f"{name!r} by {way}:", *found[:8]]), pytrace=False)


def test_every_recorded_case_is_still_run(answers):
    assert {(name, way) for name, ways in answers.items() for way in ways} == CASES.keys()


@pytest.mark.parametrize(
    ("old", "new", "path"),
    [
        ({"a": [1.0]}, {"a": [1.00001]}, "reply.a[0]"),
        ({"a": 1}, {"a": 1.0}, "reply.a"),
        ({"a": 1}, {"a": True}, "reply.a"),
        ({"a": None}, {}, "reply.a"),
        ([1], [1, 2], "reply"),
        ({"$": "Reply"}, {}, "reply"),
        ({"$": "tuple", "items": []}, [], "reply"),
        ({}, {"geometry": ""}, "reply.geometry"),
        ({"stops": [{}]}, {"stops": [{"load": None}]}, "reply.stops[0].load"),
        ({"a": 1.0}, {"$": "Reply", "a": 1 + 1e-12, "b": 2}, None),
    ],
)
def test_a_difference_is_named_by_its_path(old, new, path):
    assert [line.partition(":")[0] for line in differences(old, new)] == [path] * bool(path)
