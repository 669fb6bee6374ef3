"""What every detour method is told, and what it gives back."""

from typing import NamedTuple

from byways.jit import Array, helper

Outcome = tuple[float, float, int, Array]
"""The direct cost; and the route's cost, its gate or -1, and its arcs as `lay_pieces` takes them."""


class Terms(NamedTuple):
    ratio: float
    extra: float
    """In search units."""
    best: bool
    """Whether only the cheapest route will do."""


@helper
def limit_for(terms: Terms, direct: float) -> float:
    """The most that a route may cost. The margin admits a tie that rounding would turn away."""
    return ((1 + terms.ratio) * direct + terms.extra) * (1 + 1e-12)
