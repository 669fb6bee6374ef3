"""Moments in time, as requests give them."""

from datetime import UTC, datetime
from numbers import Real
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from byways.api.quoting import shown
from byways.api.values import unwrapped
from byways.errors import RequestError

_YEARS = range(1970, 2200)


def as_moment(value: Any) -> datetime:
    """One with no offset is left so, since it is local to the map."""
    try:
        value = unwrapped(value)
        if isinstance(value, Real) and not isinstance(value, bool):
            moment = datetime.fromtimestamp(float(value), UTC)
        elif isinstance(value, datetime):
            moment = value
        else:
            moment = datetime.now(UTC) if value == "now" else datetime.fromisoformat(value)
        if moment.year in _YEARS:
            return moment
    except (ValueError, TypeError, OverflowError, OSError):
        pass
    forms = 'ISO 8601 such as "2030-01-31T08:00", Unix seconds, or "now"'
    raise RequestError(f"must be a time from 1970 to 2199, in {forms}; not {shown(value)}")


Moment = Annotated[
    datetime | str | float,
    PlainValidator(as_moment),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "number"}]}),
]
