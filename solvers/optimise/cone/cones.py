"""The algebra of second-order cones, |tail| ≤ head, for many cones at once.

The first `shared` entries make one cone with a long tail, and each repeats its head. Every other
entry is a cone of its own.
"""

from dataclasses import dataclass

import numpy as np

from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Real


@dataclass(eq=False)
class Cones:
    head: Real
    tail: Complex
    shared: int

    def like(self, head: Real, tail: Complex) -> "Cones":
        """Return another point of the same cones."""
        return Cones(head, tail, self.shared)

    def plus(self, other: "Cones", times: float = 1.0) -> "Cones":
        return self.like(self.head + times * other.head, self.tail + times * other.tail)

    @cached_property
    def _conjugate(self) -> Complex:
        return self.tail.conj()

    def dot(self, tail: Complex) -> Real:
        """Return each cone's real inner product of its own tail with `tail`."""
        products = (self._conjugate * tail).real
        products[: self.shared] = products[: self.shared].sum()
        return products

    def total(self, values: Real) -> float:
        """Return the sum over the cones of `values`, which are laid out like the heads."""
        return float(values[self.shared - 1 :].sum())

    def mean_product(self, other: "Cones") -> float:
        """Return the inner product with `other`, heads included, averaged over the cones."""
        total = self.total(self.head * other.head) + np.vdot(self.tail, other.tail).real
        return float(total) / (len(self.head) - self.shared + 1)

    @cached_property
    def determinant(self) -> Real:
        """head² − |tail|²."""
        # Rounding error can put a point on the boundary, where nothing below is defined.
        square = self.head * self.head
        return np.maximum(square - self.dot(self.tail), 1e-15 * square)

    @cached_property
    def size(self) -> Real:
        return np.sqrt(self.determinant)

    def inverse(self, times: float) -> "Cones":
        """Return `times` the Jordan inverse, which is this point's dual on the central path."""
        scale = times / self.determinant
        return self.like(self.head * scale, self.tail * -scale)

    def times(self, other: "Cones") -> "Cones":
        """Return the Jordan product."""
        head = self.head * other.head + self.dot(other.tail)
        return self.like(head, self.head * other.tail + other.head * self.tail)

    def divide_into(self, other: "Cones") -> "Cones":
        """Return x such that `self.times(x)` is `other`."""
        head = (self.head * other.head - self.dot(other.tail)) / self.determinant
        return self.like(head, (other.tail - head * self.tail) * (1 / self.head))

    def max_step_length(self, move: "Cones") -> float:
        """Return the largest multiple of `move` that stays inside every cone."""
        # A Lorentz transformation takes this point to the cone's axis, where the answer is plain.
        head = (self.head * move.head - self.dot(move.tail)) / self.size
        tail = move.tail - (head + move.head) / (self.head + self.size) * self.tail
        tail_lengths = np.sqrt(self.like(head, tail).dot(tail))
        return 1 / max(float(((tail_lengths - head) / self.size).max()), 1e-9)


class Scaling:
    """Nesterov and Todd's W⁻¹, which takes the slacks to the point where W takes the duals."""

    def __init__(self, slacks: Cones, duals: Cones) -> None:
        ratio = duals.size / slacks.size
        overlap = (slacks.head * duals.head + slacks.dot(duals.tail)) / (slacks.size * duals.size)
        scale = 1 / (np.sqrt(2 + 2 * overlap) * duals.size)
        # W⁻² = curvature · (2 v vᵀ − J), with v the axis and J = diag(1, −1, …).
        self.axis = slacks.like(
            (duals.head + ratio * slacks.head) * scale, (duals.tail - ratio * slacks.tail) * scale
        )
        self.curvature = ratio
        self._gain = np.sqrt(ratio)

    def __call__(self, cones: Cones) -> Cones:
        axis = self.axis
        along = axis.dot(cones.tail)
        tail = cones.tail + (cones.head + along / (1 + axis.head)) * axis.tail
        return cones.like((axis.head * cones.head + along) * self._gain, tail * self._gain)
