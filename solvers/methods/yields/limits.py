"""Limits that are drawn in, to leave room for the field that the errors scatter.

An upper limit m becomes about m − κ s(d), where s is the deviation of the level. A lower limit
rises by as much.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.analysis.tolerance.scattered_field import STRONG_LEVEL, ScatteredField
from solvers.model.numerics import FLOOR_DB, TINY_FIELD, Real, scalar_db
from solvers.model.probes import Probes
from solvers.spec.nulls import NullSet
from solvers.spec.requirements import Requirement, Role
from solvers.spec.spec import Spec

# In deviations. Near zero a limit falls ever more slowly, over about this range of κ. A pattern
# under the second is hidden by the scattered field, so a lower limit would cost gain for nothing.
_SOFTNESS = 0.5
_HIDDEN = 0.1
_MOST_OF_GAP = 0.4  # that each of two limits takes
_EVEN = 1e-3  # limits that change alike within this share need no function of the direction


@dataclass(frozen=True)
class Allowance:
    """The room for one target's errors, as ratios of fields towards the look."""

    taken: float  # κ s
    returned: float = 0.0  # which a target that is out of reach gets back


@dataclass(frozen=True, eq=False)
class DrawnIn:
    """The limits of `requirement` with an allowance, for weights that scatter as `field` does."""

    requirement: Requirement
    field: ScatteredField
    allowance: Allowance

    def with_allowance(self, allowance: Allowance) -> "DrawnIn":
        return replace(self, allowance=allowance)

    def limits(self, probes: Probes) -> tuple[Real, Real]:
        """Return the lower and the upper limit (M,) at `probes`."""
        lower, upper = self.requirement.limits(probes)
        lower_shape, upper_shape = self._shapes(probes, lower, upper)
        taken = self.allowance.taken
        returned = self.allowance.returned
        if self.requirement.lower:
            shapes = np.array([lower_shape, upper_shape])
            moves = np.minimum(taken * shapes, _MOST_OF_GAP * (upper - lower)) - returned * shapes
            moves = np.maximum(moves, 0)
            return lower + moves[0], upper - moves[1]
        deviations = self.field.look_deviation * upper_shape
        left = (upper - taken * upper_shape) / deviations
        left = np.maximum(_SOFTNESS * np.logaddexp(0, left / _SOFTNESS), _HIDDEN)
        return lower, np.minimum(upper, left * deviations + returned * upper_shape)

    def is_exhausted(self) -> bool:
        """Whether the allowance takes all the room that there is, anywhere in the region."""
        probes = self.requirement.region.cover
        lower, upper = self.requirement.limits(probes)
        room = _MOST_OF_GAP * (upper - lower) if self.requirement.lower else upper
        return bool((self.allowance.taken * self._shapes(probes, lower, upper)[1] >= room).any())

    def _shapes(self, probes: Probes, lower: Real, upper: Real) -> tuple[Real, Real]:
        """Return s (M,) for a level at each limit, over the deviation towards the look.

        A level L counts against a look that errs too, with a correlation ρ. That multiplies the
        variance by 1 + L² − 2 L ρ, which vanishes at the look itself.
        """
        field = self.field
        scatter = field.errors.scatter_at(probes.ratios)
        shape = np.sqrt(scatter) * field.spreads(probes) / field.look_deviation + TINY_FIELD
        if not self.requirement.lower and self.requirement.upper < STRONG_LEVEL:
            return shape, shape
        correlations = np.exp(-np.square(field.coordinates(probes)).sum(axis=1) / 2)
        levels = np.array([lower, np.where(np.isfinite(upper), upper, lower)])
        factors = np.sqrt(np.square(1 - levels) + 2 * levels * (1 - correlations)) + TINY_FIELD
        return shape * factors[0], shape * factors[1]

    def as_requirement(self) -> Requirement:
        asked = self.requirement
        probes = asked.region.cover
        lower, upper = asked.limits(probes)
        raised, lowered = self.limits(probes)
        rises = raised / lower if asked.lower else np.ones(1)
        falls = lowered / upper if asked.upper < math.inf else np.ones(1)
        typical = replace(
            asked,
            lower=asked.lower * float(np.median(rises)),
            upper=asked.upper * float(np.median(falls)),
        )
        if np.ptp(rises) <= _EVEN and np.ptp(falls) <= _EVEN * falls.min():
            return typical

        def factors(probes: Probes) -> tuple[Real, Real]:
            raised, lowered = self.limits(probes)
            return (
                raised / typical.lower if asked.lower else np.ones(len(probes)),
                lowered / typical.upper if asked.upper < math.inf else np.ones(len(probes)),
            )

        return replace(typical, uneven=factors)


def drawn_in_spec(spec: Spec, targets: Sequence[DrawnIn]) -> Spec:
    """Return `spec` with the limits of `targets`: its nulls in order, and then its masks."""
    nulls = spec.nulls
    deeper = []
    for null, target in zip(nulls.nulls, targets, strict=False):
        limit = float(target.limits(target.requirement.region.cover)[1].min())
        deeper.append(
            replace(null, depth_db=max(min(scalar_db(limit**2), null.depth_db), FLOOR_DB))
        )
    masks = tuple(each.as_requirement() for each in targets if each.requirement.role == Role.MASK)
    return replace(spec, nulls=NullSet(nulls.array, tuple(deeper), nulls.band), masks=masks)
