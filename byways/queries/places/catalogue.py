"""A set of places as arrays, whether the index holds it or a request brought it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from byways.api.frames import as_float
from byways.api.replies import Place, encoded_size
from byways.graph.ragged import firsts, owners
from byways.graph.texts import Texts, text_arrays
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array
from byways.store.layout import Layer
from byways.store.named import named_parts

_WORDS = {"": 0.0, "false": 0.0, "true": 1.0}
_LARGEST = 1e100
"""So that no sum overflows."""


class Tag(NamedTuple):
    """A test that a place passes if it has this key with any of the values."""

    key: str
    values: tuple[str, ...] | None
    """`None` stands for any value."""
    is_word: bool = False
    """Whether a value that is `key` passes too."""


def tag_arrays(tags: Sequence[Mapping[str, str]]) -> dict[str, Array]:
    """Each pair of key and value is stored once, in sorted order."""
    values_of: defaultdict[str, set[str]] = defaultdict(set)
    for each in in_time(tags):
        for key, value in each.items():
            values_of[key].add(value)
    keys = sorted(values_of)
    pairs = [(key, value) for key in in_time(keys) for value in sorted(values_of[key])]
    numbers = {pair: number for number, pair in enumerate(pairs)}
    return {
        "first_tag": firsts(np.array([len(each) for each in tags], np.int64)),
        "tag": np.array([numbers[pair] for each in tags for pair in each.items()], np.uint32),
        "first_value": np.cumsum([0, *(len(values_of[key]) for key in keys)], dtype=np.int64),
        **text_arrays("keys", keys),
        **text_arrays("values", (value for _, value in pairs)),
    }


def stored_sets(layer: Layer | None) -> dict[str, Mapping[str, Array]]:
    """The arrays of each set in a `places` layer, by its name."""
    return {name: arrays for name, (arrays, _) in named_parts(layer, "sets").items()}


class Catalogue:
    def __init__(
        self, arrays: Mapping[str, Array], name: str | None, ids: Sequence[Any] | Texts
    ) -> None:
        """A request's own set has no name."""
        self.arrays, self.name, self._ids = arrays, name, ids
        keys = Texts(arrays, "keys")
        self.keys = [keys[i] for i in range(len(keys))]
        self._values = Texts(arrays, "values")
        self._first_value = arrays["first_value"].tolist()
        self._first_tag, self._tag = arrays["first_tag"].data, arrays["tag"].data

    def __len__(self) -> int:
        return len(self._ids)

    def having(self, tags: Sequence[Tag]) -> Array:
        """A flag for each place that passes all the tests."""
        passes = np.ones(len(self), bool)
        for tag in tags:
            is_wanted = np.zeros(len(self._values), bool)
            for number, key in in_time(enumerate(self.keys)):
                first, last = self._first_value[number : number + 2]
                is_key = key.lower() == tag.key.lower()
                is_wanted[first:last] = is_key and tag.values is None
                for value in in_time((tag.key,) if tag.is_word else (tag.values or ()) * is_key):
                    at = bisect_left(self._values, value, first, last)
                    if at < last and self._values[at] == value:
                        is_wanted[at] = True
            passes &= (
                np.bincount(self._owner[is_wanted[self.arrays["tag"]]], minlength=len(self)) > 0
            )
        return passes

    def amounts(self, key: str) -> Array:
        """Each place's value for one of the `keys`: 0 for none, and NaN if it is no number."""
        number = self.keys.index(key)
        first, last = self._first_value[number : number + 2]
        texts = (self._values[at] for at in in_time(range(first, last)))
        by_value = np.zeros(len(self._values))
        by_value[first:last] = [_WORDS.get(text.lower(), as_float(text)) for text in texts]
        by_value[np.abs(by_value) > _LARGEST] = np.nan
        return np.bincount(self._owner, by_value[self.arrays["tag"]], len(self)).astype(float)

    def ids(self, numbers: Array) -> list[Any]:
        """In the shape of `numbers`, with `None` for -1."""
        used = np.flatnonzero(np.bincount(numbers[numbers >= 0], minlength=1))
        ids = np.full(len(self) + 1, None)
        ids[used] = [self._ids[number] for number in used.tolist()]
        return ids[numbers].tolist()

    def most_id_bytes(self, count: int) -> int:
        """The JSON of the `count` longest ids, near enough."""
        ids = self._ids
        sizes = ids.sizes() if isinstance(ids, Texts) else list(map(encoded_size, ids))
        return int(np.sort(sizes)[len(self) - count :].sum())

    def describe(self, number: int, **more: float) -> Place:
        tags = {
            self.keys[bisect_right(self._first_value, pair) - 1]: self._values[pair]
            for pair in self._tag[self._first_tag[number] : self._first_tag[number + 1]]
        }
        position = self.arrays["point"][number].tolist()
        return Place(id=self._ids[number], **more, position=position, tags=tags)

    @cached_property
    def _owner(self) -> Array:
        return owners(self.arrays["first_tag"])
