"""The least change of weights that meets upper limits, for problems with few degrees of freedom.

With F(look) held, |F| ≤ m · |F(look)| is a disc for each sample. Tangents to the discs that are
violated make a least-distance problem, which is one non-negative least squares (Lawson and Hanson,
"Solving Least Squares Problems"). It needs no normal equations, so deep limits keep their digits.
"""

import math

import numpy as np
from scipy import optimize

from solvers.model.effort import Effort
from solvers.model.levels import level
from solvers.model.memory import STEP_ENTRIES, check_entries
from solvers.model.numerics import (
    TINY_FIELD,
    Complex,
    Real,
    blocks,
    energy,
    project_out,
    row_basis,
    unit_phasors,
)
from solvers.optimise.cone.least_change import is_suited
from solvers.optimise.costs import Metric
from solvers.optimise.design import Design
from solvers.optimise.ranking import offer_round
from solvers.spec.constraints import Constraints
from solvers.spec.samples import TOLERANCE, Samples
from solvers.spec.spare_margin import KEPT_SHARE, LEAST_MARGIN, affordable_margin

# Past these sizes the descent is the faster. Up to the first every weight is a variable, and past
# it only the regions' modes are.
_FEW_ELEMENTS = 72
_FEW_MODES = 128
_MAX_ROUNDS = 200
_ROUNDS_BEFORE_CONE = 60  # limits that need more can barely be met, which suits the cone program
# More tangents in a round, or keeping them longer, takes fewer rounds but makes each one slower.
_MAX_NEW_TANGENTS = 48
_MAX_IDLE_ROUNDS = 2
_FAR_OUTSIDE = 2.0  # a sample this many times over its limit gets a whole square of tangents
_OTHER_SIDES = np.array([1j, -1, -1j])
_LOOK_TONES = 5  # the frequencies of a band at which the look's own field may move
# The margin narrows by at most this factor in a round, since its price falls as it narrows.
_MOST_NARROWING = 8


class UnsettledError(Exception):
    """The tangents neither met the limits nor proved that nothing can."""


def is_small(constraints: Constraints) -> bool:
    """Whether the limits are convex, and few enough for this method."""
    requirements = constraints.requirements
    if constraints.has_lower_limits:
        return False
    variables = constraints.array.count
    if variables > _FEW_ELEMENTS:
        if not all(each.is_compact for each in requirements):
            return False
        variables = len(constraints.compact_rows)
    if variables > _FEW_MODES:
        return False
    return variables * sum(len(each.region.cover) for each in requirements) <= STEP_ENTRIES


def least_change(
    start: Complex, constraints: Constraints, metric: Metric, max_change: float, effort: Effort
) -> Design:
    """Return the weights nearest to `start` (N,) in the `metric` that keep the upper limits.

    They keep its field at the look and the exact rows, and ignore the bound on gain. The design is
    infeasible if the squared change would be over `max_change` times the squared norm of `start`.
    """
    return _CuttingPlanes(start, constraints, metric, max_change).run(effort)


class _CuttingPlanes:
    """The weights are `point @ span`, where point = (1, x), and ‖x‖ is the relative change."""

    def __init__(
        self, start: Complex, constraints: Constraints, metric: Metric, max_change: float
    ) -> None:
        self.constraints = constraints
        self.max_change = max_change
        self.span = np.vstack([start, _moves(constraints, metric) * metric.norm(start)])  # (R, N)
        self.point = np.eye(1, len(self.span), dtype=np.complex128)[0]
        self.samples = Samples.covering(constraints)
        self.rows, self.look_rows = _fields_of_span(self.samples, self.span)  # (M, R) each
        # For each of T tangents: its sample, the turn that makes the field real where it touches,
        # the rounds since it last bound, and its price.
        self.touched = np.empty(0, np.intp)
        self.turns = np.empty(0, np.complex128)
        self.idle_rounds = np.empty(0, np.intp)
        self.prices = np.empty(0)
        self._set_margin(float(self.samples.margins.max(initial=LEAST_MARGIN)))
        self.is_solved = True  # whether `point` is the optimum for this margin

    def run(self, effort: Effort) -> Design:
        for rounds in range(1, _MAX_ROUNDS + 1):
            if rounds == _ROUNDS_BEFORE_CONE and is_suited(self.constraints):
                break
            if effort.out_of_time():
                return self._design(rounds)
            fields = self.rows @ self.point
            look_fields = self.look_rows @ self.point
            levels = level(fields, look_fields)
            if self.is_solved and (levels <= self.allowed_levels).all():
                if self._add_true_peaks(effort):
                    continue
                return self._design(rounds)
            self._add_tangents(fields, levels / self.aimed_levels)
            if not self._solve(look_fields):
                return Design(self.span[0], self.constraints, None, rounds, is_feasible=False)
        raise UnsettledError

    def _design(self, rounds: int) -> Design:
        prices = self.samples.by_name(self.prices, self.touched)
        return Design(self.point @ self.span, self.constraints, None, rounds, prices=prices)

    def _set_margin(self, margin: float) -> None:
        self.margin = margin
        self.aimed_levels = self.samples.limits(margin)[1]
        # A little more than the true peaks must keep, so that those then mostly pass.
        self.allowed_levels = self.samples.limits(margin, 1.2 * KEPT_SHARE)[1] * TOLERANCE

    def _add_true_peaks(self, effort: Effort) -> bool:
        """Add the peaks between the samples, and return True, unless all are within the limits."""
        weights = self.point @ self.span
        above = self.constraints.easing * math.exp(-self.margin)
        peaks, levels = Samples.at_peaks(self.constraints, weights, above, self.constraints.easing)
        offer_round(effort, weights, peaks, levels)
        if (peaks.excess(levels, self.margin, KEPT_SHARE) <= TOLERANCE).all():
            return False
        rows, look_rows = _fields_of_span(peaks, self.span)
        self.samples += peaks
        self.rows = np.vstack([self.rows, rows])
        self.look_rows = np.vstack([self.look_rows, look_rows])
        self._set_margin(self.margin)
        return True

    def _add_tangents(self, fields: Complex, excess: Real) -> None:
        """Add a tangent at the worst local maxima of the samples' `excess` (M,)."""
        padded = np.concatenate([[0], excess, [0]])
        index = np.flatnonzero((excess > 1) & (excess >= padded[:-2]) & (excess >= padded[2:]))
        index = index[np.argsort(-excess[index])[:_MAX_NEW_TANGENTS]]
        turns = unit_phasors(fields[index]).conj()
        is_far = excess[index] > _FAR_OUTSIDE
        index = np.append(index, index[is_far].repeat(len(_OTHER_SIDES)))
        turns = np.append(turns, np.outer(turns[is_far], _OTHER_SIDES))
        self.touched = np.append(self.touched, index)
        self.turns = np.append(self.turns, turns)
        self.idle_rounds = np.append(self.idle_rounds, np.zeros(len(index), np.intp))
        self.prices = np.append(self.prices, np.zeros(len(index)))

    def _solve(self, look_fields: Complex) -> bool:
        """Move to the nearest point inside the tangents, and narrow a margin that is too dear.

        Return False if there is no such point even at the least margin.
        """
        touched = self.touched
        turned_rows = self.turns[:, None] * self.rows[touched]
        look_rows = unit_phasors(look_fields).conj()[touched, None] * self.look_rows[touched]
        while True:  # each pass narrows the margin towards its least
            radii = self.aimed_levels[touched, None] * look_rows  # (T, R), as they act on `point`
            found = _least_distance(turned_rows - radii, self.max_change)
            if found is not None:
                break
            if self.margin <= LEAST_MARGIN:
                return False
            self._set_margin(max(self.margin / _MOST_NARROWING, LEAST_MARGIN))
        self.point, multipliers = found
        self.prices = multipliers * np.abs(radii @ self.point) / energy(self.point)
        affordable = affordable_margin(self.constraints, float(self.prices.sum()))
        # A margin may cost half as much again, before it is worth another round.
        self.is_solved = 1.5 * affordable >= self.margin
        if not self.is_solved:
            self._set_margin(max(affordable, self.margin / _MOST_NARROWING))
        self._drop_idle_tangents()
        return True

    def _drop_idle_tangents(self) -> None:
        idle_rounds = np.where(self.prices > 0, 0, self.idle_rounds + 1)
        is_kept = idle_rounds <= _MAX_IDLE_ROUNDS
        self.touched = self.touched[is_kept]
        self.turns = self.turns[is_kept]
        self.idle_rounds = idle_rounds[is_kept]
        self.prices = self.prices[is_kept]


def _moves(constraints: Constraints, metric: Metric) -> Complex:
    """Return changes of the weights (R, N) that keep the look and the exact rows.

    The metric's norm of a mix of them is the plain norm of its coefficients.
    """
    array = constraints.array
    band = constraints.nulls.band
    fixed = row_basis(metric.whiten(np.vstack([constraints.look_row, constraints.basis])))
    if array.count <= _FEW_ELEMENTS:
        free = np.eye(array.count, dtype=np.complex128)[array.working]
    else:
        limited = constraints.compact_rows
        if band is not None:
            ratios = np.linspace(band.low, band.high, _LOOK_TONES)
            limited = np.vstack([limited, array.rows(constraints.look.probes(ratios))])
        free = row_basis(np.vstack([fixed, metric.whiten(limited)])).conj()
    moves = metric.apply(project_out(free, fixed), -0.5)
    # The metric costs the exact rows their last digits.
    return project_out(moves, constraints.basis) * array.working


def _fields_of_span(samples: Samples, span: Complex) -> tuple[Complex, Complex]:
    """Return the fields (M, R) of the weights in `span` (R, N), at the samples and at the look."""
    check_entries(len(samples) * len(span), "nulls", "Use fewer or narrower nulls and masks.")
    in_blocks = blocks(len(samples), span.shape[1], at_least=64)
    parts = [samples[block].rows(span) for block in in_blocks]
    rows, look_rows = np.concatenate([np.empty((2, 0, len(span))), *parts], axis=1)
    return rows, look_rows


def _least_distance(tangents: Complex, max_change: float) -> tuple[Complex, Real] | None:
    """Return the point (1, x) of least ‖x‖ with Re(tangents @ point) ≤ 0, and its multipliers.

    `tangents` is (T, R). Return None if ‖x‖² would be over `max_change`.
    """
    offsets = tangents[:, 0].real
    normals = tangents[:, 1:].conj().view(np.float64)
    system = np.column_stack([normals, offsets])
    scales = 1 / (np.linalg.norm(system, axis=1) + TINY_FIELD)
    target = np.eye(1, system.shape[1], system.shape[1] - 1)[0]
    try:
        solution, residual = optimize.nnls(system.T * scales, target, maxiter=30 * len(system))
    except RuntimeError:
        raise UnsettledError from None
    if residual**2 * (1 + max_change) < 1:
        return None
    multipliers = solution * scales / residual**2
    change = -multipliers @ normals
    if (multipliers / scales).sum() > 1e3:
        # Large multipliers cancel, and lose the digits that a deep limit needs.
        binds = multipliers > 0
        left = offsets[binds] + normals[binds] @ change
        change -= np.linalg.lstsq(normals[binds], left, rcond=1e-14)[0]
    return np.append(1, change.view(np.complex128)), multipliers
