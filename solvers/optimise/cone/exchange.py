"""The exchange method: solve the cone program on samples, add the true peaks, and go on."""

import math
from dataclasses import replace

import numpy as np

from solvers.model.effort import UNMEASURED, Effort
from solvers.model.numerics import TINY_FIELD, Complex, Real, energy, squared
from solvers.optimise.bounds import Ball, level_bound
from solvers.optimise.cone.program import LOW_ENOUGH, Program
from solvers.optimise.cone.rows import Rows, rows_at
from solvers.optimise.design import Design
from solvers.optimise.ranking import excess_at_peaks, offer_round
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role
from solvers.spec.samples import NEAR_PEAK, TOLERANCE, Samples
from solvers.spec.spare_margin import NEPERS_PER_DB, affordable_margin

SOLVED_GAP = 10 ** (0.05 / 20)  # between the true peak and the bound, at which the work is done
# The gap at which the first peaks are added, by the aperture's dimensions. A plane's first samples
# miss its peaks by more, so solving closely for them would be wasted.
_FIRST_GAPS = {1: 1.01, 2: 1.1, 3: 1.1}
MAX_ELEMENTS = 512  # a step's time grows as their cube, and past this the descent is the faster
MAX_STEPS = 300
MAX_ROUNDS = 24
# The margins on the limits that are not lowered, to try first.
_CONTINUOUS_MARGIN = 0.05 * NEPERS_PER_DB
_DISCRETE_MARGIN = 3.1 * NEPERS_PER_DB
_NEGLIGIBLE_MODE = 0.3  # of its limit, for weights of the least gain allowed


def lowest_level(constraints: Constraints, role: Role, effort: Effort) -> Design:
    """Return the weights that pass the upper limits of `role` by the least common factor.

    They keep the other limits, the exact rows and the bound on gain.
    """
    if constraints.deepest_limit < LOW_ENOUGH:
        return _with_deep_modes_exact(constraints, role, effort)
    is_discrete = bool(constraints.rounding_variance)
    margin = _DISCRETE_MARGIN if is_discrete else _CONTINUOUS_MARGIN
    exchange = _Exchange(constraints, role, margin, constraints.reserved_gain)
    design = exchange.run(effort)
    # The margin may cost twice its usual price before it is worth a second solve.
    affordable = affordable_margin(constraints, exchange.price_of_margin())
    is_too_dear = not is_discrete and 2 * affordable < margin
    if effort.out_of_time() or (design.is_feasible and not is_too_dear):
        return design
    margin = affordable if design.is_feasible else _CONTINUOUS_MARGIN / 5
    narrower = _Exchange(constraints, role, margin, constraints.least_gain).run(effort)
    return design if design.is_feasible and not narrower.is_feasible else narrower


def _with_deep_modes_exact(constraints: Constraints, role: Role, effort: Effort) -> Design:
    """Hold at zero the modes of limits that are too deep to sample.

    That asks more than the request does, so only the looser problem gives a true bound.
    """
    masks = tuple(replace(each, upper=max(each.upper, LOW_ENOUGH)) for each in constraints.masks)
    floor = max(constraints.relaxation.null_floor, LOW_ENOUGH * TOLERANCE)
    looser = replace(constraints, spec=replace(constraints.spec, masks=masks))
    looser = looser.with_null_floor(floor, frozenset(constraints.nulls.requirements))
    held = looser
    for each in constraints.requirements:
        if each.upper < LOW_ENOUGH:
            negligible = (_NEGLIGIBLE_MODE * each.upper) ** 2 * constraints.least_gain
            modes = each.modes[squared(each.modes).sum(axis=1) > negligible]
            held = replace(held, spec=held.spec.with_rows(modes, each.upper))
    loose = lowest_level(looser, role, effort)
    if held.spec.gain(held.best_gain_weights) < constraints.least_gain:
        return replace(loose, constraints=constraints, is_feasible=False)
    return replace(lowest_level(held, role, effort), constraints=constraints, bounds=loose.bounds)


class _Exchange:
    """One solve, with a `margin` on the limits that are not lowered and at least `least_gain`."""

    def __init__(
        self, constraints: Constraints, role: Role, margin: float, least_gain: float
    ) -> None:
        self.constraints = constraints
        self.role = role
        self.margin = margin
        self.ball = Ball.of(constraints, least_gain)
        self.samples = Samples.covering(constraints)
        self.prices = np.zeros(len(self.samples))  # (M,) as in `Design`
        # The program works on rows of about unit length, and its level is that of the highest of
        # the lowered limits.
        self.row_scale = energy(constraints.look_row) ** -0.5
        self.highest_limit = float(self.samples.upper[self.samples.roles == role].max(initial=0))

    def price_of_margin(self) -> float:
        """Return the dB of the lowered level that one dB of the other limits has cost."""
        return float(self.prices[self.samples.roles != self.role].sum())

    def run(self, effort: Effort) -> Design:
        constraints = self.constraints
        if not self.highest_limit:
            return Design(self.ball.centre, constraints)
        program = self._program()
        best = Design(self.ball.centre, constraints, is_feasible=False)
        best_rank = UNMEASURED
        best_level = math.inf
        steps = 0
        gap = _FIRST_GAPS[constraints.array.aperture.dimensions]
        for rounds in range(1, MAX_ROUNDS + 1):
            taken, can_go_on = program.step_to_gap(gap, MAX_STEPS - steps, effort)
            steps += taken
            weights = np.zeros(constraints.array.count, np.complex128)
            weights[constraints.array.working] = program.weights * self.row_scale
            peaks, levels = self._true_peaks(weights, program.level)
            offer_round(effort, weights, peaks, levels)
            is_lowered = peaks.roles == self.role
            level = float((levels / peaks.upper)[is_lowered].max(initial=0)) * self.highest_limit
            excess = excess_at_peaks(weights, peaks, np.where(is_lowered, 0, peaks.excess(levels)))
            # The ball keeps the gain, wherever the exact rows allow that at all.
            excess = excess._replace(gain=0.0, cost=level**2)
            if excess.rank < best_rank:
                best = Design(weights, constraints, is_feasible=excess.is_met)
                best_rank = excess.rank
                best_level = level
            is_settled = best.is_feasible and best_level <= max(
                program.bound * SOLVED_GAP, LOW_ENOUGH
            )
            if is_settled or not can_go_on or rounds == MAX_ROUNDS:
                break
            over_margin = peaks.excess(levels, self.margin)[~is_lowered].max(initial=0)
            overshoot = max(level / program.level, over_margin, 1.001)
            self.samples += peaks
            program.extend(*self._sampled(weights), overshoot)
            # New samples upset the iteration least when they stick out about as far as its gap.
            gap = min(gap, max(1 + (overshoot - 1) / 6, SOLVED_GAP**0.7))
        self._read_prices(program)
        return replace(
            best,
            iterations=steps,
            is_settled=is_settled,
            bounds={self.role: level_bound(self.samples, program.multipliers, self.role)},
            prices=self.samples.by_name(self.prices),
        )

    def _program(self) -> Program:
        scaled = self.ball.on(self.constraints.array.working, self.row_scale)
        return Program(*self._sampled(self.ball.centre), scaled)

    def _true_peaks(self, weights: Complex, level: float) -> tuple[Samples, Real]:
        """Return the peaks that come near their limits, where the lowered ones are at `level`."""
        constraints = self.constraints
        is_lowered = constraints.roles == self.role
        factors = np.where(is_lowered, level / self.highest_limit, constraints.easing)
        return Samples.at_peaks(constraints, weights, NEAR_PEAK * factors, factors)

    def _sampled(self, weights: Complex) -> tuple[Rows, Real, Real]:
        """Return the program's rows, its fixed limits (M,) and its slopes (M,).

        Across a band a limit is against the look at its own frequency, as `weights` have it.
        """
        samples = self.samples
        references = samples.look_sizes(weights)
        is_lowered = samples.roles == self.role
        limits = np.where(is_lowered, 0, samples.limits(self.margin)[1]) * references
        slopes = np.where(is_lowered, samples.upper / self.highest_limit, 0) * references
        return rows_at(self.constraints.array, samples.probes, self.row_scale), limits, slopes

    def _read_prices(self, program: Program) -> None:
        terms = np.abs(program.multipliers) * program.allowed_fields
        self.prices = terms / (terms[self.samples.roles == self.role].sum() + TINY_FIELD)
