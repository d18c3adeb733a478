"""The real variables that stand for weights in a descent, and L-BFGS over them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from solvers.model.effort import Effort
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_FIELD, Complex, Real
from solvers.optimise.descent.lagrangian import Lagrangian, Point
from solvers.optimise.descent.lbfgs import Function, iterates

# Each weight's least and greatest amplitude, (N,).
AmplitudeRange = tuple[Real, Real]

# L-BFGS takes a first step of length 1, which at these scales is a small change.
_SCALE = 30.0
_FACTOR_SCALE = 3.0
# A round ends when 6 steps together lower L by less than the tolerance. One step would not tell:
# the first are short, until L-BFGS has learnt the curvature. While limits are lowered, it must go
# on until the multipliers are accurate enough to give a bound.
_PATIENCE = 6
_TOLERANCE = 1e-5
_TOLERANCE_FOR_BOUND = 1e-7
_TOLERANCE_AT_UNIT_PENALTY = 0.01  # an early round, whose penalty is low, need not settle so far
_MEMORY = 12  # past steps that L-BFGS learns from; more make each step slower


@dataclass(frozen=True, eq=False)
class Variables:
    """The packing of a `Point` into one real vector: the weights, then the modes, then t.

    Free weights are packed as real and imaginary parts. Bounded ones are packed as phases, and
    then as amplitudes unless those are fixed.
    """

    amplitudes: AmplitudeRange | None
    factor_range: tuple[float, float]

    @cached_property
    def _varies_amplitudes(self) -> bool:
        return self.amplitudes is not None and not np.array_equal(*self.amplitudes)

    def pack(self, point: Point) -> Real:
        if self.amplitudes is None:
            parts = [point.weights.view(np.float64)]
        else:
            parts = [np.angle(point.weights) / math.sqrt(len(point.weights))]
        if self._varies_amplitudes:
            parts.append(np.abs(point.weights))
        scaled = _SCALE * np.concatenate([*parts, point.modes.view(np.float64)])
        return np.append(scaled, _FACTOR_SCALE * point.factor)

    def unpack(self, values: Real, like: Point) -> Point:
        """Return the point of packed `values`, which has the shapes of `like`."""
        count = len(like.weights)
        parts = values[:-1] / _SCALE
        modes = parts[len(parts) - 2 * len(like.modes) :].view(np.complex128)
        if self.amplitudes is None:
            weights = parts[: 2 * count].view(np.complex128)
        else:
            sizes = parts[count : 2 * count] if self._varies_amplitudes else self.amplitudes[1]
            weights = sizes * np.exp(1j * math.sqrt(count) * parts[:count])
        return Point(weights, modes, float(values[-1]) / _FACTOR_SCALE)

    def gradient(self, point: Point, slopes: Point) -> Real:
        """Return the derivatives by the packed variables, from those by the conjugates."""
        if self.amplitudes is None:
            parts = [slopes.weights.view(np.float64)]
        else:
            turned: Complex = slopes.weights * point.weights.conj()
            parts = [turned.imag * math.sqrt(len(turned))]
            if self._varies_amplitudes:
                parts.append(turned.real / (np.abs(point.weights) + TINY_FIELD))
        scaled = 2 / _SCALE * np.concatenate([*parts, slopes.modes.view(np.float64)])
        return np.append(scaled, slopes.factor / _FACTOR_SCALE)

    def minimise(
        self, lagrangian: Lagrangian, start: Point, max_steps: int, effort: Effort
    ) -> tuple[Point, int]:
        """Return the point after at most `max_steps` of L-BFGS, and the steps taken."""

        def function(values: Real) -> tuple[float, Real]:
            point = self.unpack(values, start)
            value, slopes, _ = lagrangian(point)
            return value, self.gradient(point, slopes)

        reached: list[float] = []
        tolerance = _TOLERANCE_FOR_BOUND
        if lagrangian.is_lowered is None:
            tolerance = max(_TOLERANCE, _TOLERANCE_AT_UNIT_PENALTY / lagrangian.penalty)

        def is_last(value: float) -> bool:
            reached.append(value)
            fall = reached[-1 - _PATIENCE] - reached[-1] if len(reached) > _PATIENCE else math.inf
            return fall < tolerance or len(reached) == max_steps or effort.out_of_time()

        packed = self.pack(start)
        bounds = self._bounds(len(packed), len(start.weights))
        if bounds is not None:
            return self.unpack(_within_bounds(function, packed, bounds, is_last), start), len(
                reached
            )
        for iterate in iterates(function, packed, _MEMORY):
            packed = iterate.variables
            if is_last(iterate.value):
                break
        return self.unpack(packed, start), len(reached)

    def _bounds(self, size: int, count: int) -> optimize.Bounds | None:
        """Return the bounds on `size` packed variables, for `count` weights."""
        varies_factor = self.factor_range[0] < self.factor_range[1]
        if not (self._varies_amplitudes or varies_factor):
            return None
        ends = np.full((2, size), np.inf) * [[-1], [1]]
        if self._varies_amplitudes:
            ends[:, count : 2 * count] = _SCALE * np.array(self.amplitudes)
        if varies_factor:
            ends[:, -1] = _FACTOR_SCALE * np.array(self.factor_range)
        return optimize.Bounds(*ends)


def _within_bounds(
    function: Function, start: Real, bounds: optimize.Bounds, is_last: Callable[[float], bool]
) -> Real:
    """Return the variables at the step of L-BFGS-B whose value `is_last`."""

    def stop_at_last(intermediate_result: optimize.OptimizeResult) -> None:
        if is_last(intermediate_result.fun):
            raise StopIteration

    result = optimize.minimize(
        function,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        callback=stop_at_last,
        # Its own tolerances stop it only at rounding error.
        options={"ftol": 1e-13, "gtol": 1e-10, "maxcor": _MEMORY},
    )
    return np.asarray(result.x)
