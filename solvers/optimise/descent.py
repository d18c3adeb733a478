"""The one descent: any cost under any specification, on free or on bounded amplitudes.

Each round minimises the augmented Lagrangian on samples, updates its multipliers, stiffens it, and
adds the true peaks that pass a limit. Memory grows with the elements plus the samples.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.effort import Effort
from solvers.model.errors import check_weights
from solvers.model.numerics import TINY_FIELD, Complex, Integer, energy, project_out
from solvers.optimise.bounds import level_bound
from solvers.optimise.design import EUCLIDEAN, SHARP, Cost, Design, Metric
from solvers.optimise.lagrangian import Lagrangian, Point, Shifts
from solvers.optimise.newton import anchored, newton_phases, stiff_modes
from solvers.optimise.progress import offer_round
from solvers.optimise.variables import AmplitudeRange, Variables
from solvers.optimise.working_set import WorkingSet
from solvers.spec.requirements import Role
from solvers.spec.samples import KEPT_MARGIN, TOLERANCE, Samples, affordable_margin
from solvers.spec.spec import LEAST_LOOK_SHARE, Spec

_FIRST_STIFFNESS = 12.0
_STIFFENING = 4.0
_MAX_STIFFNESS = 1e5
_FIRST_STIFFNESS_OF_PHASES = 1.5  # while limits are lowered: a soft start finds better minima
# A dual bound needs accurate multipliers, and a squinted beam has far to move. A slower rise gives
# both.
_SLOW_STIFFENING = 2.0
_FINAL_STIFFNESS = 1e4  # past which a lowered factor is as low as it will go
_MAX_ROUNDS = 20
_STEPS = 40
# Every start takes one short round, and the most promising a second.
_SCOUTING_STEPS = 25
_SEMIFINALISTS = 3
_FINALISTS = 2  # the starts that may be taken to the end, while none has met the limits
_SAME_VALUE = 2e-4
_SETTLED = 2e-3  # a round that moves the cost's log by less has settled it
# A round takes the samples at over this share of their limit: while ρ is low, and after that.
_EARLY_NEARNESS = 0.6
_LATE_NEARNESS = 0.8
_LATE_STIFFNESS = 30.0
# An excess is hopeless if it stays over the least, and so many rounds do not shrink it to a share.
_LEAST_STALLED = 0.05
_STALLED_ROUNDS = 3
_PROGRESS = 0.85
_RUINOUS_SHARE = 0.8  # of the least gain: a descent that falls under it will not come back
# While limits are lowered: the price of their factor, and the most that it falls in one round.
_FACTOR_PRICE = 0.2
_FACTOR_FALL = 0.3
_LEAST_MASK_FACTOR = 0.99  # masks need go no lower than just inside their limits
_LOWERED_GAP = 10 ** (0.1 / 20)
_GAIN_MARGIN = 1.002
_CLOSABLE_GAP = 1e-2  # of the weights' power, from which Newton's method can reach the modes
_OPEN_ROW_EXCESS = 1e-3  # what each exact row counts as, while it is not yet exact


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost`; or with a role to be `lowered`, the common factor on that role's limits."""

    spec: Spec
    cost: Cost | None = None
    lowered: Role | None = None
    amplitudes: AmplitudeRange | None = None
    metric: Metric = EUCLIDEAN  # for free amplitudes: one in which the cost is about round


def descend(problem: Problem, starts: Sequence[Complex], effort: Effort) -> Design:
    """Try each of `starts` (N,) briefly, and take the best to the end.

    The design has converged if it keeps the limits that are not lowered.
    """
    runs = [_Run(problem, starts[0], effort)]
    for start in starts[1:]:
        runs[-1].advance(_SCOUTING_STEPS)
        if effort.out_of_time():
            break
        runs.append(_Run(problem, start, effort))
    finalists = runs
    if len(runs) > 1:
        runs[-1].advance(_SCOUTING_STEPS)
        finalists = _distinct(runs)[:_SEMIFINALISTS]
        for run in finalists if len(finalists) > 1 else ():
            run.advance(_SCOUTING_STEPS)
    finalists = sorted(finalists, key=lambda run: run.value)[:_FINALISTS]
    for run in finalists:
        run.finish()
        if run.best_rank[0] <= TOLERANCE or effort.out_of_time():
            break
    best = min(finalists, key=lambda run: run.best_rank)
    steps = sum(run.steps for run in runs)
    is_met = best.best_rank[0] <= TOLERANCE
    bound = None if problem.lowered is None else best.bound
    return Design(best.best, problem.spec, problem.cost, steps, is_met, bound)


def _distinct(runs: list["_Run"]) -> list["_Run"]:
    """Return the runs, best first, without those that symmetry has taken to the same minimum."""
    runs = sorted(runs, key=lambda run: run.value)
    rises = np.diff([-math.inf, *(run.value for run in runs)])
    return [run for run, rise in zip(runs, rises, strict=True) if rise > _SAME_VALUE]


class _Run:
    """The descent from one start."""

    def __init__(self, problem: Problem, start: Complex, effort: Effort) -> None:
        self.problem = problem
        self.effort = effort
        spec = problem.spec
        check_weights(start)
        self.metric = problem.metric
        self.amplitudes = problem.amplitudes
        if self.amplitudes is not None:
            sizes = np.clip(np.abs(start) / np.abs(start).max(), *self.amplitudes)
            start = sizes * np.exp(1j * np.angle(start))
            self.metric = EUCLIDEAN
            least, most = (ends / energy(start) ** 0.5 for ends in self.amplitudes)
            self.amplitudes = (most, most) if (least == most).all() else (least, most)
        # Weights rank by their worst excess over the limits, and then by their cost.
        self.best = start
        self.best_rank = (math.inf, math.inf)
        self.value = math.inf
        self.bound = 0.0
        self.steps = 0
        self.margin = math.inf
        self.stiffness = _FIRST_STIFFNESS
        self.fall = _FACTOR_FALL
        self.working_set = WorkingSet(spec, start)
        self.modes, self.room = stiff_modes(spec, start, self.metric)
        self.shifts = Shifts(np.empty(0), np.zeros(len(self.room), np.complex128))
        white = self.metric.apply(start, 0.5)
        factor = 1.0
        if problem.lowered is not None:
            is_lowered = self.working_set.samples.roles == problem.lowered
            factor = self.working_set.excess(start)[is_lowered].max(initial=1e-9)
            if self.amplitudes is not None:
                self.stiffness = _FIRST_STIFFNESS_OF_PHASES
        self.point = Point(white / energy(white) ** 0.5, self.shifts.modes, factor)

    def advance(self, steps: int) -> Complex:
        """Take one round, and return the weights."""
        role = self.problem.lowered
        factor = self.point.factor
        lagrangian, index = self._lagrangian()
        # The factor is a variable of about 1 in every round.
        falls_to = max(_FACTOR_FALL, _LEAST_MASK_FACTOR / factor if role == Role.MASK else 0)
        variables = Variables(self.amplitudes, (1.0, 1.0) if role is None else (falls_to, math.inf))
        start = replace(self.point, factor=1.0)
        point, taken = variables.minimise(lagrangian, start, steps, self.effort)
        self.value, _, residuals = lagrangian(point)
        self.point = replace(point, factor=factor * point.factor)
        self.steps = self.steps + taken
        weights = self._weights()
        samples = lagrangian.samples
        stiffening = _STIFFENING
        if weights.any():  # zeros only miss the limits, and the caller finds out why
            check_weights(weights)
        if self.working_set.is_squinted:
            stiffening = _SLOW_STIFFENING
        if role is not None:
            self.value += _FACTOR_PRICE * (math.log(self.point.factor) - point.factor)
            self.fall = min(max(point.factor**2, _FACTOR_FALL), 1)
            if self.amplitudes is None and not self.working_set.samples.lower.any():
                multipliers = lagrangian.multipliers(weights, residuals.samples)
                self.bound = max(self.bound, level_bound(samples, multipliers, role))
                stiffening = _SLOW_STIFFENING
        sensitivity = lagrangian.sensitivity(residuals.samples)
        self.margin = min(self.margin, affordable_margin(self.problem.spec, sensitivity))
        self.stiffness = min(self.stiffness * stiffening, _MAX_STIFFNESS)
        self.shifts = lagrangian.eased_shifts(residuals, self.stiffness)
        self.working_set.shifts[index] = self.shifts.samples
        self.working_set.reweigh(weights)
        return weights

    def finish(self) -> None:
        """Take rounds until the limits are met and the cost has settled, or they seem hopeless."""
        spec = self.problem.spec
        role = self.problem.lowered
        least_gain = spec.least_gain or LEAST_LOOK_SHARE * energy(spec.look_row)
        last_value = math.inf
        excesses = []
        for _ in range(_MAX_ROUNDS):
            weights, gap = self._closed(self.advance(_STEPS))
            worst, lowered_factor = self._add_peaks(weights)
            worst = max(worst, 1 + gap)
            gain = max(spec.gain(weights), TINY_FIELD)
            if role is None:
                value = self.problem.cost(weights, SHARP)[0] if self.problem.cost else 0.0
                is_settled = abs(value - last_value) < _SETTLED
                last_value = value
            else:
                value = lowered_factor
                enough = max(self.bound, self.point.factor * (self.stiffness > _FINAL_STIFFNESS))
                is_settled = value <= max(enough * _LOWERED_GAP, role == Role.MASK)
            rank = max(worst, least_gain / gain, TOLERANCE), value
            if rank < self.best_rank:
                self.best = weights
                self.best_rank = rank
            excesses.append(self.best_rank[0] - 1)
            is_ruinous = role is None and gain < _RUINOUS_SHARE * least_gain and worst > TOLERANCE
            is_done = is_settled and rank[0] == TOLERANCE
            if is_done or is_ruinous or _has_stalled(excesses) or self.effort.out_of_time():
                return

    def _lagrangian(self) -> tuple[Lagrangian, Integer]:
        """Return this round's function, and the index of its samples in the working set."""
        problem = self.problem
        pool = self.working_set
        factor = self.point.factor
        nearness = _LATE_NEARNESS if self.stiffness > _LATE_STIFFNESS else _EARLY_NEARNESS
        above = nearness * (self.fall * factor) ** (pool.samples.roles == problem.lowered)
        samples, index = pool.select(self._weights(), above)
        lowered = (samples.roles == problem.lowered) * 1.0
        lower, upper = samples.limits(self.margin)
        lowers = problem.lowered is not None
        lagrangian = Lagrangian(
            cost=problem.cost,
            samples=samples,
            sample_weights=pool.sample_weights[index],
            limits=(lower / factor**lowered, upper * factor**lowered),
            lowered=lowered,
            factor_price=_FACTOR_PRICE * lowers,
            least_gain=problem.spec.reserved_gain * _GAIN_MARGIN * lowers,
            modes=self.modes,
            room=self.room,
            metric=self.metric,
            is_free=self.amplitudes is None,
            stiffness=self.stiffness,
            shifts=replace(self.shifts, samples=pool.shifts[index]),
        )
        return lagrangian, index

    def _add_peaks(self, weights: Complex) -> tuple[float, float]:
        """Add the true peaks that pass a limit. Return the worst excess: of the fixed limits, and
        of those that are being lowered.
        """
        spec = self.problem.spec
        role = self.problem.lowered
        factor = self.point.factor
        inside = math.exp(-min(self.margin, 1))
        above = spec.easing * [factor if at.role == role else inside for at in spec.requirements]
        peaks, levels = Samples.at_peaks(spec, weights, above)
        offer_round(self.effort, weights, peaks, levels)
        excess = peaks.excess(levels, self.margin, KEPT_MARGIN)
        lowered = peaks.roles == role
        self.working_set.add(peaks[peaks.excess(levels, self.margin) > factor**lowered])
        return float(excess[~lowered].max(initial=0)), float(excess[lowered].max(initial=0))

    def _weights(self) -> Complex:
        point = self.point
        if self.amplitudes is not None:
            return point.weights
        gap = self.modes @ point.weights - self.room * point.modes
        weights = self.metric.apply(point.weights - gap @ self.modes.conj(), -0.5)
        # The metric costs the exact rows their last digits.
        return project_out(weights, self.problem.spec.basis) * self.problem.spec.array.working

    def _closed(self, weights: Complex) -> tuple[Complex, float]:
        """Return `weights` on the modes' own values, and what is left on the exact rows."""
        if self.amplitudes is None or not len(self.modes):
            return weights, 0.0
        spec = self.problem.spec
        gap = self.modes @ weights - self.room * self.point.modes
        rows = anchored(self.modes, spec.look_row, weights - gap @ self.modes.conj())
        closed = newton_phases(weights, rows) if energy(gap) < _CLOSABLE_GAP else None
        if closed is not None:
            return closed, 0.0
        excess = math.sqrt(spec.point_excess(weights).max(initial=0)) - 1
        return weights, max(excess, _OPEN_ROW_EXCESS * len(spec.basis))


def _has_stalled(excesses: list[float]) -> bool:
    """Whether the least excess so far, after each round, has stopped shrinking."""
    if len(excesses) <= _STALLED_ROUNDS:
        return False
    return excesses[-1] > max(_PROGRESS * excesses[-1 - _STALLED_ROUNDS], _LEAST_STALLED)
