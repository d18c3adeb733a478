"""The patterns of an array's elements, turned into the array's frame.

Elements with one pattern and one orientation form a group, whose field is found once.
"""

from dataclasses import dataclass

import numpy as np

from solvers.model.band import Band
from solvers.model.elements import (
    Dipole,
    Element,
    Polarised,
    is_vector,
    tables_among,
)
from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Integer, Real, in_blocks
from solvers.model.polarisation import transverse
from solvers.model.probes import Probes
from solvers.model.sampled import Sampled, side_by_side

_FRAME_DECIMALS = 13


@dataclass(frozen=True, eq=False)
class Patterns:
    """Directions are (M, 3), or (M, G, 3) where each group is seen along its own."""

    elements: tuple[Element, ...]  # the distinct patterns
    element_of: Integer  # (G,) each group's pattern
    frames: Real | None  # (G, 3, 3) its own axes as rows; None if they are the array's
    group_of: Integer  # (N,) each element's group

    @classmethod
    def grouped(
        cls, elements: tuple[Element, ...], element_of: Integer, frames: Real | None
    ) -> "Patterns":
        """Return the groups of elements with the patterns `element_of` (N,) and these `frames`."""
        if frames is None:
            return cls(elements, np.arange(len(elements)), None, element_of)
        keys = np.column_stack([element_of, frames.reshape(-1, 9).round(_FRAME_DECIMALS) + 0.0])
        _, firsts, group_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return cls(elements, element_of[firsts], frames[firsts], group_of.ravel())

    @property
    def count(self) -> int:
        return len(self.element_of)

    @cached_property
    def separately(self) -> "Patterns":
        """The same patterns with a group for each element."""
        frames = None if self.frames is None else self.frames[self.group_of]
        each = np.arange(len(self.group_of))
        return Patterns(self.elements, self.element_of[self.group_of], frames, each)

    @cached_property
    def is_vector(self) -> bool:
        return all(map(is_vector, self.elements))

    @cached_property
    def is_parallel(self) -> bool:
        """Whether the far fields share one polarisation in each direction, and add as scalars."""
        if self.count == 1 or not self.is_vector:
            return True
        dipoles = [each for each in self.elements if isinstance(each, Dipole)]
        if len(dipoles) == len(self.elements):
            axes = np.eye(3)[[dipoles[index].axis for index in self.element_of]]
            axes = axes if self.frames is None else np.einsum("gi,gij->gj", axes, self.frames)
            return bool(np.ptp(axes, axis=0).max() < 10.0**-_FRAME_DECIMALS)
        names = {each.name if isinstance(each, Polarised) else id(each) for each in self.elements}
        return len(names) == 1 and (self.frames is None or not np.ptp(self.frames, axis=0).any())

    @cached_property
    def frequencies(self) -> Real | None:
        """Those (F,) of the tables, if they have any."""
        tables = tables_among(self.elements)
        return next((each.ratios for each in tables if each.ratios is not None), None)

    def cycles(self, band: Band) -> float:
        """Return how many cycles of ripple a grid across `band` must allow for."""
        known = self.frequencies
        if known is None:
            return 0.0
        # The field is straight between the tables' frequencies, and bends at each.
        return 0.5 * (1 + int(((known > band.low) & (known < band.high)).sum()))

    def spread(self, values: Real | Complex) -> Real | Complex:
        """Return the groups' `values` (M, G, ...) for each element; one group's broadcast."""
        return values if self.count == 1 else values.take(self.group_of, axis=1)

    def sums_by_group(self, values: Complex) -> Complex:
        """Return the sums (M, G) of the elements' `values` (M, N)."""
        order, starts = self._sorted
        values = values.take(order, axis=1)
        return values if len(starts) == len(order) else np.add.reduceat(values, starts, axis=1)

    def amplitudes(self, directions: Real, ratios: float | Real) -> Real | Complex:
        """Return the scalar fields (M, G)."""
        if self._table is not None and directions.ndim == 2 and not self._has_vector_table:
            return self._table.interpolate(directions, ratios)
        own = self._own(directions)
        each = _as_column(ratios)
        if len(self.elements) == 1:
            return self.elements[0].field(own, each)
        fields = np.empty((len(directions), self.count), np.complex128)
        for element, members in zip(self.elements, self._members, strict=True):
            fields[:, members] = element.field(own[:, members] if own.shape[1] > 1 else own, each)
        return fields

    def vectors(self, directions: Real, ratios: float | Real) -> Complex:
        """Return the vector fields (M, G, 3)."""
        if self._has_vector_table and directions.ndim == 2:
            return transverse(self._interpolated(directions, ratios), directions[:, None])
        fields = self._own_vectors(directions, ratios)
        if self.frames is None:
            return fields
        return np.asarray((fields.swapaxes(0, 1) @ self.frames).swapaxes(0, 1))

    def summed(self, probes: Probes, factors: Complex) -> Complex:
        """Return the sum (M, 3) of the far vector fields times `factors` (M, G)."""

        def total(block: slice) -> Complex:
            directions = probes[block].directions
            ratios = probes[block].ratios
            if not self._has_vector_table:
                terms = self._own_vectors(directions, ratios) * factors[block, :, None]
                # One product turns each group's field to the array's frame and adds them up.
                frames = np.tile(np.eye(3), (self.count, 1)) if self.frames is None else self.frames
                return np.asarray(terms.reshape(len(terms), -1) @ frames.reshape(-1, 3))
            sums = factors[block, None] @ self._interpolated(directions, ratios)
            return transverse(sums[:, 0], directions)

        return in_blocks(total, len(probes), self.count)

    @cached_property
    def calls(self) -> int:
        """How many patterns are evaluated one after another."""
        return len(self.elements) if self._table is None else 1

    @cached_property
    def _sorted(self) -> tuple[Integer, Integer]:
        """The elements in the order of their groups, and where each group starts."""
        order = np.argsort(self.group_of, kind="stable")
        return order, np.searchsorted(self.group_of[order], np.arange(self.count))

    @cached_property
    def _members(self) -> list[Integer]:
        return [np.flatnonzero(self.element_of == index) for index in range(len(self.elements))]

    @cached_property
    def _table(self) -> Sampled | None:
        """All the patterns as one table, if they are several on one grid and none is turned."""
        tables = tables_among(self.elements)
        if self.frames is not None or not 1 < len(tables) == len(self.elements):
            return None
        return side_by_side([tables[index] for index in self.element_of])

    @cached_property
    def _has_vector_table(self) -> bool:
        first = self.elements[0]
        return isinstance(first, Sampled) and first.is_vector and self._table is not None

    def _own_vectors(self, directions: Real, ratios: float | Real) -> Complex:
        """Return the vector fields (M, G, 3), each in its group's own frame."""
        own = self._own(directions)
        each = _as_column(ratios)
        if len(self.elements) == 1 and own.shape[1] == self.count:
            assert is_vector(self.elements[0])
            return self.elements[0].vector(own, each)
        fields = np.empty((len(directions), self.count, 3), np.complex128)
        for element, members in zip(self.elements, self._members, strict=True):
            assert is_vector(element)
            fields[:, members] = element.vector(own[:, members] if own.shape[1] > 1 else own, each)
        return fields

    def _interpolated(self, directions: Real, ratios: float | Real) -> Complex:
        assert self._table is not None
        return self._table.interpolate(directions, ratios).reshape(len(directions), self.count, 3)

    def _own(self, directions: Real) -> Real:
        """Return the directions in each group's frame: (M, G, 3), or (M, 1, 3) if those agree."""
        if self.frames is None:
            return directions if directions.ndim == 3 else directions[:, None]
        if directions.ndim == 3:
            return np.asarray((directions.swapaxes(0, 1) @ self.frames.mT).swapaxes(0, 1))
        return (directions @ self.frames.reshape(-1, 3).T).reshape(len(directions), self.count, 3)


def _as_column(ratios: float | Real) -> float | Real:
    return ratios[:, None] if isinstance(ratios, np.ndarray) else ratios
