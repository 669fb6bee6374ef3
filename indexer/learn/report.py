"""What `byways learn` says of its coverage and its error."""

import numpy as np

from byways.graph.arrays import DISTANCE
from byways.graph.layer import GraphLayer
from byways.graph.ragged import distinct
from byways.runtime.jit import Array
from indexer.learn.estimate import Estimate
from indexer.learn.observe import HOURS
from indexer.readers.week import name_days


def errors(estimate: Estimate, trips: list[Array]) -> list[str]:
    """Of some trips that the estimate has not seen, along the roads that they took."""
    true = np.array([trip["seconds"].sum() for trip in trips])
    before = np.array([trip["moving"].sum() + trip["standing"].sum() for trip in trips])
    after = np.array(list(map(estimate.seconds, trips)))
    lines = [f"On {len(trips):,} trips that were held back:"]
    for name, seconds in (("before, at the map's speeds", before), ("after", after)):
        error = seconds / true - 1
        figures = f"median error {np.median(abs(error)):.0%}, median bias {np.median(error):+.0%}"
        lines.append(f"  {name}: {figures}")
    return lines


def coverage(layer: GraphLayer, sums: Array) -> list[str]:
    seen = distinct(sums["link"])
    seen_km, all_km = (
        layer.base_times(links)[1].sum() / layer.divisors[DISTANCE] / 1000
        for links in (seen, distinct(layer.graph.arc_link))
    )
    has_data = np.bincount(sums["hour"], minlength=HOURS) > 0
    lines = [
        f"Roads with data: {seen_km:,.0f} of {all_km:,.0f} km, counting each direction "
        f"({seen_km / all_km:.0%}). The others go by their way and their class.",
        f"Hours of the week with data: {has_data.sum()} of {HOURS}.",
    ]
    if not has_data.all():
        lines.append(
            f"No data for {_name_hours(~has_data)}. Those go by the same hours on like days, or "
            "else by the average of all hours."
        )
    return lines


def _name_hours(chosen: Array) -> str:
    days_of: dict[str, list[int]] = {}
    for day, hours in enumerate(chosen.reshape(7, 24)):
        bounds = np.flatnonzero(np.diff(hours, prepend=False, append=False)).reshape(-1, 2)
        if spans := ", ".join(f"{start:02}:00-{end:02}:00" for start, end in bounds):
            days_of.setdefault(spans, []).append(day)
    return "; ".join(f"{name_days(days)} {spans}" for spans, days in days_of.items())
