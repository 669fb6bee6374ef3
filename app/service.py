"""The indexes that one worker serves. A request takes its index once, so sees one generation."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from app.logs import log
from app.settings import Settings
from byways.dataset import Dataset
from byways.errors import BadIndexError
from byways.index import Index
from byways.request.values import choice
from byways.store.read import Generation, earlier_generation, open_generation


class _Served(NamedTuple):
    datasets: list[Dataset]
    indexes: dict[str, Index]


class Service:
    def __init__(
        self, paths: Sequence[Path], settings: Settings | None = None, profiles: Sequence[str] = ()
    ) -> None:
        """Open the indexes and verify their checksums, since compiled code trusts what it reads.

        A worker is told the `profiles` that its fellows serve.
        """
        self.settings = settings or Settings()
        self._served = self._opened(
            [_sound_generation(*each) for each in zip_longest(paths, profiles)]
        )

    @property
    def datasets(self) -> list[Dataset]:
        """With their base weights."""
        return self._served.datasets

    def index(self, profile: Any) -> Index:
        indexes = self._served.indexes
        if profile is None:
            return next(iter(indexes.values()))
        return indexes[choice(profile, "profile", indexes)]

    def info(self, profile: Any) -> dict[str, Any]:
        own = {"profiles": list(self._served.indexes), "limits": self.settings.listed_limits()}
        return self.index(profile).info() | own

    def swap(self, number: int, prepare: Callable[[Index, Dataset], None]) -> None:
        """Serve the current generation of one index, or raise and go on with the old one."""
        generations = [data.generation for data in self.datasets]
        old, new = generations[number], open_generation(generations[number].root)
        _check_profile(new, old.manifest["profile"])
        new.verify_checksums(verified=old)
        generations[number] = new
        served = self._opened(generations)
        for index, data in zip(served.indexes.values(), self.datasets, strict=True):
            prepare(index, data)
        self._served = served

    def _opened(self, generations: list[Generation]) -> _Served:
        """All anew, since each may measure its walks on another."""
        datasets, indexes = [Dataset(each, self.settings.limits) for each in generations], {}
        foot = next((data for data in datasets if data.profile == "foot"), None)
        for data in datasets:
            if data.profile in indexes:
                raise BadIndexError(
                    f"two indexes have the profile {data.profile}, so no request could choose "
                    "between them; serve them on two ports"
                )
            if foot:
                data.walk_on(foot)
            indexes[data.profile] = Index(data)
        return _Served(datasets, indexes)


def _check_profile(generation: Generation, profile: str | None) -> None:
    if profile not in (None, generation.manifest["profile"]):
        raise BadIndexError(
            f"{generation.name} is for another profile; restart the server to serve it"
        )


def _sound_generation(root: Path, profile: str | None) -> Generation:
    """A worker that starts after a bad generation came serves the one before, as the others do."""
    try:
        generation = open_generation(root)
        _check_profile(generation, profile)
        generation.verify_checksums()
    except BadIndexError as error:
        try:
            generation = earlier_generation(root, profile)
        except BadIndexError:
            raise error from None
        log("refused", level="error", cause=error.message, serving=generation.name)
    return generation
