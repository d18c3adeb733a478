"""The array model: each channel's response to a direction at a frequency.

Frequencies are ratios to the reference frequency, at which positions are in wavelengths.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.model.aperture import Aperture, enclose
from solvers.model.elements import Element, Isotropic
from solvers.model.geometry import Layout, element_frames
from solvers.model.numerics import Complex, Integer, Mask, Real, phasors


@dataclass(frozen=True, eq=False)
class Array:
    layout: Layout
    gains: Complex  # (N,) each channel's calibration, and 0 where the element has failed
    elements: tuple[Element, ...] = (Isotropic(),)  # the distinct patterns
    element_of: Integer | None = None  # (N,) indices into `elements`, when there are several
    # Each channel's frequency response: ratios (K,) to gains (K, N).
    response: Callable[[Real], Complex] | None = None

    @property
    def count(self) -> int:
        return len(self.gains)

    @property
    def positions(self) -> Real:
        return self.layout.positions

    @cached_property
    def working(self) -> Mask:
        return np.asarray(self.gains != 0)

    @cached_property
    def working_count(self) -> int:
        return int(self.working.sum())

    @cached_property
    def aperture(self) -> Aperture:
        return enclose(self.positions[self.working])

    @cached_property
    def is_isotropic(self) -> bool:
        return all(isinstance(element, Isotropic) for element in self.elements)

    @cached_property
    def shared_element(self) -> Element | None:
        """The pattern that multiplies the array factor, if the elements are alike and aligned."""
        aligned = self.layout.normals is None and self.element_of is None
        return self.elements[0] if aligned or self.is_isotropic else None

    @cached_property
    def element_size(self) -> float:
        return max(element.size for element in self.elements)

    @cached_property
    def _frames(self) -> Real | None:
        return None if self.layout.normals is None else element_frames(self.layout.normals)

    def gains_at(self, ratio: float | Real) -> Complex:
        """Return the channels' gains, (N,) at one frequency or (K, N) at several."""
        if self.response is None:
            return self.gains
        gains = self.gains * self.response(np.atleast_1d(ratio))
        return gains if np.ndim(ratio) else gains[0]

    def element_fields(self, directions: Real) -> Real | Complex:
        """Return gₙ towards `directions` (M, 3): (M, N), or (M, 1) when all are the same."""
        if self.shared_element is not None:
            return self.shared_element.field(directions)[:, None]
        if self._frames is None:
            own = directions[:, None]
        else:
            own = (directions @ self._frames.reshape(-1, 3).T).reshape(-1, self.count, 3)
        if self.element_of is None:
            return self.elements[0].field(own)
        fields = np.empty((len(directions), self.count), np.complex128)
        for index, element in enumerate(self.elements):
            members = np.flatnonzero(self.element_of == index)
            fields[:, members] = element.field(own if self._frames is None else own[:, members])
        return fields

    def path_phasors(self, directions: Real, ratio: float | Real = 1.0) -> Complex:
        """Return exp(+j k rₙ·d) for `directions` (M, 3), as (M, N)."""
        return phasors((directions.T * ratio).T @ self.positions.T)

    def rows(self, directions: Real, ratio: float | Real = 1.0) -> Complex:
        """Return cₙ gₙ(d) exp(+j k rₙ·d) as (M, N), so that the pattern is `rows @ weights`.

        `directions` is (M, 3), and `ratio` one frequency or one for each direction.
        """
        rows = self.path_phasors(directions, ratio)
        rows *= self.gains_at(ratio)
        if not self.is_isotropic:
            rows *= self.element_fields(directions)
        return rows

    def row(self, direction: Real, ratio: float = 1.0) -> Complex:
        """Return the response (N,) to one direction (3,)."""
        row: Complex = self.rows(direction[None], ratio)[0]
        return row
