"""The indexes that one worker serves. A request takes its index once, so sees one generation."""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from app.logs import log
from app.settings import Settings
from byways.errors import BadIndexError
from byways.index import Index
from byways.queries.dataset import Dataset
from byways.queries.resolve.values import choice
from byways.store.read import Generation, earlier_generation, open_generation


class _Served(NamedTuple):
    datasets: list[Dataset]
    by_profile: dict[str, tuple[Dataset, Index]]
    """For every name that a request's `profile` may have. The first is the default."""


class Service:
    def __init__(
        self,
        paths: Sequence[Path],
        settings: Settings | None = None,
        profiles: Sequence[str] = (),
        names: Sequence[str | None] = (),
    ) -> None:
        """Open the indexes and verify their checksums, since compiled code trusts what it reads.

        An index is served under its entry of `names`, and with none under its profile. A worker
        is told the `profiles` that its fellows serve.
        """
        self.settings = settings or Settings()
        self.names = list(names) or [None] * len(paths)
        self.ready_at = -math.inf
        """The monotonic time since which no query has had to wait for start-up."""
        generations = [_sound_generation(*each) for each in zip_longest(paths, profiles)]
        named = zip(generations, self.names, strict=True)
        limits = self.settings.limits
        self._served = _by_profile([Dataset(each, limits, name) for each, name in named])

    @property
    def is_ready(self) -> bool:
        return self.ready_at < math.inf

    @property
    def datasets(self) -> list[Dataset]:
        return self._served.datasets

    def dataset(self, profile: Any) -> Dataset:
        """The one that a served or a prepared name leads to. It knows that name too."""
        return self._chosen(profile)[0]

    def index(self, profile: Any) -> Index:
        return self._chosen(profile)[1]

    def info(self, profile: Any) -> dict[str, Any]:
        own = {"profiles": list(self._served.by_profile), "limits": self.settings.listed_limits()}
        return self.index(profile).info() | own

    def swap(self, number: int, get_ready: Callable[[Dataset, Dataset], None]) -> None:
        """Serve the current generation of one index, or raise and go on with the old one.

        `get_ready` is given the new dataset, and the one that it replaces.
        """
        before = self.datasets[number]
        old = before.generation
        new = open_generation(old.root)
        _check_profile(new, old.manifest["profile"])
        new.verify_checksums(verified=old)
        datasets = [data.shared() for data in self.datasets]
        datasets[number] = Dataset(new, self.settings.limits, self.names[number])
        served = _by_profile(datasets)
        get_ready(datasets[number], before)
        self._served = served

    def _chosen(self, profile: Any) -> tuple[Dataset, Index]:
        by_profile = self._served.by_profile
        if profile is None:
            return next(iter(by_profile.values()))
        return by_profile[choice(profile, "profile", by_profile)]


def _by_profile(datasets: list[Dataset]) -> _Served:
    """It also has each measure its walks on any index for walkers."""
    foot = next((data for data in datasets if data.profile == "foot"), None)
    by_profile: dict[str, tuple[Dataset, Index]] = {}
    for data in datasets:
        if data.served_as in by_profile:
            raise BadIndexError(
                f"two indexes have the profile {data.served_as}, so no request could choose "
                "between them; serve each as NAME=INDEX, with a name of its own"
            )
        if foot:
            data.walk_on(foot)
        by_profile[data.served_as] = data, Index(data)
    # Any other name goes to the first index that has it.
    for data in datasets:
        for name in data.profiles:
            by_profile.setdefault(name, by_profile[data.served_as])
    return _Served(datasets, by_profile)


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
