"""A request's `k`, `direction` and `cursor`.

The server keeps no state, so a cursor is a count of what was listed and a hash of the question.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from byways.api.quoting import shown
from byways.api.values import LARGEST
from byways.errors import RequestError
from byways.graph.arrays import BACKWARD, FORWARD
from byways.queries.dataset import Dataset
from byways.store.layout import checksum


class Page(NamedTuple):
    first: int
    last: int
    question: str

    @property
    def needed(self) -> int:
        """One more than is listed, to tell whether there is a next page."""
        return self.last + 1

    def cursor(self, found: int) -> str | None:
        return f"{self.last}-{self.question}" if found > self.last else None


def read_page(data: Dataset, request: Mapping[str, Any], *question: object) -> Page:
    size = page_size(data, request.get("k"))
    cursor = request.get("cursor")
    asked = checksum(repr((data.name, *question)).encode())[:12]
    if cursor is None:
        return Page(0, size, asked)
    parts = re.fullmatch(r"([0-9]{1,15})-([0-9a-f]{12})", cursor)
    if not parts:
        raise RequestError(f"must be one that a reply gave, not {shown(cursor)}", field="cursor")
    if parts[2] != asked:
        message = "is for another request, or for an earlier generation of the index; start again"
        raise RequestError(message, field="cursor", code="stale_cursor")
    data.limits.check("matrix_cells", int(parts[1]), "cursor", "narrow the request")
    return Page(int(parts[1]), int(parts[1]) + size, asked)


def page_size(data: Dataset, k: int | None) -> int:
    """With no `k`, a page is as long as the limits allow."""
    if k is None:
        return data.limits.places or int(LARGEST)
    data.limits.check("places", k, "k", "ask for fewer, and go on with the cursor")
    return k


def read_side(direction: str) -> int:
    return FORWARD if direction == "to" else BACKWARD
