"""What passes from a method to the hardware stage, and the costs that methods minimise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solvers.model.numerics import TINY_POWER, Complex, Real
from solvers.spec.spec import RowLimit, Spec

# From weights (N,) to the log of a power ratio, which their scale does not change, and its
# derivative by their conjugates. A cost that is a maximum is smoothed less as the second argument,
# its sharpness, rises.
Cost = Callable[[Complex, float], tuple[float, Complex]]
SHARP = 1e4  # at which such a cost is within 0.003 dB of its true value


@dataclass(frozen=True, eq=False)
class Design:
    """A method's continuous weights, and what the hardware must keep of them."""

    weights: Complex  # (N,)
    spec: Spec
    cost: Cost | None = None  # None where the spec's aims are the cost
    iterations: int = 1
    converged: bool = True  # whether it settled within the spec's eased limits
    # No weights get the limits that were lowered, the masks' or the aims', under this factor.
    bound: float | None = None
    # Other weights to descend from, where the amplitudes are not free.
    starts: Callable[[], Sequence[Complex]] = tuple
    # Rows that stay small while the cost does. With them, the discrete search is bounded by what
    # it adds to the cost, and not by the gain.
    cost_guide: RowLimit | None = None


@dataclass(frozen=True, eq=False)
class Metric:
    """A norm wᴴQw for changes of the weights: Q = floor · I + Σ (power − floor) · modeᴴ mode."""

    floor: float | Real = 1.0  # (N,) only where there are no modes
    modes: Complex | None = None  # (R, N) orthonormal
    powers: Real | float = 1.0  # (R,)

    @classmethod
    def of(cls, matrix: Complex) -> Self:
        """Return the metric of a positive definite Q (N, N)."""
        powers, vectors = np.linalg.eigh(matrix)
        powers = np.maximum(powers, 1e-14 * powers[-1])
        return cls(float(powers[-1]), vectors.conj().T, powers)

    def apply(self, weights: Complex, exponent: float) -> Complex:
        """Return Q to that power times `weights` (..., N)."""
        if self is EUCLIDEAN:
            return weights
        floor = self.floor**exponent
        if self.modes is None:
            return np.asarray(weights * floor)
        along = weights @ self.modes.T * (self.powers**exponent - floor)
        return np.asarray(weights * floor + (along.conj() @ self.modes).conj())

    def whiten(self, rows: Complex) -> Complex:
        """Return `rows` (K, N) as they act on Q^½ w, whose plain norm is this metric."""
        return rows if self is EUCLIDEAN else self.apply(rows.conj(), -0.5).conj()


EUCLIDEAN = Metric()


@dataclass(eq=False)
class ChangeCost:
    """The `Cost` log(‖w − w₀‖² + ‖w₀‖²), with both scaled to F(look) = 1.

    Where w₀ has the most gain, that is −log gain.
    """

    start: Complex  # (N,) w₀
    look_row: Complex
    metric: Metric = EUCLIDEAN

    @cached_property
    def _anchor(self) -> tuple[Complex, float]:
        """w₀ as scaled, and its squared norm."""
        anchor = self.start / (self.look_row @ self.start)
        return anchor, float(np.vdot(anchor, self.metric.apply(anchor, 1.0)).real)

    def __call__(self, weights: Complex, sharpness: float) -> tuple[float, Complex]:
        anchor, size = self._anchor
        at_look = complex(self.look_row @ weights) or math.sqrt(TINY_POWER)
        scaled = weights * (1 / at_look)
        change = scaled - anchor
        pull = self.metric.apply(change, 1.0)
        total = float(np.vdot(change, pull).real) + size
        slope = pull - np.vdot(scaled, pull) * self.look_row.conj()
        return math.log(total), slope * (1 / (total * at_look.conjugate()))
