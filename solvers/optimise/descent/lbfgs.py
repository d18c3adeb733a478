"""L-BFGS without bounds (Nocedal and Wright, "Numerical Optimization", chapter 7).

SciPy's version also serves bounds, which on a large array takes as long as the function itself.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from scipy.linalg import blas

from solvers.model.numerics import TINY_POWER, Real

# From the variables (n,) to a value and its gradient (n,).
Function = Callable[[Real], tuple[float, Real]]

# Wolfe's conditions: a step keeps this share of the fall that its slope promises, and ends where
# the slope is under that share of what it was.
_LEAST_FALL = 1e-3
_MOST_SLOPE = 0.9
_MAX_TRIALS = 20
_LENGTHENING = 4.0
_LEAST_SHORTENING = 0.05  # of the bracket, that a trial keeps clear of its near end


class Iterate(NamedTuple):
    variables: Real
    value: float
    gradient: Real


class _Pair(NamedTuple):
    step: Real  # s
    change: Real  # y, of the gradient
    curvature: float  # sᵀy


def iterates(function: Function, start: Real, memory: int) -> Iterator[Iterate]:
    """Yield ever lower points from `start` (n,), until rounding error hides the way down.

    It learns the curvature from the last `memory` steps. The first step it tries has a length of 1.
    """
    here = Iterate(start, *function(start))
    pairs: deque[_Pair] = deque(maxlen=memory)
    while (there := _line_search(function, here, _direction(here.gradient, pairs))) is not None:
        step = there.variables - here.variables
        change = there.gradient - here.gradient
        if (curvature := float(step @ change)) > 0:
            pairs.append(_Pair(step, change, curvature))
        here = there
        yield here


def _direction(gradient: Real, pairs: deque[_Pair]) -> Real:
    """Return −H g, by the two-loop recursion."""
    if not pairs:
        return -gradient / math.sqrt(gradient @ gradient + TINY_POWER)
    direction: Real = -gradient
    shares = []
    for step, change, curvature in reversed(pairs):
        shares.append(blas.ddot(step, direction) / curvature)
        direction = blas.daxpy(change, direction, a=-shares[-1])
    latest = pairs[-1]
    direction *= latest.curvature / (latest.change @ latest.change + TINY_POWER)
    for (step, change, curvature), share in zip(pairs, reversed(shares), strict=True):
        direction = blas.daxpy(step, direction, a=share - blas.ddot(change, direction) / curvature)
    return direction


def _line_search(function: Function, here: Iterate, direction: Real) -> Iterate | None:
    """Return a point along `direction` that meets Wolfe's conditions, or else any that is lower."""
    first_slope = float(here.gradient @ direction)
    if not first_slope < 0:
        return None
    lower = None
    near, near_value, near_slope = 0.0, here.value, first_slope  # the longest step that was short
    far, far_value = math.inf, math.inf  # the shortest that was too long
    length = 1.0
    for _ in range(_MAX_TRIALS):
        variables = here.variables + length * direction
        trial = Iterate(variables, *function(variables))
        if trial.value < here.value + _LEAST_FALL * length * first_slope:
            slope = float(trial.gradient @ direction)
            if slope >= _MOST_SLOPE * first_slope:
                return trial
            lower = trial
            near, near_value, near_slope = length, trial.value, slope
        else:
            far, far_value = length, trial.value
        if far == math.inf:
            length *= _LENGTHENING
        else:
            length = near + (far - near) * _to_lowest(
                near_slope * (far - near), far_value - near_value
            )
    return lower


def _to_lowest(promised: float, found: float) -> float:
    """Return where in a bracket a parabola is lowest, from 0 to 1.

    Across the bracket, its first slope has `promised` one change, and the function has `found` one.
    """
    share = promised / (2 * (promised - found)) if found > promised else 0.5
    return min(max(share, _LEAST_SHORTENING), 0.5)
