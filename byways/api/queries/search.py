"""`/search`."""

from collections.abc import Sequence
from typing import Annotated, Literal, Unpack

from pydantic import StringConstraints

from byways.api.checks import Expected, request_object
from byways.api.fields import Default, Shape, Sometimes
from byways.api.locations import Position
from byways.api.preferences import Profiled
from byways.api.query import Examples, Sample, query
from byways.api.replies import Answer, Reply
from byways.api.steps import LonLat
from byways.api.values import Whole

_LONGEST = 100
_MOST = 100
_Words = Annotated[
    str,
    StringConstraints(strict=True, max_length=_LONGEST),
    Expected(f"text of at most {_LONGEST} characters"),
]


class SearchOptions(Profiled, total=False):
    near: Annotated[Sequence[float] | None, Shape(Position)]
    """`[lon, lat]` in degrees, to measure from. The default is the middle of the map."""
    k: Annotated[int, Whole(1, _MOST), Default(10)]
    """The most results to give."""


@request_object()
class SearchRequest(SearchOptions):
    """Some of a name, and where to look first."""

    text: _Words
    """Words, or parts of words, that a name must all have. Their order, case, accents and
    punctuation do not count."""


class Named(Reply):
    """A street or a place."""

    __slots__ = ()
    name: str
    """A street's name or number, or a place's `name` tag."""
    kind: Literal["street", "place"]
    """Which of the two it is. All the roads that share a name are one street."""
    position: LonLat
    """`[lon, lat]`, in degrees. For a street, it is the middle of one of its edges: the nearest."""
    distance: float
    """Metres from `near`, in a straight line."""
    set: Sometimes[str]
    """The stored set that a place is in."""
    id: Sometimes[str]
    """Its id in that set."""


class SearchAnswer(Answer):
    """The streets and places that were found."""

    __slots__ = ()
    results: list[Named]
    """Names that have nothing but the words come first, and next those in which each begins a
    word. Among equals, the nearest is first."""


def _examples(sample: Sample) -> Examples:
    return {"Names with an a, near a point": {"text": "a", "near": sample.middle, "k": 3}}


@query(
    SearchRequest,
    SearchAnswer,
    answered_by="byways.queries.name_search.search",
    examples=_examples,
)
def search(text: str, **options: Unpack[SearchOptions]) -> None:
    """Streets and places by name.

    It looks through the names and numbers of the index's roads, and the `name` tags of its stored
    places. It knows no addresses, and forgives no misspelling.
    """
