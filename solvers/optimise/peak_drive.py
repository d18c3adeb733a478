"""The objective of a transmitter: the least peak amplitude for a given field at the look."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import Complex
from solvers.optimise.cone import least_change as cone
from solvers.optimise.costs import PeakDriveCost, cost_ratio
from solvers.optimise.descent.multistart import descend
from solvers.optimise.descent.rounds import Descent
from solvers.optimise.design import Design
from solvers.optimise.objectives import most_gain
from solvers.optimise.ranking import measure
from solvers.optimise.starts import spread_starts
from solvers.spec.constraints import Constraints

# Past this the cone program takes several times as long as the descent, to gain about 0.05 dB.
_MOST_CONE_ELEMENTS = 256
# More finds a few more savings of under 0.1 dB, and solves more requests twice.
_MULTIPLIER_ALLOWANCE = 8.0


@dataclass(frozen=True, eq=False)
class LowestPeakDrive:
    """Minimise max|wₙ| / |F(look)|, with free amplitudes. Under upper limits that is convex."""

    cost: PeakDriveCost
    amplitudes = None
    worthwhile_saving = 10 ** (0.05 / 10)  # this objective is asked for to save tenths of a dB

    def minimise(
        self, constraints: Constraints, effort: Effort, start: Complex | None = None
    ) -> Design:
        cost = self.cost
        unlimited = Design(cost.unlimited, constraints, cost, unconstrained=cost.unlimited)
        if not (constraints.requirements or len(constraints.basis) or constraints.least_gain):
            return unlimited
        # The weights of most gain show quickly whether any weights keep the limits.
        strongest = most_gain(constraints).minimise(constraints, effort, start)
        strongest = replace(strongest, cost=cost, unconstrained=cost.unlimited)
        if not strongest.is_feasible or effort.out_of_time():
            return strongest
        design = None
        if self._suits_cone(constraints):
            design = cone.least_peak_drive(cost.full_drive, constraints, effort)
        if design is None or not (design.is_feasible and design.is_settled):
            bounds = np.zeros_like(cost.full_drive), cost.full_drive
            starts = [strongest.weights, *spread_starts(cost.unlimited, constraints, effort)]
            design = descend(Descent(constraints, cost, None, bounds), starts, effort)
        design = replace(design, cost=cost, unconstrained=cost.unlimited)
        return min(design, strongest, key=lambda at: measure(constraints, at.weights, cost).rank)

    def _suits_cone(self, constraints: Constraints) -> bool:
        """The descent is as good for point nulls alone, and it leaves room for any rounding."""
        if not constraints.requirements or constraints.rounding_variance:
            return False
        is_free = self.cost.full_drive[constraints.array.working].all()
        is_small = constraints.array.count <= _MOST_CONE_ELEMENTS
        return bool(is_free and is_small and cone.is_suited(constraints))

    def starting_from(self, weights: Complex) -> "LowestPeakDrive":
        return self

    def gain_without_regions(self, constraints: Constraints) -> float:
        return most_gain(constraints).gain_without_regions(constraints)

    def cost_ratio(self, constraints: Constraints, weights: Complex) -> float:
        return cost_ratio(self.cost, weights)

    def most_saved_by_loose_points(self, exact: Design) -> float:
        """A null with the multiplier λ and the depth ε can save a share |λ| ε of the field.

        The multipliers are taken from least squares, with a wide allowance.
        """
        if not exact.is_feasible:
            return np.inf
        constraints = exact.constraints
        rows, owner = constraints.nulls.points
        multipliers = np.linalg.lstsq(rows.T, constraints.look_row)[0]
        share = _MULTIPLIER_ALLOWANCE * float(np.abs(multipliers) @ constraints.nulls.limits[owner])
        return np.inf if share >= 1 else (1 - share) ** -2
