"""The indexes that one worker serves, and the limits that it holds requests to."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from byways.dataset import Dataset
from byways.errors import BadIndexError
from byways.index import Index
from byways.limits import Limits
from byways.request.values import choice

BODY_BYTES = 4 << 20
LIMITS = Limits(
    stops=500,
    locations=20_000,
    matrix_cells=4_000_000,
    dps_pairs=10**9,
    dps_arcs=1_000_000,
    searches=1_000,
    polygon_points=20_000,
    shapes=200,
    map_segments=500_000,
    candidates=1_000,
    walk_metres=300_000,
    meeting_points=500,
    match_cells=50_000_000,
    insertions=2 * 10**9,
    offers=2_000_000,
    matches=100_000,
    places=10_000,
)


class Service:
    def __init__(self, paths: Sequence[Path]) -> None:
        """Open the indexes and verify their checksums, since compiled code trusts what it reads."""
        self.datasets = [Dataset(path, LIMITS) for path in paths]
        self._indexes: dict[str, Index] = {}
        for data in self.datasets:
            if data.profile in self._indexes:
                raise BadIndexError(
                    f"two indexes have the profile {data.profile}, so no request could choose "
                    "between them; serve them on two ports"
                )
            data.generation.verify_checksums()
            self._indexes[data.profile] = Index(data)
        for foot in (data for data in self.datasets if data.profile == "foot"):
            for data in self.datasets:
                data.walk_on(foot)
        self._default = self._indexes[self.datasets[0].profile]

    def index(self, profile: Any) -> Index:
        if profile is None:
            return self._default
        return self._indexes[choice(profile, "profile", self._indexes)]

    def info(self, profile: Any) -> dict[str, Any]:
        limits = {"body_bytes": BODY_BYTES, **asdict(LIMITS)}
        return self.index(profile).info() | {"profiles": list(self._indexes), "limits": limits}
