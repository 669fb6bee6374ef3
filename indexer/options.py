"""The options of a build, as the command line and `byways.build` both take them."""

import logging
import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from byways.errors import BywaysError
from indexer.build import LAYERS, Plan, build
from indexer.layers.lookup.workshop import Budget
from indexer.source import Source, Step

_Path = str | os.PathLike[str]


def build_with_options(
    source: Any,
    index: _Path,
    step: Step = nullcontext,
    /,
    *,
    profile: _Path = "car",
    layers: str | Iterable[str] | None = None,
    turns: str = "restrictions",
    driving_side: str | None = None,
    timezone: str | None = None,
    cover_k: int | None = None,
    grid: int | None = None,
    borders: int | None = None,
    epsilon: float | None = None,
    max_minutes: float = 60,
    max_gb: float = 20,
    scheduler: str | None = None,
    elevation: _Path | Iterable[_Path] | None = None,
    way_metrics: _Path | Iterable[_Path] | None = None,
    metric: Mapping[str, _Path] | None = None,
    scale: Mapping[str, float] | None = None,
    nodes: Any = None,
    directed: bool | None = None,
    crs: Any = None,
    encoding: str | None = None,
    source_layer: str | None = None,
    join: float | None = None,
    threads: int | None = None,
) -> list[str]:
    """Returns the build's notes, and logs them."""
    for option, value, least, most in (
        ("cover-k", cover_k, 2, 64),
        ("grid", grid, 6, 4096),
        ("borders", borders, 2, 255),
        ("epsilon", epsilon, 0, float("inf")),
        ("join", join, 0.001, 1000),
        ("threads", threads, 1, float("inf")),
    ):
        if value is not None and not (isinstance(value, int | float) and least <= value <= most):
            raise BywaysError(f"--{option} needs a number from {least} to {most}, not {value!r}")
    plan = Plan(
        layers=_layers(layers),
        cover_k=cover_k or Plan.cover_k,
        threads=threads,
        grid=grid,
        borders=borders,
        turns=turns,
        # Outside this range, no record could have an error, or any could.
        epsilon=Plan.epsilon if epsilon is None else min(max(epsilon, 1e-6), 0.99),
        budget=Budget(max_minutes, max_gb),
        scheduler=scheduler,
    )
    is_file = isinstance(source, str | os.PathLike)
    roads = Source(
        path=Path(source if is_file else type(source).__name__),
        data=None if is_file else source,
        profile=os.fspath(profile),
        metric_files={name: Path(path) for name, path in (metric or {}).items()},
        scales=dict(scale or {}),
        nodes=Path(nodes) if isinstance(nodes, str | os.PathLike) else nodes,
        directed=directed,
        elevation=_paths(elevation),
        way_metrics=_paths(way_metrics),
        driving_side=driving_side,
        timezone=timezone,
        crs=crs,
        encoding=encoding,
        layer=source_layer,
        join=join,
    )
    notes = build(roads, Path(index), plan, step)
    for note in notes:
        logging.getLogger("byways.build").info(note)
    return notes


def _layers(given: str | Iterable[str] | None) -> tuple[str, ...] | None:
    if given is None:
        return None
    names = tuple(map(str.strip, given.split(",") if isinstance(given, str) else given))
    for name in names:
        if name not in (*LAYERS, "all"):
            raise BywaysError(f"--layers: this Byways builds {', '.join(LAYERS)}; not {name!r}")
    return names


def _paths(given: _Path | Iterable[_Path] | None) -> tuple[Path, ...]:
    return (Path(given),) if isinstance(given, str | os.PathLike) else tuple(map(Path, given or ()))
