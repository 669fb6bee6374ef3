"""How much one request may ask for."""

from dataclasses import dataclass

from byways.errors import LimitError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Upper bounds on a request. `None` means no bound."""

    stops: int | None = None
    """Locations in one route."""
    locations: int | None = None
    """Items in any other list of locations or pairs."""
    matrix_cells: int | None = None
    """Sources times targets in a matrix, and such pairs on shared edges in a subgraph. A matrix of
    only `costs`, or only `durations` where those are the costs, may have three times as many."""
    dps_pairs: int | None = None
    """Pairs of places that a subgraph's paths are found between."""
    dps_arcs: int | None = None
    """Arcs in a subgraph."""
    searches: int | None = None
    """Searches in a matrix, subgraph or list of pairs that states preferences."""
    polygon_points: int | None = None
    """Points in one area, and in all avoided areas together."""
    shapes: int | None = None
    """Circles, boxes and polygons in one area, and in all avoided areas together."""
    map_segments: int | None = None
    """Segments in a piece of the road map, or in a subgraph as GeoJSON."""
    candidates: int | None = None
    """Areas that one detour request asks about, each on its own."""
    walk_metres: int | None = None
    """The walks of one request, together."""
    meeting_points: int | None = None
    """Places within a rider's walk of a pick-up or drop-off."""
    match_cells: int | None = None
    """Riders' meeting points times the points of drivers' plans."""
    plan_cells: int | None = None
    """Riders' meeting points times those and the points of drivers' plans, for each vehicle."""
    plan_seconds: int | None = None
    """For which plans are searched."""
    vehicles: int | None = None
    """Different vehicles in one fleet."""
    insertions: int | None = None
    """Ways to put a rider into a plan: pairs of meeting points, times pairs of gaps."""
    offers: int | None = None
    """Pairs of a rider and a driver that match, listed or not."""
    matches: int | None = None
    """Matches listed in one reply."""
    places: int | None = None
    """Places, or pairs of them, on one page of a reply."""
    reply_bytes: int | None = None
    """Of a reply as JSON. A query that repeats a request's text checks this before it does."""

    def check(self, name: str, amount: int, field: str, advice: str) -> None:
        """Raise `LimitError` if `amount` is past the limit called `name`."""
        limit = getattr(self, name)
        if limit is not None and amount > limit:
            message = f"{amount:,} is past the limit of {limit:,} {name.replace('_', ' ')}"
            raise LimitError(f"{message}; {advice}", field=field)
