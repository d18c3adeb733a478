"""A window laid over a layout, and the tapered beam steered to a direction."""

from dataclasses import dataclass

import numpy as np

from solvers.model.aperture import enclose
from solvers.model.array import Array
from solvers.model.errors import InfeasibleError
from solvers.model.geometry import Lattice, Layout
from solvers.model.lattices import find_lattice, lattice_of
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Real, squared
from solvers.model.windows import Window

_OBLONG = 1.25  # the ratio of an aperture's sides, from which a radial taper is stretched
# Of the strongest element's field at the look: an element is off under the first if it faces
# away, and under the second if it has no normal to tell that by.
_BACK_FIELD = 0.5
_FAINT_FIELD = 0.1


@dataclass(frozen=True, eq=False)
class Beam:
    """A look direction and its plain beam: for one look, or with a first axis for several."""

    look: Real  # (..., 3)
    look_row: Complex  # (..., N)
    plain: Complex  # (..., N) tapered and steered, with no nulls and no quantisation
    # (3, ..., N) where a total field is wanted, of which `look_row` is only the main component.
    vector_rows: Complex | None = None
    # The gain of the beam that losses are counted against, over that of `plain`. They differ where
    # `plain` passes through quantised elements.
    ideal_gain_ratio: float = 1.0
    channel_powers: Real | float = 1.0  # the elements' Σ|w|² for each channel's weight of 1

    @property
    def component_rows(self) -> Complex:
        """Rows (C, ..., N) whose powers add up to the one that levels are counted against."""
        return self.look_row[None] if self.vector_rows is None else self.vector_rows

    def power(self, weights: Complex) -> Real:
        """Return that power, (...,), for `weights` (..., N)."""
        return np.asarray(squared((self.component_rows * weights).sum(axis=-1)).sum(axis=0))


def taper_amplitudes(window: Window, layout: Layout) -> Real:
    """Return amplitudes (N,) that peak at 1.

    They are separable on a lattice with a rectangular outline, run along the axis of a cylinder,
    and are radial elsewhere. Failures and gaps do not reshape a taper.
    """
    if layout.stack is not None:
        ring_count = len(layout.positions) // layout.stack.ny
        amplitudes = np.outer(_line(window, layout.stack.ny), np.ones(ring_count))
    elif lattice := rectangular_lattice(layout):
        row, column = lattice.places
        amplitudes = _line(window, lattice.shape[0])[row] * _across(window, lattice)[column]
    else:
        amplitudes = _radial(window, layout.positions)
    amplitudes = np.maximum(amplitudes.ravel(), 0)
    peak = float(amplitudes.max())
    return amplitudes / peak if peak > 0 else np.ones(len(amplitudes))


def rectangular_lattice(layout: Layout) -> Lattice | None:
    """Return the lattice that the layout nearly lies on, in any plane, if it has corners."""
    lattice = lattice_of(layout)
    if lattice is None:
        lattice = find_lattice(layout.positions @ enclose(layout.positions).axes.T)
    return lattice if lattice and lattice.has_corners else None


def _across(window: Window, lattice: Lattice) -> Real:
    """Return the window at each column. Those of a triangular lattice are half a step apart."""
    return _line(window, lattice.shape[1]) if lattice.nx > 2 else np.ones(lattice.shape[1])


def _line(window: Window, count: int) -> Real:
    return window.line(count) if count > 2 else np.ones(count)


def _radial(window: Window, positions: Real) -> Real:
    aperture = enclose(positions)
    disc = aperture.dimensions > 1
    offsets = (positions - positions.mean(axis=0)) @ aperture.axes.T
    if aperture.dimensions == 2 and aperture.extents[0] > _OBLONG * aperture.extents[1]:
        offsets[:, 1] *= aperture.extents[0] / aperture.extents[1]  # an ellipse becomes a disc
    distance = np.linalg.norm(offsets, axis=1)
    if np.ptp(distance) <= 1e-9 * aperture.diameter:
        return np.ones(len(positions))
    # The aperture ends half a spacing beyond the outermost element.
    across = np.sqrt(4 * len(positions) / np.pi) if disc else len(positions)
    return window.radial(distance / distance.max() * (1 - 1 / across), disc=disc)


def facing(array: Array, looks: Real, look_rows: Complex) -> BoolArray | bool:
    """Mark the elements (..., N) that have more than a back lobe towards `looks` (..., 3)."""
    normals = array.layout.normals
    if array.shared_element is not None or (normals is None and array.element_of is None):
        return True
    fields = np.abs(look_rows) / np.where(array.working, np.abs(array.gains), np.inf)
    shares = fields / np.maximum(fields.max(axis=-1, keepdims=True), TINY_POWER)
    if normals is None:
        return np.asarray(shares > _FAINT_FIELD)
    return np.asarray((looks @ normals.T > 1e-9) | (shares > _BACK_FIELD))


def steered_beam(array: Array, taper: Real, look_rows: Complex, *, phase_only: bool) -> Complex:
    """Return the weights (..., N) that bring the channels of `look_rows` (..., N) into phase.

    With amplitude control they also undo the calibration's gain, so that the aperture carries
    the taper itself, and they switch off elements that cannot see the look direction.
    """
    strength = np.abs(look_rows)
    sizes = np.abs(array.gains)
    sees = strength > 1e-12 * sizes
    if not np.vecdot(sees, np.abs(taper)).all():
        raise InfeasibleError(
            "look",
            "No working element with a non-zero taper responds in the look direction. "
            "Look where the elements face, or change the element pattern.",
        )
    in_phase: Complex = look_rows.conj() * (taper / np.where(sees, strength, np.inf))
    if phase_only:
        return np.where(sees, in_phase, taper * array.working)
    return in_phase / np.where(array.working, sizes, 1.0)
