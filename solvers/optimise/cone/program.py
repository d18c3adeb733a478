"""Mehrotra's interior-point method for the sampled problem, which can grow as it is solved.

Minimise t over w = centre + x, where basis @ x = 0, ‖x‖ ≤ radius, and at each sample
|F| ≤ limit + slope · t. A sample has a fixed limit or a slope, and not both.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from solvers.model.numerics import TINY_FIELD, Complex, Real, project_out
from solvers.optimise.bounds import least_pull
from solvers.optimise.cone.cones import Cones, Scaling
from solvers.optimise.cone.rows import Rows

_START_ROOM = 1.2  # by which the first heads exceed the fields
# From the right-hand sides for x and t, to their moves.
_Solve = Callable[[Complex, float], tuple[Complex, float]]


class Program:
    def __init__(
        self, rows: Rows, limits: Real, slopes: Real, centre: Complex, basis: Complex, radius: float
    ) -> None:
        """`limits` and `slopes` are (M,), `centre` is (N,), and `basis` (R, N) is orthonormal."""
        self.rows = rows
        self.centre = centre
        self.basis = np.ascontiguousarray(basis)
        self.count = count = len(centre)
        self.limits = limits
        self.slopes = slopes
        self.radius = radius
        fields = rows.forward(centre)
        self.level = _START_ROOM * self._needed_level(fields) + 1e-9
        heads = np.maximum(limits + slopes * self.level, _START_ROOM * np.abs(fields))
        self._slacks = Cones(
            np.append(np.full(count, radius), heads), np.append(np.zeros(count), fields), count
        )
        self._duals = self._slacks.inverse(self.level / len(limits))

    def _needed_level(self, fields: Complex) -> float:
        follows = self.slopes > 0
        return float((np.abs(fields[follows]) / self.slopes[follows]).max())

    @property
    def weights(self) -> Complex:
        return self.centre + self._slacks.tail[: self.count]

    @property
    def multipliers(self) -> Complex:
        """The samples' dual variables (M,)."""
        return -self._duals.tail[self.count :]

    @property
    def excess(self) -> float:
        """The largest ratio of a sample's field to what it is allowed."""
        allowed = self.limits + self.slopes * self.level
        return float((np.abs(self._slacks.tail[self.count :]) / allowed).max())

    def extend(self, rows: Rows, limits: Real, slopes: Real, excess: float) -> None:
        """Go on with more samples after the old ones, which stick out by up to `excess`."""
        added = np.zeros(len(limits) - len(self.limits))
        self.rows = rows
        self.limits = limits
        self.slopes = slopes
        old = self._duals
        count = self.count
        fields = rows.forward(self.weights)
        # Newton's steps are tiny from near a cone's wall. Back every sample off it, about as far
        # as the new ones stick out, and mix in duals from the central path.
        retreat = min(0.7 * (excess - 1), 0.5)
        self.level = max(self.level, self._needed_level(fields)) * (1 + retreat)
        fixed = np.maximum(limits, np.abs(fields)) * (1 + retreat)
        self._slacks = self._slacks.like(
            np.append(self._slacks.head[:count], np.where(slopes, slopes * self.level, fixed)),
            np.append(self._slacks.tail[:count], fields),
        )
        central = self._slacks.inverse(retreat * self.level / len(limits))
        central.head[:count] = 0
        central.tail[:count] = 0
        self._duals = central.plus(old.like(np.append(old.head, added), np.append(old.tail, added)))

    def step(self) -> bool:
        """Take one step, or return False if rounding error allows no more."""
        try:
            with np.errstate(divide="raise", invalid="raise", over="raise"):
                return self._step()
        except FloatingPointError:
            return False

    def _step(self) -> bool:
        slacks = self._slacks
        scale = Scaling(self._slacks, self._duals)
        follows = np.append(np.zeros(self.count), self.slopes)
        solve = self._factorise(scale, follows)
        if solve is None:
            return False
        heads = np.append(np.full(self.count, self.radius), self.limits) + follows * self.level
        residual = slacks.head - heads  # primal: every sample starts inside its cone
        point = scale(slacks)
        nothing = np.zeros(len(heads), np.complex128)
        scaled_residual = scale(slacks.like(residual, nothing))

        def newton(aim: Cones) -> tuple[float, Cones, Cones, Cones, float]:
            pull = scale(aim.plus(scaled_residual))
            move, rise = solve(self._gather(pull.tail), float(pull.head @ follows) - 1)
            change = slacks.like(
                follows * rise - residual, np.append(move, self.rows.forward(move))
            )
            primal = scale(change)
            dual = aim.plus(point, -1).plus(primal, -1)
            return rise, change, primal, dual, min(point.room(primal), point.room(dual))

        *_, primal, dual, room = newton(slacks.like(nothing.real, nothing))
        second_order = primal.times(dual)
        centring = max(1 - room, 0.1) ** 2 * point.mean_product(point)
        aim = point.divide_into(point.like(centring - second_order.head, -second_order.tail))
        rise, change, _, dual, room = newton(aim)
        length = min(1.0, 0.95 * room)
        self._duals = self._duals.plus(scale(dual), length)
        self._slacks = slacks.plus(change, length)
        self.level = self.level + length * rise
        return length > 1e-4

    def _gather(self, tail: Complex) -> Complex:
        total = tail[: self.count] + self.rows.adjoint(tail[self.count :])
        return project_out(total, self.basis)

    def _factorise(self, scale: Scaling, follows: Real) -> _Solve | None:
        axis = scale.axis
        stiffness = scale.stiffness
        factor, failed = lapack.dpotrf(self._hessian(scale), lower=1, clean=0, overwrite_a=1)
        if failed:
            return None

        def divide(vector: Complex) -> Complex:
            solved = blas.dtrsv(factor, vector.view(np.float64), lower=1)
            solved = blas.dtrsv(factor, solved, lower=1, trans=1)
            return project_out(solved.view(np.complex128), self.basis)

        # t borders the matrix with one row and column, and is eliminated by hand.
        border = self._gather(2 * stiffness * axis.head * follows * axis.tail)
        corner = float(follows**2 @ (stiffness * (2 * axis.head**2 - 1)))
        coupled = divide(border)
        pivot = max(corner - np.vdot(border, coupled).real, 1e-15 * corner)

        def solve(pull: Complex, push: float) -> tuple[Complex, float]:
            rise = float((push - np.vdot(coupled, pull).real) / pivot)
            return divide(pull) - rise * coupled, rise

        return solve

    def _hessian(self, scale: Scaling) -> Real:
        """Return the lower triangle of Gᵀ W⁻² G, over the real and imaginary parts of x."""
        count = self.count
        axis = scale.axis.tail
        stiffness = scale.stiffness
        plain, twisted = self.rows.grams(
            (stiffness * scale.axis.head**2)[count:], (stiffness * axis * axis)[count:]
        )
        pairs = np.empty((count, 2, count), np.complex128)
        np.add(plain, twisted, out=pairs[:, 0])
        plain -= twisted
        np.multiply(plain, 1j, out=pairs[:, 1])
        hessian = pairs.view(np.float64).reshape(2 * count, 2 * count).T
        typical = hessian.trace() / len(hessian) + stiffness[0]
        hessian.T.flat[:: len(hessian) + 1] += stiffness[0] + 1e-14 * typical
        # Make the directions that `basis` forbids independent of the rest: Π H Π + typical · EᵀE.
        fixed = np.concatenate([self.basis.conj(), 1j * self.basis.conj()]).view(np.float64)
        mixed = fixed @ hessian
        inner = mixed @ fixed.T + typical * np.eye(len(fixed))
        along = axis[None, :count].view(np.float64)  # the norm's cone adds 2 v vᵀ
        left = np.concatenate([inner / 2 @ fixed - mixed, stiffness[0] * along])
        right = np.concatenate([fixed, along])
        return np.asarray(
            blas.dsyr2k(1.0, left.T, right.T, beta=1.0, c=hessian, lower=1, overwrite_c=1)
        )

    @property
    def bound(self) -> float:
        """A level that no weights get under at every sample."""
        pull = self.rows.adjoint(self.multipliers)
        sizes = np.abs(self.multipliers)
        least = least_pull(pull, self.centre, self.basis, self.radius) - sizes @ self.limits
        return float(least) / max(float(sizes @ self.slopes), TINY_FIELD)
