"""The radiators: where they are, and the field of a unit current in each.

Frequencies are ratios to the reference frequency, at which positions are in wavelengths.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from solvers.model import near_field
from solvers.model.aperture import ROUNDING_LENGTH, Aperture, enclose
from solvers.model.components import component_of, group_fields
from solvers.model.elements import Cosine, Element, Isotropic, amplitude_pattern
from solvers.model.geometry import Layout
from solvers.model.lazy import cached_property
from solvers.model.numerics import BoolArray, Complex, Integer, Real, phasors
from solvers.model.patterns import Patterns
from solvers.model.probes import Probes
from solvers.model.resolution import Resolution

Figure = TypeVar("Figure")

_MANY_PHASORS = 16_000  # from which a lattice's are quicker as products than one by one


@dataclass(frozen=True, eq=False)
class Radiators:
    """In the far field, the currents Iₙ radiate F(d) = Σ Iₙ gₙ(d) exp(+j k rₙ·d)."""

    layout: Layout
    active: BoolArray  # (N,) those that can carry a current
    elements: tuple[Element, ...] = (Isotropic(),)  # the distinct patterns
    element_of: Integer | None = None  # (N,) indices into `elements`, when there are several

    @property
    def count(self) -> int:
        return len(self.active)

    @property
    def positions(self) -> Real:
        return self.layout.positions

    @property
    def active_positions(self) -> Real:
        return self.positions[self.active]

    @cached_property
    def aperture(self) -> Aperture:
        return enclose(self.active_positions)

    @cached_property
    def patterns(self) -> Patterns:
        element_of = np.zeros(self.count, np.intp) if self.element_of is None else self.element_of
        frames = None if self.is_isotropic else self.layout.frames
        return Patterns.grouped(self.elements, element_of, frames)

    @cached_property
    def is_isotropic(self) -> bool:
        return all(isinstance(element, Isotropic) for element in self.elements)

    @cached_property
    def shared_element(self) -> Element | None:
        """The pattern that multiplies the array factor, if the elements are alike and aligned."""
        is_aligned = self.layout.normals is None and self.layout.roll_deg is None
        if self.is_isotropic or (is_aligned and self.element_of is None):
            return self.elements[0]
        return None

    def resolution(self, distance: float = math.inf) -> Resolution:
        """Return how finely to sample the pattern on a sphere of that radius about the origin."""
        far = self._far_resolution
        if distance == math.inf:
            return far
        aperture = self.aperture
        # The sphere shares the array's symmetry only if its centre lies in the plane or the line.
        offsets = aperture.axes[min(aperture.dimensions, 2) :] @ aperture.centre
        is_centred = bool(np.abs(offsets).max() < ROUNDING_LENGTH)
        return Resolution(
            aperture,
            far.added_length + near_field.added_length(self.positions, aperture, distance),
            far.is_symmetric and is_centred,
            far.faces_front and is_centred,
        )

    @cached_property
    def _far_resolution(self) -> Resolution:
        aperture = self.aperture
        is_line = aperture.dimensions == 1
        is_thin = aperture.is_exactly_straight if is_line else aperture.is_exactly_flat
        first, *others = map(amplitude_pattern, self.elements)
        is_alike = self.layout.normals is None and all(other == first for other in others)
        is_cosine = is_alike and isinstance(first, Cosine)
        return Resolution(
            aperture,
            added_length=max(element.size for element in self.elements),
            is_symmetric=is_thin and self.is_isotropic,
            faces_front=is_thin and is_cosine and bool(aperture.axes[2, 2] == 1),
        )

    def path_spread(self, direction: Real) -> float:
        """Return how far the paths from `direction` (3,) differ, in wavelengths."""
        return float(np.ptp(self.active_positions @ direction))

    def path_phasors(self, probes: Probes) -> Complex:
        """Return exp(+j k rₙ·d), (M, N)."""
        wave_vectors = probes.wave_vectors
        lattice = self.layout.lattice
        if lattice is None or len(probes) * self.count < _MANY_PHASORS or not self._fills_lattice:
            return phasors(wave_vectors @ self.positions.T)
        along_y, along_x = lattice.axis_phasors(wave_vectors)
        along_y = along_y * self.first_cell_phasors(probes)
        grids = np.multiply(along_y.T[:, :, None], along_x.T.copy()[:, None], order="C")
        return grids.reshape(len(probes), -1).take(lattice.packed[1], axis=1)

    def first_cell_phasors(self, probes: Probes) -> Complex:
        """Return the phasors (M,) that move a lattice's sum from its first cell to the origin."""
        return phasors(probes.wave_vectors @ self._first_cell)

    @cached_property
    def _first_cell(self) -> Real:
        lattice = self.layout.lattice
        return np.zeros(3) if lattice is None else lattice.first_cell(self.positions)

    @cached_property
    def _fills_lattice(self) -> bool:
        lattice = self.layout.lattice
        return lattice is not None and math.prod(lattice.packed[0]) <= 2 * self.count

    def rows(self, probes: Probes) -> Complex:
        """Return the matrix (M, N) from the currents to the probes' component of the field."""
        if probes.is_far:
            rows = self.path_phasors(probes)
            if not self.is_isotropic:
                rows *= self.patterns.spread(group_fields(self.patterns, probes))
            return rows
        rows, directions_seen = near_field.paths(self.positions, probes)
        patterns = self.patterns.separately
        if patterns.is_vector:
            fields = patterns.vectors(directions_seen(), probes.ratios)
            rows *= component_of(fields, self.patterns, probes)
        elif not self.is_isotropic:
            rows *= patterns.amplitudes(directions_seen(), probes.ratios)
        return rows

    def vector_rows(self, probes: Probes) -> Complex:
        """Return the matrices (3, M, N) from the currents to the field's Cartesian parts."""
        if probes.is_far:
            paths = self.path_phasors(probes)
            fields = self.patterns.spread(self.patterns.vectors(probes.directions, probes.ratios))
        else:
            paths, directions_seen = near_field.paths(self.positions, probes)
            fields = self.patterns.separately.vectors(directions_seen(), probes.ratios)
        return np.asarray(np.moveaxis(fields, 2, 0) * paths)


def per_radiators(function: Callable[[Radiators], Figure]) -> Callable[[Radiators], Figure]:
    """Keep a small figure of each set of radiators for as long as they live, and no longer."""
    known: WeakKeyDictionary[Radiators, Figure] = WeakKeyDictionary()

    @wraps(function)
    def kept(radiators: Radiators) -> Figure:
        if (figure := known.get(radiators)) is None:
            figure = known[radiators] = function(radiators)
        return figure

    return kept
