"""Descent that heeds the time limit, in general and on the phases of fixed amplitudes."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real

# From weights (N,) to a real cost, and its derivative by their conjugates.
Cost = Callable[[Complex], tuple[float, Complex]]

_TOLERANCE = 2.2e-9


def descend_phases(
    start: Complex, cost: Cost, steps: int, effort: Effort, tolerance: float = _TOLERANCE
) -> tuple[Complex, int]:
    """Return weights of the same amplitudes after at most `steps`, and the steps taken."""

    def by_phases(phases: Real) -> tuple[float, Real]:
        weights = start * np.exp(1j * phases)
        value, slope = cost(weights)
        return value, 2 * (slope * weights.conj()).imag

    phases, taken = minimise(by_phases, np.zeros(len(start)), steps, effort, tolerance)
    return start * np.exp(1j * phases), taken


def minimise(
    function: Callable[[Real], tuple[float, Real]],
    start: Real,
    steps: int,
    effort: Effort,
    tolerance: float = _TOLERANCE,
) -> tuple[Real, int]:
    """Run L-BFGS on a value and its gradient, until a step gains under `tolerance` of it."""

    def stop_when_late(intermediate_result: optimize.OptimizeResult) -> None:
        if effort.out_of_time():
            raise StopIteration

    result = optimize.minimize(
        function,
        start,
        jac=True,
        method="L-BFGS-B",
        callback=stop_when_late,
        options={"maxiter": steps, "ftol": tolerance, "gtol": 1e-9},
    )
    return np.asarray(result.x), result.nit
