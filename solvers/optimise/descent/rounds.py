"""The method of multipliers, from one start.

Each round minimises the augmented Lagrangian on samples, updates its multipliers, raises its
penalty ρ, and adds the true peaks that pass a limit. Memory grows with the elements plus the
samples.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.effort import UNMEASURED, Effort
from solvers.model.errors import check_weights
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_POWER, Complex, Integer, Real, energy, project_out
from solvers.optimise.bounds import level_bound
from solvers.optimise.costs import EUCLIDEAN, Cost, Metric, PeakDriveCost, cost_ratio
from solvers.optimise.descent.lagrangian import FACTOR_PRICE, Lagrangian, Point, Shifts
from solvers.optimise.descent.variables import AmplitudeRange, Variables
from solvers.optimise.descent.working_set import WorkingSet
from solvers.optimise.design import Design
from solvers.optimise.newton import anchored, newton_phases, stiff_modes
from solvers.optimise.ranking import Excess, excess_at_peaks, offer_round
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples
from solvers.spec.spare_margin import GAIN_MARGIN, KEPT_SHARE, NEPERS_PER_DB, affordable_margin
from solvers.spec.spec import LEAST_LOOK_SHARE

# A higher penalty, or a faster rise, meets the limits in fewer rounds and leaves a higher cost.
_FIRST_PENALTY = 12.0
_FIRST_PENALTY_OF_PHASES = 1.5  # while limits are lowered, a soft start finds better minima
_PENALTY_RISE = 4.0
_SLOW_PENALTY_RISE = 2.0  # for a dual bound's accurate multipliers, or a squinted beam's long way
_MAX_PENALTY = 1e5
_MAX_ROUNDS = 20
_STEPS_PER_ROUND = 40
DESCENT_MARGIN = 0.02 * NEPERS_PER_DB  # the least: within less, these rounds would not converge
# A run ends when a round changes the log of the cost by less than this, 0.01 dB, or when a
# lowered factor is within this ratio of its bound, 0.1 dB.
_SETTLED = 2e-3
_SETTLED_RISE = 6e-3  # a cost that rises towards the limits has no more than this left to regain
_LOWERED_GAP = 10 ** (0.1 / 20)
# A round takes the samples at over this share of their limit. Fewer are faster, but the pattern
# may then rise where it is not watched. It does so most while ρ is still at its first value.
_FIRST_NEARNESS = 0.6
_NEARNESS = 0.8
# Stop if the violation is over 5% and fell by under 15% in 3 rounds.
_STALLED_VIOLATION = 0.05
_LEAST_PROGRESS = 0.15
_STALLED_ROUNDS = 3
_HOPELESS_GAIN_EXCESS = 1.25  # a cost that has passed the bound on gain so far will not come back
_LEAST_FACTOR_STEP = 0.3  # a round may lower the factor to this share of what it was
_LEAST_MASK_FACTOR = 0.99  # masks need go no lower than just inside their limits
_CLOSABLE_GAP = 1e-2  # of the weights' power, from which Newton's method can reach the modes
_OPEN_ROW_VIOLATION = 1e-3  # what each exact row counts as, while it is not yet exact


@dataclass(frozen=True, eq=False)
class Descent:
    """Minimise `cost`; or with a role to be `lowered`, the common factor on that role's limits."""

    constraints: Constraints
    cost: Cost | None = None
    lowered: Role | None = None
    amplitudes: AmplitudeRange | None = None  # None leaves them free
    metric: Metric = EUCLIDEAN  # for free amplitudes: one in which the cost is about round
    most_cost: float = math.inf  # a ratio of powers, over which the caller has no use for a result

    @cached_property
    def cover(self) -> Samples:
        """The samples that every run starts from."""
        samples = Samples.covering(self.constraints)
        return replace(samples, probes=samples.probes.for_reuse())


class Run:
    """The state of one descent. `step` takes a round, and `finish` takes all the rest."""

    def __init__(self, descent: Descent, start: Complex, effort: Effort) -> None:
        check_weights(start)
        self.descent = descent
        self.constraints = descent.constraints
        self.effort = effort
        self.metric = descent.metric
        self.amplitudes = descent.amplitudes
        self.smooth_cost = descent.cost
        if descent.amplitudes is not None:
            self.metric = EUCLIDEAN
            start, self.amplitudes = _within(descent.amplitudes, start)
            if isinstance(descent.cost, PeakDriveCost):
                self.smooth_cost = descent.cost.under_bounds(self.amplitudes[1])
        self.working_set = WorkingSet(descent.cover, start)
        self.modes, self.mode_scales = stiff_modes(self.constraints, start, self.metric)
        self.shifts = Shifts(np.empty(0), np.zeros(len(self.modes), np.complex128))
        self.penalty = _FIRST_PENALTY
        self.margin = math.inf  # the widest that the cost can afford
        factor = 1.0
        if descent.lowered is not None:
            is_lowered = self.working_set.samples.roles == descent.lowered
            factor = self.working_set.excess(start)[is_lowered].max(initial=1e-9)
            if self.amplitudes is not None:
                self.penalty = _FIRST_PENALTY_OF_PHASES
            elif descent.lowered == Role.MASK and self._has_dual_bound:
                self.penalty *= self.working_set.softness(Role.MASK, factor)
        whitened = self.metric.apply(start, 0.5) / self.metric.norm(start)
        self.point = Point(whitened, self.shifts.modes, factor)
        self.expected_factor_step = _LEAST_FACTOR_STEP
        self.value = math.inf  # of the Lagrangian, by which runs are compared
        self.bound = 0.0  # on the lowered factor
        self.prices: dict[str, float] = {}
        self.true_factor = math.inf  # by which the last round passed the lowered limits
        self.steps = 0
        self.best = Design(start, self.constraints, descent.cost, is_feasible=False)
        self.best_rank = UNMEASURED
        self.meets_limits = False  # whether `best` keeps them all, lowered masks included

    def design(self) -> Design:
        role = self.descent.lowered
        if role is None or not self._has_dual_bound:
            return self.best
        return replace(self.best, bounds={role: self.bound})

    def step(self, max_steps: int) -> Complex:
        """Minimise the Lagrangian, update its multipliers and penalty, and return the weights."""
        role = self.descent.lowered
        lagrangian, index = self._lagrangian()
        # Within a round, the factor is relative to its last value, and so is a variable of about 1.
        variables = Variables(self.amplitudes, self._factor_range())
        start = replace(self.point, factor=1.0)
        point, steps = variables.minimise(lagrangian, start, max_steps, self.effort)
        self.value, _, residuals = lagrangian(point)
        self.point = replace(point, factor=self.point.factor * point.factor)
        self.steps += steps
        weights = self._weights()
        if weights.any():  # zeros only miss the limits, and the caller finds out why
            check_weights(weights)

        rise = _SLOW_PENALTY_RISE if self.working_set.is_squinted else _PENALTY_RISE
        if role is not None:
            self.value += FACTOR_PRICE * (math.log(self.point.factor) - point.factor)
            self.expected_factor_step = min(max(point.factor**2, _LEAST_FACTOR_STEP), 1)
            if self._has_dual_bound:
                multipliers = lagrangian.multipliers(weights, residuals.samples)
                self.bound = max(self.bound, level_bound(lagrangian.samples, multipliers, role))
                rise = _SLOW_PENALTY_RISE
        self._price_margin(lagrangian, residuals.samples)
        self.penalty = min(self.penalty * rise, _MAX_PENALTY)
        self.shifts = lagrangian.next_shifts(residuals, self.penalty)
        self.working_set.shifts[index] = self.shifts.samples
        self.working_set.reweigh(weights)
        return weights

    def finish(self) -> None:
        """Take rounds until the limits are met and the cost has settled, or they seem hopeless."""
        last = Excess(math.inf, math.inf, math.inf, math.inf)
        least_violations = [math.inf]
        for _ in range(_MAX_ROUNDS):
            weights, row_violation = self._on_modes(self.step(_STEPS_PER_ROUND))
            excess = self._judge(weights, row_violation)
            if self.descent.lowered is None:
                is_settled = -_SETTLED < math.log(excess.cost) - math.log(last.cost) < _SETTLED_RISE
            else:
                # Masks that are sure to be missed have no use for a margin.
                is_missed = self.descent.lowered == Role.MASK and self.bound > 1
                factor = self.true_factor if is_missed else math.sqrt(excess.cost)
                is_settled = factor <= self._low_enough()
            least_violations.append(min(least_violations[-1], math.sqrt(excess.worst) - 1))
            is_over = self._is_hopeless(excess, last) or _has_stalled(least_violations)
            last = excess
            if (is_settled and excess.is_met) or is_over or self.effort.out_of_time():
                return

    @property
    def _has_dual_bound(self) -> bool:
        return self.amplitudes is None and not self.constraints.has_lower_limits

    def _factor_range(self) -> tuple[float, float]:
        role = self.descent.lowered
        if role is None:
            return 1.0, 1.0
        if role == Role.MASK:
            return max(_LEAST_FACTOR_STEP, _LEAST_MASK_FACTOR / self.point.factor), math.inf
        return _LEAST_FACTOR_STEP, math.inf

    def _lagrangian(self) -> tuple[Lagrangian, Integer]:
        """Return this round's function, and the index of its samples in the working set."""
        role = self.descent.lowered
        pool = self.working_set
        factor = self.point.factor
        nearness = _NEARNESS if self.penalty > 2 * _FIRST_PENALTY else _FIRST_NEARNESS
        expected = np.where(pool.samples.roles == role, self.expected_factor_step * factor, 1.0)
        samples, index = pool.select(self._weights(), self.margin, nearness * expected)
        is_lowered = samples.roles == role
        factors = np.where(is_lowered, factor, 1.0)
        lower, upper = samples.limits(self.margin)
        lagrangian = Lagrangian(
            cost=self.smooth_cost,
            samples=samples,
            sample_weights=pool.sample_weights[index],
            limits=(lower / factors, upper * factors),
            is_lowered=None if role is None else is_lowered,
            # A cost holds the gain up by itself, and a lowered factor does not.
            least_gain=0.0 if role is None else self.constraints.reserved_gain * GAIN_MARGIN,
            modes=self.modes,
            mode_scales=self.mode_scales,
            metric=self.metric,
            is_free=self.amplitudes is None,
            penalty=self.penalty,
            shifts=replace(self.shifts, samples=pool.shifts[index]),
        )
        return lagrangian, index

    def _price_margin(self, lagrangian: Lagrangian, residuals: Real) -> None:
        """Record what each limit costs, and narrow the margin to what the cost can afford."""
        prices = lagrangian.prices(residuals)
        # A round may overshoot and end inside every limit. The last prices then still stand.
        self.prices = lagrangian.samples.by_name(prices) or self.prices
        of_fixed = float(prices[lagrangian.samples.roles != self.descent.lowered].sum())
        affordable = max(affordable_margin(self.constraints, of_fixed), DESCENT_MARGIN)
        self.margin = min(self.margin, affordable)

    def _judge(self, weights: Complex, row_violation: float) -> Excess:
        """Add the true peaks that pass a limit, and keep `weights` if they are the best so far.

        Return their excess over the limits that are not lowered, each with its share of the margin.
        The cost is the square of the lowered factor, where there is one.
        """
        constraints = self.constraints
        role = self.descent.lowered
        inside = math.exp(-min(self.margin, 1))
        is_lowered = constraints.roles == role
        above = constraints.easing * np.where(is_lowered, self.point.factor, inside)
        wanted = constraints.easing * np.where(is_lowered, self._low_enough(), 1.0)
        peaks, levels = Samples.at_peaks(constraints, weights, above, wanted)
        offer_round(self.effort, weights, peaks, levels)
        is_lowered = peaks.roles == role
        aimed = np.where(is_lowered, self.point.factor, 1.0)
        self.working_set.add(peaks[peaks.excess(levels, self.margin) > aimed])

        def of_fixed(factors: Real) -> Excess:
            excess = excess_at_peaks(weights, peaks, np.where(is_lowered, 0, factors))
            return excess._replace(nulls=max(excess.nulls, (1 + row_violation) ** 2))

        factors = peaks.excess(levels, self.margin, KEPT_SHARE)
        if role is None:
            cost = cost_ratio(self.descent.cost, weights)
        else:
            cost = float(factors[is_lowered].max(initial=0)) ** 2
            self.true_factor = float(peaks.excess(levels)[is_lowered].max(initial=0))
        excess = of_fixed(factors)._replace(cost=cost)
        has_lost_look = self._has_lost_look(weights)
        is_feasible = of_fixed(peaks.excess(levels)).is_met and not has_lost_look
        rank = (not is_feasible, *excess.rank)
        if rank < self.best_rank:
            self.best = replace(
                self.best, weights=weights, is_feasible=is_feasible, prices=self.prices
            )
            self.best_rank = rank
            self.meets_limits = is_feasible and (role != Role.MASK or cost <= 1)
        if has_lost_look:
            return excess._replace(gain=1 / LEAST_LOOK_SHARE)
        return excess

    def _has_lost_look(self, weights: Complex) -> bool:
        most_gain = energy(self.constraints.look_row)
        return self.constraints.spec.gain(weights) < LEAST_LOOK_SHARE * most_gain + TINY_POWER

    def _is_hopeless(self, excess: Excess, last: Excess) -> bool:
        """Whether limits that are still missed have cost too much already, since the `last` round.

        To come nearer to them only costs more.
        """
        if self.descent.lowered is not None or max(excess.nulls, excess.masks) <= 1:
            return False
        is_losing_gain = 1 < last.gain <= excess.gain or excess.gain > _HOPELESS_GAIN_EXCESS
        return is_losing_gain or excess.cost > self.descent.most_cost

    def _low_enough(self) -> float:
        """Return the true factor at which there is no more to gain by lowering it."""
        least = self.bound
        if self.penalty > _MAX_PENALTY / 10:  # by then the factor is as low as it will go
            least = max(least, self.point.factor)
        if self.descent.lowered == Role.MASK:
            return max(least * _LOWERED_GAP, 1)
        return least * _LOWERED_GAP

    def _weights(self) -> Complex:
        point = self.point
        if self.amplitudes is not None:
            return point.weights
        gap = self.modes @ point.weights - self.mode_scales * point.modes
        weights = self.metric.apply(point.weights - gap @ self.modes.conj(), -0.5)
        # The metric costs the exact rows their last digits.
        return project_out(weights, self.constraints.basis) * self.constraints.array.working

    def _on_modes(self, weights: Complex) -> tuple[Complex, float]:
        """Turn bounded `weights` onto the modes' own variables, by Newton's method.

        Return them, and by what share they still violate the exact rows.
        """
        if self.amplitudes is None or not len(self.modes):
            return weights, 0.0
        constraints = self.constraints
        gap = self.modes @ weights - self.mode_scales * self.point.modes
        rows = anchored(self.modes, constraints.look_row, weights - gap @ self.modes.conj())
        turned = newton_phases(weights, rows) if energy(gap) < _CLOSABLE_GAP else None
        if turned is not None:
            return turned, 0.0
        violation = math.sqrt(constraints.point_excess(weights).max(initial=0)) - 1
        return weights, max(violation, _OPEN_ROW_VIOLATION * len(constraints.basis))


def _within(amplitudes: AmplitudeRange, start: Complex) -> tuple[Complex, AmplitudeRange]:
    """Return `start` (N,) with its amplitudes in range, and the range for weights of norm 1."""
    sizes = np.clip(np.abs(start) / np.abs(start).max(), *amplitudes)
    norm = np.linalg.norm(sizes)
    return sizes * np.exp(1j * np.angle(start)), (amplitudes[0] / norm, amplitudes[1] / norm)


def _has_stalled(least_violations: list[float]) -> bool:
    """Whether the least violation so far, after each round, has stopped shrinking."""
    if len(least_violations) <= _STALLED_ROUNDS:
        return False
    hoped = (1 - _LEAST_PROGRESS) * least_violations[-1 - _STALLED_ROUNDS]
    return least_violations[-1] > max(hoped, _STALLED_VIOLATION)
