"""Descent on the phases of weights whose amplitudes are fixed."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real

# From weights (N,) to a real cost, and its derivative by their conjugates.
Cost = Callable[[Complex], tuple[float, Complex]]


def descend_phases(start: Complex, cost: Cost, steps: int, effort: Effort) -> tuple[Complex, int]:
    """Return the weights after at most `steps` of L-BFGS, and the steps taken."""

    def by_phases(phases: Real) -> tuple[float, Real]:
        weights = start * np.exp(1j * phases)
        value, slope = cost(weights)
        return value, 2 * (slope * weights.conj()).imag

    def stop_when_late(intermediate_result: optimize.OptimizeResult) -> None:
        if effort.out_of_time():
            raise StopIteration

    result = optimize.minimize(
        by_phases,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        callback=stop_when_late,
        options={"maxiter": steps, "gtol": 1e-9},
    )
    return np.asarray(start * np.exp(1j * result.x)), result.nit
