"""The least change of weights that meets upper limits, as a cone program.

It is slower than cutting planes or the descent where the limits leave room. Where they can barely
be met those crawl, and this takes no longer.
"""

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real, project_out, row_basis
from solvers.optimise.bounds import Ball
from solvers.optimise.cone.exchange import MAX_ELEMENTS, MAX_ROUNDS, MAX_STEPS
from solvers.optimise.cone.program import LOW_ENOUGH, Program
from solvers.optimise.cone.rows import Rows, WhitenedRows, rows_at
from solvers.optimise.costs import Metric
from solvers.optimise.design import Design
from solvers.optimise.ranking import offer_round
from solvers.spec.constraints import Constraints
from solvers.spec.samples import NEAR_PEAK, TOLERANCE, Samples
from solvers.spec.spare_margin import LEAST_MARGIN, NEPERS_PER_DB

# Between the change and its bound: when the first peaks are added, and at the end, 0.01 dB.
_FIRST_GAP = 1.05
_LAST_GAP = 1.001
# Masks that are missed anyway are not worth the rounds that so fine a result takes.
_MARGIN_OF_MISS = 0.04 * NEPERS_PER_DB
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
    is_missed = constraints.relaxation.mask_factor > 1
    margin = _MARGIN_OF_MISS if is_missed else LEAST_MARGIN
    last_gap = _GAP_OF_MISS if is_missed else _LAST_GAP
    start = start / (constraints.look_row @ start)
    norm = metric.norm(start)
    fixed = row_basis(metric.whiten(np.vstack([constraints.look_row, constraints.basis])))
    ball = Ball(metric.apply(start, 0.5) / norm, np.ascontiguousarray(fixed), 0.0)

    def sampled(samples: Samples, weights: Complex) -> tuple[Rows, Real, Real]:
        """Return the rows, the limits (M,) against the look of `weights`, and no slopes."""
        limits = samples.limits(margin)[1] * samples.look_sizes(weights)
        rows = WhitenedRows(rows_at(array, samples.probes, norm), array.working, metric)
        return rows, limits, np.zeros(len(limits))

    samples = Samples.covering(constraints)
    program = Program(*sampled(samples, start), ball, radius_slope=1.0)
    steps = 0
    gap = _FIRST_GAP
    for _ in range(MAX_ROUNDS):
        taken, is_within_gap = program.step_to_gap(gap, MAX_STEPS - steps, effort)
        steps += taken
        weights = metric.apply(program.weights * norm, -0.5)
        # The metric costs the exact rows their last digits.
        weights = project_out(weights, constraints.basis) * array.working
        peaks, levels = Samples.at_peaks(constraints, weights, NEAR_PEAK * constraints.easing)
        offer_round(effort, weights, peaks, levels)
        is_feasible = bool((peaks.excess(levels) <= TOLERANCE).all())
        if not is_within_gap or (is_feasible and gap == last_gap):
            break
        overshoot = max(peaks.excess(levels, margin).max(), 1 + margin)
        samples += peaks
        program.extend(*sampled(samples, weights), overshoot)
        gap = min(gap, max(1 + (overshoot - 1) / 6, last_gap))
    is_feasible = is_feasible and program.level**2 <= max_change
    # The cost is 1 + t², and the multipliers are those of t.
    terms = np.abs(program.multipliers) * program.allowed_fields
    prices = samples.by_name(terms * program.level / (1 + program.level**2))
    return Design(weights, constraints, None, steps, is_feasible, is_within_gap, prices=prices)
