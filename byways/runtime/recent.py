"""A cache that is bounded by the size of what it holds."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


class Recent(Generic[_Key, _Value]):
    """The least recently used value goes first, and the newest stays. Threads may share it."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._used = 0
        self._entries: OrderedDict[_Key, tuple[_Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: _Key) -> _Value | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: _Key, value: _Value, size: int = 1) -> None:
        with self._lock:
            self._remove(key)
            self._entries[key] = value, size
            self._used += size
            while self._used > self._room and len(self._entries) > 1:
                self._remove(next(iter(self._entries)))

    def discard(self, key: _Key) -> None:
        with self._lock:
            self._remove(key)

    def has_room(self, size: int) -> bool:
        """Whether a value of this size would push out no other."""
        return not self._entries or self._used + size <= self._room

    def values(self) -> list[_Value]:
        """The least recently used first."""
        with self._lock:
            return [value for value, _ in self._entries.values()]

    def _remove(self, key: _Key) -> None:
        if key in self._entries:
            self._used -= self._entries.pop(key)[1]
