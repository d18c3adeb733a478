"""The least change of weights, or the least peak drive, under upper limits, as a cone program.

It is slower than cutting planes or the descent where the limits leave room. Where they can barely
be met those crawl, and this takes no longer.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real, energy, project_out, row_basis
from solvers.optimise.bounds import Ball
from solvers.optimise.cone.exchange import MAX_ELEMENTS, MAX_ROUNDS, MAX_STEPS
from solvers.optimise.cone.program import LOW_ENOUGH, Program
from solvers.optimise.cone.rows import Rows, RowsAfterWeights, WhitenedRows, rows_at
from solvers.optimise.costs import Metric
from solvers.optimise.design import Design
from solvers.optimise.ranking import offer_round
from solvers.spec.constraints import Constraints
from solvers.spec.samples import NEAR_PEAK, TOLERANCE, Samples
from solvers.spec.spare_margin import GAIN_MARGIN, LEAST_MARGIN, NEPERS_PER_DB
from solvers.spec.spec import LEAST_LOOK_SHARE

# Between the change and its bound: when the first peaks are added, and at the end, 0.01 dB.
_FIRST_GAP = 1.05
_LAST_GAP = 1.001
# Masks that are missed anyway are not worth the rounds that so fine a result takes. A wider
# margin saves more rounds, and takes back what the masks have conceded.
_MARGIN_OF_MISS = 0.02 * NEPERS_PER_DB
_GAP_OF_MISS = 1.02


def is_suited(constraints: Constraints) -> bool:
    """Whether the limits are convex, and neither too deep nor on too many elements."""
    is_small = constraints.array.count <= MAX_ELEMENTS
    return is_small and not constraints.has_lower_limits and constraints.deepest_limit >= LOW_ENOUGH


def least_change(
    start: Complex, constraints: Constraints, metric: Metric, max_change: float, effort: Effort
) -> Design:
    """Return the weights nearest to `start` (N,) in the `metric` that keep the upper limits.

    They keep its field at the look and the exact rows, and ignore the bound on gain. The design is
    infeasible if the squared change is over `max_change` times the squared norm of `start`. The
    program works on Q^½ w, scaled so that the start has a norm of 1.
    """
    array = constraints.array
    start = start / (constraints.look_row @ start)
    norm = metric.norm(start)
    fixed = row_basis(metric.whiten(np.vstack([constraints.look_row, constraints.basis])))
    ball = Ball(metric.apply(start, 0.5) / norm, np.ascontiguousarray(fixed), 0.0)

    def sampled(samples: Samples, limits: Real) -> tuple[Rows, Real, Real]:
        rows = WhitenedRows(rows_at(array, samples.probes, norm), array.working, metric)
        return rows, limits, np.zeros(len(limits))

    def weights_of(program: Program) -> Complex:
        weights = metric.apply(program.weights * norm, -0.5)
        # The metric costs the exact rows their last digits.
        return np.asarray(project_out(weights, constraints.basis) * array.working)

    within = _WithinLimits(constraints, sampled, weights_of)
    design, level = within.minimise(start, ball, 1.0, effort)
    # The cost is 1 + t², and the multipliers are those of t.
    return replace(
        design,
        is_feasible=design.is_feasible and level**2 <= max_change,
        prices={name: price * level / (1 + level**2) for name, price in design.prices.items()},
    )


def least_peak_drive(full_drive: Real, constraints: Constraints, effort: Effort) -> Design:
    """Return the weights of least max|wₙ / aₙ| that keep the upper limits, for `full_drive` a (N,).

    They have F(look) = 1, and keep the exact rows and the bound on gain. The program has a sample
    for each channel, |wₙ| ≤ aₙ t, before those of the pattern.
    """
    array = constraints.array
    working = array.working
    scale = energy(constraints.look_row) ** -0.5
    least_gain = constraints.least_gain * GAIN_MARGIN or LEAST_LOOK_SHARE / scale**2
    ball = Ball.of(constraints, least_gain)
    # With these slopes, t is about 1 where nothing is lost.
    drives = full_drive[working] / np.linalg.norm(full_drive)

    def sampled(samples: Samples, limits: Real) -> tuple[Rows, Real, Real]:
        rows = RowsAfterWeights(rows_at(array, samples.probes, scale), len(drives))
        return rows, np.append(0 * drives, limits), np.append(drives, 0 * limits)

    def weights_of(program: Program) -> Complex:
        weights = np.zeros(array.count, np.complex128)
        weights[working] = program.weights * scale
        return weights

    within = _WithinLimits(constraints, sampled, weights_of)
    design, level = within.minimise(ball.centre, ball.on(working, scale), 0.0, effort)
    return replace(design, prices={name: price / level for name, price in design.prices.items()})


@dataclass(frozen=True, eq=False)
class _WithinLimits:
    """The exchange method for a program whose level t is a cost, and whose limits are fixed."""

    constraints: Constraints
    # From samples and their limits on the field (M,) to the program's rows, limits and slopes. The
    # samples must come last.
    sampled: Callable[[Samples, Real], tuple[Rows, Real, Real]]
    weights_of: Callable[[Program], Complex]

    def minimise(
        self, start: Complex, ball: Ball, radius_slope: float, effort: Effort
    ) -> tuple[Design, float]:
        """Return the design, whose prices are of t itself, and t. `start` (N,) has F(look) = 1."""
        constraints = self.constraints
        is_missed = constraints.relaxation.mask_factor > 1
        margin = _MARGIN_OF_MISS if is_missed else LEAST_MARGIN
        last_gap = _GAP_OF_MISS if is_missed else _LAST_GAP

        def against(samples: Samples, weights: Complex) -> tuple[Rows, Real, Real]:
            return self.sampled(samples, samples.limits(margin)[1] * samples.look_sizes(weights))

        samples = Samples.covering(constraints)
        program = Program(*against(samples, start), ball, radius_slope)
        steps = 0
        gap = _FIRST_GAP
        for _ in range(MAX_ROUNDS):
            taken, is_within_gap = program.step_to_gap(gap, MAX_STEPS - steps, effort)
            steps += taken
            weights = self.weights_of(program)
            easing = constraints.easing
            peaks, levels = Samples.at_peaks(constraints, weights, NEAR_PEAK * easing, easing)
            offer_round(effort, weights, peaks, levels)
            is_feasible = bool((peaks.excess(levels) <= TOLERANCE).all())
            if not is_within_gap or (is_feasible and gap == last_gap):
                break
            overshoot = max(peaks.excess(levels, margin).max(), 1 + margin)
            samples += peaks
            program.extend(*against(samples, weights), overshoot)
            gap = min(gap, max(1 + (overshoot - 1) / 6, last_gap))
        terms = np.abs(program.multipliers) * program.allowed_fields
        prices = samples.by_name(terms[len(terms) - len(samples) :])
        design = Design(
            weights, constraints, None, steps, is_feasible, is_within_gap, prices=prices
        )
        return design, program.level
