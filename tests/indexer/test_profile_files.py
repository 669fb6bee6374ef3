"""A user's own profile, which extends a built-in one."""

import pytest

from byways.errors import SourceError
from indexer.profiles.profile import Profile
from tests.support.networks import node, way

OWN = """
extends = "car"
modes = ["taxi", "psv", "motorcar", "motor_vehicle", "vehicle"]
[highway]
residential = 50
[access]
private = "local"
[seconds]
signal = 30
"""


def test_a_file_changes_some_rules_and_keeps_the_rest(town, tmp_path):
    (tmp_path / "taxi.toml").write_text(OWN, "utf-8-sig", newline="\r\n")
    ways = {
        "axb": {},
        "bc": {"highway": "primary", "access": "no", "psv": "yes"},
        "cd": {"access": "private"},
    }
    signal = {"x": {"highway": "traffic_signals"}}
    index = town("axb c d", ways, signal, profile=str(tmp_path / "taxi.toml"))
    assert index.info().profile == "car"
    assert way(index, "ad") == "axbcd"
    legs = index.route([node(each) for each in "abc"]).legs
    expected = [222.39 * 3.6 / 50 + 30, 222.39 * 3.6 / 60]
    assert [leg.duration for leg in legs] == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[highway]\nprimary = 5", 'needs a line such as extends = "car"'),
        ('extends = ["car"]', 'needs a line such as extends = "car"'),
        ('extends = "car"\nhighway: 5', r"is not TOML.*line 2"),
        ('extends = "car"\n[highways]\nprimary = 5', "highways: is no rule of a profile"),
        ('extends = "car"\n[highway]\nprimary = "fast"', "highway.primary: .* valid number"),
        ('extends = "car"\n[highway]\nprimary = nan', "highway.primary: "),
        ('extends = "car"\n[access]\nprivate = "maybe"', "access.private: .*'local'"),
        ('extends = "bike"\n[slope]\npercent = [0]', "slope: needs rising values"),
        ('extends = "foot"\n[loudness.class]\nbig = 1', "loudness.class.big: 'big' is no class"),
    ],
)
def test_a_bad_file_is_refused_with_its_fault(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(SourceError, match=message):
        Profile(str(tmp_path / "own.toml"))
