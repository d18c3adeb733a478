"""The limit on a thinned beam's width: two points by which it must be down to half power."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from solvers.methods.sparse.landscape import Field
from solvers.model.numerics import HALF_POWER, Complex, Real, Single, phasors


@dataclass(frozen=True, eq=False)
class WidthLimit:
    amplitudes: Single  # (C,)
    rows: Field  # (2, C) each cell's field at the point along y, and at that along x

    @property
    def linear(self) -> Single:
        """Rows (2, C) that are at most 0 on a narrow enough layout with its centre in place."""
        return np.asarray(self.rows.real - np.float32(HALF_POWER) * self.amplitudes)


def excess(at_points: Field, at_look: Single) -> Single:
    """Return how far fields (..., 2) are above half power, as a share of `at_look` (...)."""
    return np.asarray(np.maximum(np.abs(at_points) / at_look[..., None] - HALF_POWER, 0).sum(-1))


def width_limit(amplitudes: Single, shape: tuple[int, int], broadening: float) -> WidthLimit:
    """Return the limit at `broadening` times the width that every cell of `amplitudes` gives."""
    grid = amplitudes.reshape(shape).astype(np.float64)
    along_y, along_x = (_edge_phasors(grid.sum(axis=axis), broadening) for axis in (1, 0))
    rows = np.stack([grid * along_y[:, None], grid * along_x]).reshape(2, -1)
    return WidthLimit(amplitudes, rows.astype(np.complex64))


def _edge_phasors(profile: Real, broadening: float) -> Complex:
    """Return each row's phasor at the limit, or zeros if the beam has no edge to limit."""
    shares = profile / profile.sum()
    offsets = np.arange(len(profile)) - shares @ np.arange(len(profile))
    spread = math.sqrt(shares @ offsets**2)

    def above_half(cycles: float) -> float:
        return float(abs(shares @ phasors(offsets * cycles))) - HALF_POWER

    far = min(0.25 / max(spread, 1e-9), 0.5)
    if above_half(far) >= 0:
        return np.zeros(len(profile), np.complex128)
    return phasors(offsets * min(broadening * optimize.brentq(above_half, 0, far), 0.5))
