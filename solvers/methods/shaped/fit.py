"""Vasylkiv's weighted synthesis of an amplitude pattern, with notches.

The cost is his formula 26: ∫p (T − |F|)² along the cut, ∫|F|² over the invisible region,
L ∫|F|² over the notches, and γ |F|² at the nulls. T peaks at 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from solvers.model.effort import Effort
from solvers.model.lazy import cached_property
from solvers.model.numerics import (
    TIE_SHARE,
    TINY_POWER,
    Complex,
    Real,
    energy,
    project_out,
    squared,
    unit_phasors,
)
from solvers.optimise.costs import Metric

_LEAST_COST = 1e-6  # of the target's power, so that a perfect fit has a logarithm
_STAGES = 3  # in which the notch weight grows
_MAX_STEPS = 150
_SETTLED = 1e-3  # a step that lowers the cost by less than this share ends its stage


@dataclass(frozen=True, eq=False)
class Fit:
    """Each set of rows carries the square root of its weight."""

    cut: Complex  # (M, N)
    wanted: Real  # (M,)
    quiet: Complex  # (K, N) the invisible region and the γ term
    notches: Complex  # (K, N) at a weight of 1
    notch_weight: float
    # One cut leaves a plane's weights open. A faint pull towards `anchor` (N,) settles them.
    anchor: Complex
    pull: float

    @cached_property
    def penalised(self) -> Complex:
        return np.vstack([self.quiet, self.notches * np.sqrt(self.notch_weight)])

    def costs(self, weights: Complex, fields: Complex) -> Real:
        """Return the cost of each of `weights` (B, N), whose `fields` (B, M) are on the cut."""
        misfit = np.square(self.wanted - np.abs(fields)).sum(axis=-1)
        leak = squared(weights @ self.penalised.T).sum(axis=-1)
        return np.asarray(misfit + leak + self.pull * squared(weights - self.anchor).sum(axis=-1))

    @property
    def metric(self) -> Metric:
        rows = np.vstack([self.cut, self.penalised])
        return Metric.of(rows.conj().T @ rows + self.pull * np.eye(rows.shape[1]))

    def cost(self, weights: Complex, sharpness: float) -> tuple[float, Complex]:
        """Return the log of the cost when `weights` (N,) are scaled to suit it, and its slope."""
        fields = self.cut @ weights
        leaks = self.penalised @ weights
        # The anchor counts at the weights' own scale and phase.
        anchored = np.vdot(self.anchor, weights)
        match = float(self.wanted @ np.abs(fields)) + self.pull * abs(anchored)
        scale = match / (energy(fields) + energy(leaks) + self.pull * energy(weights) + TINY_POWER)
        total = float(self.wanted @ self.wanted) + self.pull * energy(self.anchor)
        cost = max(total - scale * match, 0) + _LEAST_COST * total
        misfit = scale * fields - self.wanted * unit_phasors(fields)
        slope = (misfit.conj() @ self.cut + scale * leaks.conj() @ self.penalised).conj()
        slope += self.pull * (scale * weights - unit_phasors(np.asarray(anchored)) * self.anchor)
        return float(np.log(cost)), slope * scale / cost

    def stages(self) -> Iterator["Fit"]:
        """Yield the fit at each notch weight L(j) of formula 20."""
        growing = len(self.notches) and self.notch_weight > 1
        for power in np.linspace(0, 1, _STAGES).tolist() if growing else [1]:
            yield replace(self, notch_weight=self.notch_weight**power)


def majorise(fit: Fit, fields: Complex, basis: Complex) -> Iterator[tuple[Complex, Complex, Real]]:
    """Yield ever better weights (B, N), their fields and their costs, from `fields` (B, M).

    Each step solves the normal equations for the last pattern's phase. That majorises the cost,
    so it never rises, where the fixed point of formulas 22 and 27 can diverge.
    """
    rows = project_out(np.vstack([fit.cut, fit.penalised]).conj(), basis).conj()
    gram = rows.conj().T @ rows
    gram.flat[:: len(gram) + 1] += fit.pull + 1e-15 * gram.trace().real
    right_sides = np.vstack([rows[: len(fit.cut)].conj(), project_out(fit.anchor, basis)])
    solved = project_out(linalg.cho_solve(linalg.cho_factor(gram), right_sides.T).T, basis)
    while True:
        weights = (fit.wanted * unit_phasors(fields)) @ solved[:-1] + fit.pull * solved[-1]
        fields = weights @ fit.cut.T
        yield weights, fields, fit.costs(weights, fields)


def fit_weights(
    fit: Fit, starts: Complex, basis: Complex, effort: Effort
) -> tuple[Complex, int, bool]:
    """Return the best weights from the phases of `starts` (B, M), the steps, and if it settled."""
    fields = starts
    steps = 0
    negligible = _LEAST_COST * (fit.wanted @ fit.wanted)
    for stage in fit.stages():
        last = np.inf
        iteration = majorise(stage, fields, basis)
        for _ in range(_MAX_STEPS):
            weights, fields, costs = next(iteration)
            steps += 1
            settled = last - costs.min() <= _SETTLED * (costs.min() + negligible)
            last = costs.min()
            if settled or effort.out_of_time():
                break
    # Mirror images fit equally well. Rounding must not choose, or a small change flips the weights.
    is_best = costs <= costs.min() + TIE_SHARE * (fit.wanted @ fit.wanted)
    return weights[is_best.argmax()], steps, bool(settled)
