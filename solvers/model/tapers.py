"""A window laid over a layout, and the tapered beam steered to a direction."""

import numpy as np

from solvers.model.aperture import enclose
from solvers.model.array import Array
from solvers.model.errors import InfeasibleError
from solvers.model.geometry import Layout
from solvers.model.numerics import Complex, Real
from solvers.model.windows import Window


def taper_amplitudes(window: Window, layout: Layout) -> Real:
    """Return amplitudes (N,) that peak at 1.

    They are separable on a lattice, run along the axis of a cylinder, and are radial elsewhere.
    Failures do not reshape a taper.
    """
    if layout.lattice is not None:
        amplitudes = np.outer(_line(window, layout.lattice.ny), _line(window, layout.lattice.nx))
    elif layout.stack is not None:
        ring_count = len(layout.positions) // layout.stack.ny
        amplitudes = np.outer(_line(window, layout.stack.ny), np.ones(ring_count))
    else:
        amplitudes = _radial(window, layout.positions)
    amplitudes = np.maximum(amplitudes.ravel(), 0)
    peak = float(amplitudes.max())
    return amplitudes / peak if peak > 0 else np.ones(len(amplitudes))


def _line(window: Window, count: int) -> Real:
    return window.line(count) if count > 2 else np.ones(count)


def _radial(window: Window, positions: Real) -> Real:
    aperture = enclose(positions)
    disc = aperture.dimensions > 1
    distance = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    if np.ptp(distance) <= 1e-9 * aperture.diameter:
        return np.ones(len(positions))
    # The aperture ends half a spacing beyond the outermost element.
    across = np.sqrt(4 * len(positions) / np.pi) if disc else len(positions)
    return window.radial(distance / distance.max() * (1 - 1 / across), disc=disc)


def steered_beam(array: Array, taper: Real, look_rows: Complex, *, phase_only: bool) -> Complex:
    """Return the weights (..., N) that bring the channels of `look_rows` (..., N) into phase.

    With amplitude control they also undo the calibration's gain, so that the aperture carries
    the taper itself, and they switch off elements that cannot see the look direction.
    """
    strength = np.abs(look_rows)
    sees = strength > 1e-12 * np.abs(array.gains)
    if not (sees @ taper).all():
        raise InfeasibleError(
            "look",
            "No working element with a non-zero taper responds in the look direction. "
            "Look where the elements face, or change the element pattern.",
        )
    in_phase: Complex = look_rows.conj() * (taper / np.where(sees, strength, np.inf))
    if phase_only:
        return np.where(sees, in_phase, taper * array.working)
    return in_phase / np.where(array.working, np.abs(array.gains), 1.0)
