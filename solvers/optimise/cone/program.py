"""Mehrotra's interior-point method for the sampled problem, which can grow as it is solved.

Minimise t over the weights w of a `Ball`, where at each sample |F| ≤ limit + slope · t. A sample
has a fixed limit or a slope, and not both. If none has a slope, the ball's radius has one instead.

The notation is that of Vandenberghe, "The CVXOPT linear
and quadratic cone program solvers": the slacks s and the duals z lie in second-order cones, of
which the first is the ball, and W is their scaling.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from solvers.model.effort import Effort
from solvers.model.numerics import TINY_FIELD, Complex, Real, project_out
from solvers.optimise.bounds import Ball
from solvers.optimise.cone.cones import Cones, Scaling
from solvers.optimise.cone.rows import Rows

LOW_ENOUGH = 1e-6  # −120 dB. Lower levels are lost in the rounding error of the normal equations.
_START_SLACK = 1.2  # by which the first heads exceed the fields
# Where the radius is minimised, nothing tells its size beforehand. A start that is too large costs
# a few steps, and one that is too small may fail.
_START_RADIUS = 100.0
_STEP_SHARE = 0.95  # of the way to the cones' walls; nearer would shorten the steps after it
# From the right-hand sides of the normal equations, for w (N,) and for t, to their changes.
_Solve = Callable[[Complex, float], tuple[Complex, float]]


class _Direction(NamedTuple):
    level: float  # Δt
    slacks: Cones  # Δs
    scaled_slacks: Cones  # W⁻¹ Δs
    scaled_duals: Cones  # W Δz
    max_step_length: float


class Program:
    def __init__(
        self, rows: Rows, limits: Real, slopes: Real, ball: Ball, radius_slope: float = 0.0
    ) -> None:
        """`limits` and `slopes` are (M,)."""
        self.rows = rows
        self.limits = limits
        self.slopes = slopes
        self.ball = ball
        self.radius_slope = radius_slope
        self.count = count = len(ball.centre)
        fields = rows.forward(ball.centre)
        self.level = _START_SLACK * self._needed_level(fields) + 1e-9  # t
        duality_gap = self.level
        if radius_slope:
            self.level = _START_RADIUS / radius_slope
            duality_gap = _START_RADIUS * self.level
        heads = np.maximum(self.allowed_fields, _START_SLACK * np.abs(fields))
        self._slacks = Cones(
            np.append(np.full(count, self._radius), heads),
            np.append(np.zeros(count), fields),
            count,
        )
        self._duals = self._slacks.inverse(duality_gap / len(limits))

    @property
    def weights(self) -> Complex:
        return self.ball.centre + self._slacks.tail[: self.count]

    @property
    def multipliers(self) -> Complex:
        """The samples' dual variables (M,)."""
        return -self._duals.tail[self.count :]

    @property
    def allowed_fields(self) -> Real:
        """limit + slope · t, (M,)."""
        return self.limits + self.slopes * self.level

    @property
    def _radius(self) -> float:
        return self.ball.radius + self.radius_slope * self.level

    @property
    def excess(self) -> float:
        """The largest ratio of a sample's field to what it is allowed."""
        return float((np.abs(self._slacks.tail[self.count :]) / self.allowed_fields).max())

    @property
    def bound(self) -> float:
        """A level that no weights get under at every sample."""
        sizes = np.abs(self.multipliers)
        direction = self.rows.adjoint(self.multipliers)
        least = self.ball.least_product(direction) - sizes @ self.limits
        slope = sizes @ self.slopes + self.radius_slope * self.ball.free_length(direction)
        return float(least / (slope + TINY_FIELD))

    def extend(self, rows: Rows, limits: Real, slopes: Real, overshoot: float) -> None:
        """Go on with more samples after the old ones, which pass their limits by `overshoot`."""
        zeros = np.zeros(len(limits) - len(self.limits))
        self.rows = rows
        self.limits = limits
        self.slopes = slopes
        count = self.count
        fields = rows.forward(self.weights)
        # Newton's steps are tiny from near a cone's wall. Back every sample off it, about as far
        # as the new ones stick out, and mix in duals from the central path.
        retreat = min(0.7 * (overshoot - 1), 0.5)
        self.level = max(self.level, self._needed_level(fields)) * (1 + retreat)
        fixed_heads = np.maximum(limits, np.abs(fields)) * (1 + retreat)
        heads = np.where(slopes, slopes * self.level, fixed_heads)
        self._slacks = self._slacks.like(
            np.append(np.full(count, self._radius), heads),
            np.append(self._slacks.tail[:count], fields),
        )
        central = self._slacks.inverse(retreat * self.level / len(limits))
        central.head[:count] = 0
        central.tail[:count] = 0
        old = self._duals
        self._duals = central.plus(old.like(np.append(old.head, zeros), np.append(old.tail, zeros)))

    def step_to_gap(self, gap: float, max_steps: int, effort: Effort) -> tuple[int, bool]:
        """Step until t is within `gap` of its bound. Return the steps, and whether it is."""
        for step in range(1, max_steps + 1):
            has_moved = self.step()
            bound = self.bound
            # Limits that no weights can meet send the bound to infinity.
            if not has_moved or bound > 1e3 * max(self.level, 1) or effort.out_of_time():
                return step, False
            if self.level <= max(bound * gap, LOW_ENOUGH / 2) and self.excess <= gap**0.5:
                return step, True
        return max_steps, False

    def step(self) -> bool:
        """Take one predictor-corrector step, or return False if rounding error allows no more."""
        try:
            with np.errstate(divide="raise", invalid="raise", over="raise"):
                return self._step()
        except FloatingPointError:
            return False

    def _needed_level(self, fields: Complex) -> float:
        has_slope = self.slopes > 0
        return float((np.abs(fields[has_slope]) / self.slopes[has_slope]).max(initial=0))

    def _step(self) -> bool:
        slacks = self._slacks
        scale = Scaling(slacks, self._duals)
        slopes = np.append(np.full(self.count, self.radius_slope), self.slopes)
        solve = self._factorise(scale, slopes)
        if solve is None:
            return False
        # Every sample starts inside its cone, so its head may be more than it is allowed.
        residual = slacks.head - np.append(np.full(self.count, self._radius), self.allowed_fields)
        scaled_point = scale(slacks)  # λ
        zeros = np.zeros(len(residual), np.complex128)
        scaled_residual = scale(slacks.like(residual, zeros))

        def newton(target: Cones) -> _Direction:
            """Return the direction towards W⁻¹(s + Δs) + W Δz = `target`."""
            right_side = scale(target.plus(scaled_residual))
            for_level = slacks.total(right_side.head * slopes) - 1
            move, rise = solve(self._adjoint(right_side.tail), for_level)
            change = slacks.like(slopes * rise - residual, np.append(move, self.rows.forward(move)))
            primal = scale(change)
            dual = target.plus(scaled_point, -1).plus(primal, -1)
            length = min(scaled_point.max_step_length(primal), scaled_point.max_step_length(dual))
            return _Direction(rise, change, primal, dual, length)

        predictor = newton(slacks.like(zeros.real, zeros))
        second_order = predictor.scaled_slacks.times(predictor.scaled_duals)
        centring = max(1 - predictor.max_step_length, 0.1) ** 2
        centre = centring * scaled_point.mean_product(scaled_point)
        wanted_product = slacks.like(centre - second_order.head, -second_order.tail)
        corrector = newton(scaled_point.divide_into(wanted_product))
        length = min(1.0, _STEP_SHARE * corrector.max_step_length)
        self._duals = self._duals.plus(scale(corrector.scaled_duals), length)
        self._slacks = slacks.plus(corrector.slacks, length)
        self.level += length * corrector.level
        return length > 1e-4

    def _adjoint(self, tail: Complex) -> Complex:
        """Return Gᵀ times the cones' tails, as a change of the weights (N,) within the ball."""
        total = tail[: self.count] + self.rows.adjoint(tail[self.count :])
        return project_out(total, self.ball.basis)

    def _factorise(self, scale: Scaling, slopes: Real) -> _Solve | None:
        """Return the solver of the normal equations, or None if they are not positive definite."""
        axis = scale.axis
        curvature = scale.curvature
        factor, has_failed = lapack.dpotrf(self._hessian(scale), lower=1, clean=0, overwrite_a=1)
        if has_failed:
            return None

        def divide(vector: Complex) -> Complex:
            solved = blas.dtrsv(factor, vector.view(np.float64), lower=1)
            solved = blas.dtrsv(factor, solved, lower=1, trans=1)
            return project_out(solved.view(np.complex128), self.ball.basis)

        # t borders the matrix with one row and column, which a Schur complement eliminates.
        border = self._adjoint(2 * curvature * axis.head * slopes * axis.tail)
        corner = axis.total(slopes**2 * curvature * (2 * axis.head**2 - 1))
        coupled = divide(border)
        complement = max(corner - np.vdot(border, coupled).real, 1e-15 * corner)

        def solve(for_weights: Complex, for_level: float) -> tuple[Complex, float]:
            rise = float((for_level - np.vdot(coupled, for_weights).real) / complement)
            return divide(for_weights) - rise * coupled, rise

        return solve

    def _hessian(self, scale: Scaling) -> Real:
        """Return the lower triangle of H = Gᵀ W⁻² G, over the real and imaginary parts of w."""
        count = self.count
        axis = scale.axis.tail
        curvature = scale.curvature
        hermitian, symmetric = self.rows.grams(
            (curvature * scale.axis.head**2)[count:], (curvature * axis * axis)[count:]
        )
        pairs = np.empty((count, 2, count), np.complex128)
        np.add(hermitian, symmetric, out=pairs[:, 0])
        hermitian -= symmetric
        np.multiply(hermitian, 1j, out=pairs[:, 1])
        hessian = pairs.view(np.float64).reshape(2 * count, 2 * count).T
        typical = hessian.trace() / len(hessian) + curvature[0]
        hessian.T.flat[:: len(hessian) + 1] += curvature[0] + 1e-14 * typical
        # Make the directions E that the basis forbids independent of the rest. With Π = I − EᵀE,
        # that is Π H Π + typical · EᵀE. The ball's cone adds 2 v vᵀ in the same update.
        basis = self.ball.basis
        forbidden = np.concatenate([basis.conj(), 1j * basis.conj()]).view(np.float64)
        mixed = forbidden @ hessian
        inner = mixed @ forbidden.T + typical * np.eye(len(forbidden))
        ball_axis = axis[None, :count].view(np.float64)
        left = np.concatenate([inner / 2 @ forbidden - mixed, curvature[0] * ball_axis])
        right = np.concatenate([forbidden, ball_axis])
        return np.asarray(
            blas.dsyr2k(1.0, left.T, right.T, beta=1.0, c=hessian, lower=1, overwrite_c=1)
        )
