"""Bayliss's difference distributions, for a line source and for a disc."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.model.numerics import Real

# His polynomials in the sidelobe level, lowest power first: A, and the first four zeros.
_POLYNOMIALS = np.array(
    [
        [0.30387530, -0.05042922, -0.00027989, -0.00000343, -0.00000002],
        [0.98583020, -0.03338850, 0.00014064, 0.00000190, 0.00000001],
        [2.00337487, -0.01141548, 0.00041590, 0.00000373, 0.00000001],
        [3.00636321, -0.00683394, 0.00029281, 0.00000161, 0],
        [4.00518423, -0.00501795, 0.00021735, 0.00000088, 0],
    ]
)


@dataclass(frozen=True)
class Bayliss:
    sidelobe_db: float
    nbar: int

    def line(self, place: Real) -> Real:
        """Return the amplitudes at `place` in [−1, 1]. They are odd, and positive above 0.

        They are Σ Bₘ sin(π (m + ½) x), for m from 0 to n̄ − 1.
        """
        orders = np.linspace(0.5, self.nbar + 0.5, self.nbar + 1)
        terms = self._terms(orders) * (-1.0) ** np.arange(self.nbar)
        return np.asarray(np.sin(np.pi * place[:, None] * orders[:-1]) @ terms)

    def disc(self, radius: Real) -> Real:
        """Return the amplitudes at `radius` in [0, 1], to be multiplied by cos φ.

        They are Σ Bₘ J₁(π μₘ ρ), where π μₘ are the zeros of the derivative of J₁.
        """
        orders = special.jnp_zeros(1, self.nbar + 1) / np.pi
        terms = self._terms(orders) / special.j1(np.pi * orders[:-1])
        return np.asarray(special.j1(np.pi * radius[:, None] * orders[:-1]) @ terms)

    def _terms(self, orders: Real) -> Real:
        """Sample the pattern at the first n̄ of `orders`, the zeros that his design moves."""
        a, *first = _POLYNOMIALS @ self.sidelobe_db ** np.arange(5)
        ideal = np.append(first, np.hypot(a, np.arange(5, self.nbar + 1)))[: self.nbar]
        moved = (ideal * orders[-1] / ideal[-1])[:-1]
        orders = orders[:-1]
        old_factors = 1 - (orders[:, None] / orders) ** 2 + np.eye(self.nbar)
        new_factors = 1 - (orders[:, None] / moved) ** 2
        return np.asarray(orders**2 * new_factors.prod(axis=1) / old_factors.prod(axis=1))
