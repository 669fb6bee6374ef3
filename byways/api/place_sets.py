"""A request's own places, and the tags by which it chooses among places."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NotRequired

from pydantic import SkipValidation, StrictBool, StrictFloat, StrictInt, Tag
from typing_extensions import TypedDict

from byways.api.checks import Expected, by_form, request_object
from byways.api.fields import Shape
from byways.api.locations import AnyLocations, Latitude, Location, Longitude
from byways.api.values import Entries, Id, Items, Text
from byways.errors import RequestError

TagValue = str | int | float
_Value = Text | StrictBool | StrictInt | StrictFloat
_OwnTags = Annotated[
    Mapping[str, TagValue | None],
    Entries(_Value | None, "keys to values"),
    Expected("an object of strings or numbers"),
]


ONE_LOCATION = 'needs just one of "location", "lon" and "lat", or "node"'


def _is_in_one_place(place: dict[str, Any]) -> dict[str, Any]:
    """One that is nowhere is left for the query, which may be asked to skip it."""
    given = place.keys() - {"id", "tags"}
    if "location" in given and len(given) > 1:
        raise RequestError(ONE_LOCATION)
    return place


@request_object(after=_is_in_one_place)
class OwnPlace(TypedDict):
    """A place of the request's own. It needs a `location`, or `lon` and `lat`, or a `node`."""

    id: Id
    """A string or a whole number that no other place of the set has."""
    location: NotRequired[Location]
    """`[lon, lat]` in degrees, an object with those, or a node."""
    lon: NotRequired[Annotated[Longitude, SkipValidation]]
    """Degrees east."""
    lat: NotRequired[Annotated[Latitude, SkipValidation]]
    """Degrees north."""
    node: NotRequired[Annotated[Id, SkipValidation]]
    """The source's own id of a node."""
    tags: NotRequired[_OwnTags]
    """Keys and values, which are compared as text."""


AnySet = str | AnyLocations
_SetForms = Annotated[
    Annotated[Text, Tag("<name>")]
    | Annotated[list[OwnPlace], Items(OwnPlace, "places, or the name of a set"), Tag("<list>")],
    by_form(lambda value: "<name>" if isinstance(value, str) else "<list>", "a set"),
]
PlaceSet = Annotated[str | list[OwnPlace], Shape(_SetForms)]

TagTest = str | Mapping[str, TagValue | list[TagValue]]
_Choices = Annotated[list[TagValue], Items(_Value, "values")]
_Test = Text | Annotated[Mapping[str, object], Entries(_Value | _Choices, "keys to values")]
Tags = Annotated[
    TagTest | Sequence[TagTest] | None,
    Shape(_Test | Annotated[list[TagTest], Items(_Test, "tags")]),
    Expected('"key=value", a word, {"key": value} or a list of those'),
]
