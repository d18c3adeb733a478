"""The places at which a pattern is evaluated."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.model.numerics import BoolArray, Complex, Integer, Real
from solvers.model.polarisation import TOTAL
from solvers.model.store import Store, Value


@dataclass(eq=False, slots=True)
class Probes:
    """M places, each with a direction, a frequency, a component and a range.

    All but the directions may be given once for every probe.
    """

    directions: Real  # (M, 3)
    ratios: float | Real = 1.0  # frequencies over the reference frequency
    polarisation: str | Complex = TOTAL  # a component's name, or each probe's ê (M, 3)
    ranges: float | Real = math.inf  # from the origin, in wavelengths
    # A total field has no single complex value. Where one is needed, it is the component along
    # the field that the groups of elements radiate with these weights (G,). None weighs all alike.
    mix: Complex | None = None
    _store: Store | None = field(default=None, init=False)  # which no copy or part shares

    def __len__(self) -> int:
        return len(self.directions)

    def __getitem__(self, index: slice | Integer | BoolArray) -> "Probes":
        ratios = self.ratios
        polarisation = self.polarisation
        ranges = self.ranges
        return Probes(
            self.directions[index],
            ratios[index] if isinstance(ratios, np.ndarray) else ratios,
            polarisation[index] if isinstance(polarisation, np.ndarray) else polarisation,
            ranges[index] if isinstance(ranges, np.ndarray) else ranges,
            self.mix,
        )

    @property
    def is_at_reference(self) -> bool:
        """Whether all are at the reference frequency."""
        return isinstance(self.ratios, float) and self.ratios == 1

    @property
    def is_total(self) -> bool:
        """Whether they take the whole field, and not one component of it."""
        return isinstance(self.polarisation, str) and self.polarisation == TOTAL

    @property
    def is_far(self) -> bool:
        if isinstance(self.ranges, float):
            return self.ranges == math.inf
        return bool(np.isinf(self.ranges).all())

    @property
    def wave_vectors(self) -> Real:
        """Each direction times its frequency, (M, 3), in cycles per reference wavelength."""
        if self.is_at_reference:
            return self.directions
        return (self.directions.T * self.ratios).T

    def along(self, polarisation: str | Complex) -> "Probes":
        """Return the same places with another component."""
        return Probes(self.directions, self.ratios, polarisation, self.ranges)

    def for_reuse(self) -> "Probes":
        """Return the same probes, able to keep what their fields need apart from the weights."""
        probes = replace(self)
        probes._store = Store()
        return probes

    @property
    def is_reused(self) -> bool:
        return self._store is not None

    def kept(self, key: Hashable, build: Callable[[], Value], size: int) -> Value:
        """Return what `build` returns, which has `size` numbers and depends only on `key`."""
        return build() if self._store is None else self._store.value(key, build, size)


def join(parts: Sequence[Probes]) -> Probes:
    """Return the probes of all `parts` in order. They name one component, or all give vectors."""
    parts = [part for part in parts if len(part)] or parts[:1]
    if not parts:
        return Probes(np.empty((0, 3)))
    if len(parts) == 1:
        return parts[0]
    sizes = [len(part) for part in parts]
    polarisation = parts[0].polarisation
    if not isinstance(polarisation, str):
        polarisation = np.concatenate([np.asarray(part.polarisation) for part in parts])
    return Probes(
        np.concatenate([part.directions for part in parts]),
        _joined([part.ratios for part in parts], sizes),
        polarisation,
        _joined([part.ranges for part in parts], sizes),
        parts[0].mix,
    )


def _joined(values: list[float | Real], sizes: list[int]) -> float | Real:
    """Return one number if every part has that number, and otherwise one for each probe."""
    first = values[0]
    if all(isinstance(value, float) for value in values) and len(set(values)) == 1:
        return first
    return np.concatenate([np.full(size, value) for size, value in zip(sizes, values, strict=True)])
