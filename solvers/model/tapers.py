"""A window laid over a layout."""

import numpy as np

from solvers.model.aperture import enclose
from solvers.model.geometry import Lattice, Layout
from solvers.model.lattices import find_lattice, lattice_of
from solvers.model.numerics import Real
from solvers.model.windows import Window

_OBLONG = 1.25  # the ratio of an aperture's sides, from which a radial taper is stretched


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
