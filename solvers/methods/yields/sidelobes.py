"""The sidelobe level that a share of the built arrays reach, and the weights that make it least.

The lowest sidelobes of the described array cost gain, and the scattered field rises as the gain
falls. They also put every lobe at one height, so that any of them may be a built array's highest.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from solvers.analysis.lobes import find_lobes
from solvers.analysis.tolerance.built import BuiltArrays
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.analysis.tolerance.sidelobes import peak_level
from solvers.analysis.tolerance.tolerances import Tolerances
from solvers.model.effort import Effort
from solvers.model.numerics import TINY_FIELD, TINY_POWER, Complex, Real, squared, unit_phasors
from solvers.optimise.design import Design
from solvers.optimise.objectives import SmoothCost
from solvers.spec.constraints import Constraints
from solvers.spec.nulls import NullSet
from solvers.spec.requirements import Requirement
from solvers.spec.samples import Samples
from solvers.spec.spec import Spec

# Of the described level. With less scatter, the lobes' peaks would hide between the samples.
_LEAST_DEVIATION = 0.04
_NEWTON_STEPS = 20
_SETTLED = 1e-9
_KEPT_GAIN = 0.97  # of the design's, which the hardware's search must not spend on the peak alone
# A pattern under so many deviations is hidden by the scattered field. A main lobe that is wider
# than such a level needs would buy nothing, and would leave room for sidelobes inside it.
_HIDDEN = 0.3


def useful_width(field: ScatteredField) -> float:
    """Return the widest useful main lobe, in units of 1 / aperture, by Dolph's relation."""
    return math.acosh(max(1 / (_HIDDEN * field.look_deviation), 10)) / math.pi


@dataclass(frozen=True, eq=False)
class QuantileLevel:
    """The `Cost` log t², where t is the level that the pattern is expected to cross Λ times.

    By Rice's formula, a sample of level F and deviation s adds in proportion to
    (t / s) exp(−(t² + F²) / 2s²) I₀(t F / s²), and s² = Σ qₙ |wₙ|² / |F(look)|² times its shape².
    """

    samples: Samples
    shapes: Real  # (M,) each sample's deviation over that towards the look
    scatter: Real  # (N,) qₙ, for each channel
    log_crossings: float  # log Λ, less the log of one sample's share

    def __call__(self, weights: Complex, sharpness: float) -> tuple[float, Complex]:
        fields, look_fields = self.samples.fields(weights)
        at_look = look_fields[0] + TINY_FIELD
        sizes = np.abs(fields)
        scattered = float(self.scatter @ squared(weights)) + TINY_POWER
        deviations = math.sqrt(scattered) * self.shapes
        # The level is found as a field, and is divided by the look's at the end.
        level, by_sizes = self._crossed(sizes, deviations)
        # It is homogeneous in the sizes and the deviations, which gives its slope by the latter.
        by_log_deviation = 1 - float(by_sizes @ sizes) / level
        slope = self.samples.gradient(
            by_sizes * unit_phasors(fields) / level, np.array([-1 / at_look.conjugate()])
        )
        slope += by_log_deviation * self.scatter * weights / scattered
        return 2 * math.log(level / abs(at_look)), slope

    def _crossed(self, sizes: Real, deviations: Real) -> tuple[float, Real]:
        """Return t, by Newton's method from above, and its slope (M,) by each of `sizes`."""
        variances = np.square(deviations)
        least = float((sizes + deviations).max())
        level = float((sizes + 4 * deviations).max())
        for _ in range(_NEWTON_STEPS):
            products = level * sizes / variances
            bessel = special.i0e(products)
            pull = special.i1e(products) / bessel
            logs = np.log(level * bessel / deviations) - np.square(level - sizes) / (2 * variances)
            shares = np.exp(logs - logs.max())
            total = float(shares.sum())
            by_level = float(shares @ (1 / level + (sizes * pull - level) / variances)) / total
            by_level = min(by_level, -1 / least)
            step = (self.log_crossings - logs.max() - math.log(total)) / by_level
            if abs(step) < _SETTLED * level:
                break
            level = max(level + step, least / 2)
        return level, shares * (sizes - level * pull) / (variances * total * by_level)


def least_at_quantile(
    lowest: Design, sidelobes: Requirement, tolerances: Tolerances, effort: Effort
) -> Design | None:
    """Return the design with the least level of `sidelobes` at the quantile, if one is found.

    `lowest` has the least in the described array. The other limits are kept as it keeps them.
    """
    limits = lowest.constraints.without_cost_regions()
    spec = limits.spec
    bare = Spec(NullSet(spec.array, ()), spec.look, spec.look_row)
    samples = Samples.covering(Constraints(bare, cost_regions=(sidelobes,)))
    if not (len(samples) and lowest.is_feasible) or effort.out_of_time():
        return None
    field = tolerances.scattered(spec.array, lowest.weights, spec.look)
    fields, look_fields = samples.fields(lowest.weights)
    peak = float(np.abs(fields).max() / abs(look_fields[0]))
    least_factor = max(_LEAST_DEVIATION * peak / field.look_deviation, 1)
    samples_per_lobe = len(samples) / sidelobes.region.size()
    cost = QuantileLevel(
        samples,
        np.maximum(field.spreads(samples.probes) / field.look_spread, _LEAST_DEVIATION),
        least_factor**2 * max(tolerances.errors.scatter, TINY_FIELD) / 2 * _look_powers(spec),
        math.log(-math.log(tolerances.quantile) * samples_per_lobe * math.sqrt(2 * math.pi)),
    )
    found = SmoothCost(cost, [lowest.weights]).minimise(limits, effort.for_side_question())
    if not found.is_feasible:
        return None
    least_gain = max(_KEPT_GAIN * spec.gain(found.weights), limits.least_gain)
    return replace(
        lowest,
        weights=found.weights,
        constraints=lowest.constraints.with_least_gain(least_gain),
        iterations=lowest.iterations + found.iterations,
    )


def _look_powers(spec: Spec) -> Real:
    """Return the summed powers (N,) of each channel's elements at the look, for a weight of 1."""
    array = spec.array
    powers = squared(array.by_elements.component_rows(spec.look.probes())).sum(axis=(0, 1))
    if array.feed is None:
        return np.asarray(powers)
    by_element = powers * squared(array.feed.coefficients)
    return np.asarray(np.bincount(array.feed.index, by_element), np.float64)


def level_at_quantile(field: ScatteredField, sidelobes: Requirement, quantile: float) -> float:
    """Return the level of `sidelobes` there, or of any higher sidelobe nearer to the look."""
    built = BuiltArrays(field, quantile, [sidelobes])
    side = find_lobes(field.pattern).side
    inside = math.sqrt(side.power / field.pattern.reference()) if side else 0.0
    return max(peak_level(built, built.targets[0]), inside)
