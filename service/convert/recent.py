"""A cache with a bound on its memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")

_MOST_VALUES = 1024


class Recent:
    """The values that were used last. It is valid between any two statements."""

    def __init__(self, capacity_bytes: int) -> None:
        self.capacity_bytes = capacity_bytes
        # Each value with its size, the least recently used first.
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Value], size_bytes: int) -> Value:
        """Return the value for `key`. If there is none, `make` one of about `size_bytes`."""
        if (entry := self._entries.get(key)) is not None:
            self._entries.move_to_end(key)
            value: Value = entry[0]
            return value
        value = make()
        self._make_room(size_bytes)
        self._entries[key] = value, size_bytes
        return value

    def find(self, key: Hashable) -> Any:
        """Return the value for `key`, or None if there is none."""
        entry = self._entries.get(key)
        return None if entry is None else entry[0]

    def clear(self) -> None:
        self._entries.clear()

    def _make_room(self, size_bytes: int) -> None:
        """Drop the oldest values. One that is over the capacity by itself is still kept."""
        entries = self._entries
        needed_bytes = size_bytes + sum(size for _, size in entries.values())
        while entries and (needed_bytes > self.capacity_bytes or len(entries) >= _MOST_VALUES):
            _, (_, freed_bytes) = entries.popitem(last=False)
            needed_bytes -= freed_bytes
