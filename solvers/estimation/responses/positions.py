"""Elements' positions, from the phases that their gains leave.

An element that has moved by δr has the further phase 2π δr·dₛ towards source s. Its gain takes up
the mean of that over the sources, so only the spread of the directions dₛ tells δr.
"""

import itertools
import math

import numpy as np

from solvers.estimation.fit import DRAWS, PositionFit
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Integer, Real, unit_phasors

# An axis is fitted if the direction cosines along it have this standard deviation. At less, a
# degree of noise would move an element by a tenth of a wavelength or more.
_LEAST_SPREAD = 0.02
# In wavelengths. A wider or finer grid would find more elements, in a time that grows as its cube.
_TRIAL_STEPS = np.linspace(-1, 1, 13).tolist()


class PositionEquations:
    """The weighted least squares of each element's move, along the axes that its sources tell."""

    def __init__(self, directions: Real, weights: Real, is_movable: BoolArray) -> None:
        """Take the `directions` (N, S, 3) to the sources, and the phases' `weights` (N, S)."""
        self._totals = weights.sum(axis=1) + TINY_POWER
        self._shares = weights / self._totals[:, None]
        self.mean_directions: Real = np.einsum("ns,nsi->ni", self._shares, directions)
        self._offsets = directions - self.mean_directions[:, None]
        weighted = self._offsets * self._shares[:, :, None]
        self._spreads, self._axes = np.linalg.eigh(weighted.transpose(0, 2, 1) @ self._offsets)
        self.is_movable = is_movable
        self._is_known = (self._spreads > _LEAST_SPREAD**2) & is_movable[:, None]
        self._inverse_spreads = self._is_known / np.maximum(self._spreads, _LEAST_SPREAD**2)

    @property
    def known_axes(self) -> Integer:
        """How many coordinates of each element are fitted, (N,)."""
        return np.asarray(self._is_known.sum(axis=1))

    def check_determined(self) -> None:
        if not self._is_known.any():
            raise InfeasibleError(
                "sources",
                "Positions need sources in several directions: two for one axis, three for two, "
                "and four that lie on no one circle for all three. These are as good as one. Add "
                "sources further apart, or leave out estimate_positions.",
            )

    def moves(self, products: Complex) -> Real:
        """Return the moves (N, 3), in wavelengths, from the data times the conjugate fit (N, S)."""
        # About their own mean, the phases of a displaced element wrap least.
        means = np.vecdot(self._shares, unit_phasors(products))
        phases_rad = np.angle(products * means.conj()[:, None])
        slopes = np.einsum("ns,nsi->ni", self._shares * phases_rad, self._offsets) / (2 * math.pi)
        along_axes = np.einsum("nij,ni->nj", self._axes, slopes) * self._inverse_spreads
        return np.asarray(np.einsum("nij,nj->ni", self._axes, along_axes))

    def trial_moves(self, element: int) -> Real:
        """Return a grid of moves (T, 3) along the axes on which an `element` can be placed."""
        steps = [_TRIAL_STEPS if is_known else [0.0] for is_known in self._is_known[element]]
        return np.asarray(np.array(list(itertools.product(*steps))) @ self._axes[element].T)

    def errors(self, variances: Real, random: np.random.Generator) -> Real:
        """Return random errors (N, 3, DRAWS), for a phase of the weight 1 and `variances` (N,)."""
        deviations = np.sqrt(self._inverse_spreads * (variances / self._totals)[:, None])
        normals = random.normal(size=(*deviations.shape, DRAWS))
        return np.asarray(self._axes @ (deviations[:, :, None] * normals) / (2 * math.pi))

    def result(self, moves: Real, errors: Real) -> PositionFit:
        """Return the fit that has these `moves` (N, 3) and random `errors` (N, 3, DRAWS)."""
        unknown_axes = (3 - self.known_axes) * self.is_movable
        axis = self._axes[unknown_axes.argmax(), :, 0]
        variance = np.square(errors).mean(axis=2).sum() / max(self.known_axes.sum(), 1)
        return PositionFit(moves, unknown_axes, axis, math.sqrt(variance))
