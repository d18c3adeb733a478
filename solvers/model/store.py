"""What may be kept for probes at which many sets of weights are evaluated."""

import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")

# Complex numbers that all the stores of a process may keep together, 64 MiB. More would spare
# larger requests their phasors and element patterns in every round.
_MOST_KEPT = 2**22
_sizes: dict[int, int] = {}  # of the stores that are alive, by their ids


class Store:
    """Values that would otherwise be built again, exactly alike. So it changes no answer."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        weakref.finalize(self, _sizes.pop, id(self), None)

    def value(self, key: Hashable, build: Callable[[], Value], size: int) -> Value:
        """Return what `build` returns, and keep it if there is room for `size` more numbers."""
        if key in self._values:
            known: Value = self._values[key]
            return known
        value = build()
        if sum(_sizes.values()) + size <= _MOST_KEPT:
            _sizes[id(self)] = _sizes.get(id(self), 0) + size
            self._values[key] = value
        return value
