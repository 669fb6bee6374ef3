"""Whether a table's lengths fit its geometry, and its speeds and classes the traveller."""

import numpy as np

from byways.runtime.jit import Array
from indexer.profiles.profile import Profile
from indexer.readers.tables import Table
from indexer.readers.warn import warn

_UNITS = {"feet": 0.3048, "kilometres": 1000, "miles": 1609.344, "centimetres": 0.01}
_DEGREES = 1e-4
"""Lengths that are below this share of the geometry's are in degrees."""
_PATHS = ("footway", "steps", "path", "pedestrian", "cycleway", "bridleway")


def length_ratio(given: Array, metres: Array) -> float:
    """The median of the lengths that are given, over those of the geometry."""
    known = (given > 0) & (metres >= 1)
    return float(np.median(given[known] / metres[known])) if known.any() else 1.0


def lengths_fit(ratio: float, is_drawn: bool) -> bool:
    """A road with no line of its own may wind."""
    return 0.9 <= ratio <= (1.1 if is_drawn else 2.5)


def check_lengths(table: Table, column: str, ratio: float, scale: float) -> bool:
    """Warn of lengths that do not fit. Returns whether they are of any use."""
    if ratio < _DEGREES:
        warn(
            f"{table.path}: the column {column} seems to be in degrees, so the lines were measured "
            "instead. Remove it, or give it in metres."
        )
        return False
    factor = scale / ratio
    unit = next((name for name, size in _UNITS.items() if 0.9 < size / factor < 1.15), None)
    advice = (
        f"It seems to be in {unit}: give --scale distance={_UNITS[unit]}"
        if unit
        else "If it is not in metres, give --scale distance=FACTOR"
    )
    warn(
        f"{table.path}: the column {column} is typically {ratio:.3g} times the length of its road "
        f"on the map. {advice}, or remove the column to have the roads measured."
    )
    return True


def check_speeds(table: Table, profile: Profile, metres: Array, seconds: Array) -> None:
    known = (metres > 0) & (seconds > 0)
    usual = profile.rules.speed.usual
    kmh = np.median(metres[known] / seconds[known]) * 3.6 if known.any() else usual
    if not usual / 10 <= kmh <= usual * (3 if profile.rules.is_motorized else 1.8):
        warn(
            f"{table.path}: the typical speed is {kmh:,.1f} km/h, where {usual:g} is usual for the "
            f"{profile.name} profile. If its durations are not in seconds, give "
            "--scale duration=FACTOR. If they are another traveller's, remove those columns or "
            "change --profile."
        )


def check_classes(table: Table, profile: Profile, names: list[str]) -> None:
    """`fclass` is Geofabrik's, in a table that was changed too much to be known as such."""
    unfit = _PATHS if profile.rules.is_motorized else ("motorway",)
    found = {*names, *table.cells("fclass")} - profile.rules.highway.keys()
    if closed := sorted(found.intersection(unfit)):
        warn(
            f"{table.path} has roads of the classes {', '.join(closed)}, and every row is open to "
            f"the {profile.name} profile. Remove those rows, or change --profile."
        )
