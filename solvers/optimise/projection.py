"""The least change to a beam that meets a specification."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.band import Band
from solvers.model.effort import Effort
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import TINY_POWER, Complex, energy, project_out
from solvers.optimise import cutting_planes
from solvers.optimise.descent import Problem, descend
from solvers.optimise.design import EUCLIDEAN, ChangeCost, Design, Metric
from solvers.optimise.easing import give_way
from solvers.optimise.starts import spread_starts, unsquinted_starts
from solvers.spec.nulls import NullSet
from solvers.spec.refusals import refuse_nulls_on_look, too_many_nulls
from solvers.spec.spec import LEAST_LOOK_SHARE, Spec, loss_ratio

# Point nulls stay exact unless their depths alone would keep this many times the gain.
EXACTNESS_PRICE = 1 / loss_ratio(1.0)
_BLEND_STEPS = 20


def project(
    plain: Complex,
    spec: Spec,
    effort: Effort,
    metric: Metric = EUCLIDEAN,
    hold: Callable[[Spec], Complex] | None = None,
) -> Design:
    """Return the weights nearest to `plain` (N,) that meet `spec`, or else come nearest to that.

    `hold` returns the weights for a specification's exact rows alone. By default that is the
    orthogonal projection of `plain`. Nulls that no weights can make are refused.
    """
    projection = _Projection(
        plain, metric, hold or (lambda at: project_out(plain, at.basis)), effort
    )
    design = projection.exact_or_not(spec)
    if design.converged:
        return design
    spec = replace(spec, exact_points=check_feasible(spec, effort))
    if spec.exact_points != design.spec.exact_points and not effort.out_of_time():
        design = projection.attempt(spec)
    if abs(spec.look_row @ projection.hold(spec)) <= LEAST_LOOK_SHARE * abs(spec.look_row @ plain):
        raise InfeasibleError(
            "nulls", "With this taper the nulls cancel the look direction. Move them, or change it."
        )
    return give_way(projection.attempt, design, spec.gain(projection.hold(spec)), None, effort)


def check_feasible(spec: Spec, effort: Effort) -> bool:
    """Refuse nulls that no weights can make, and say whether the points can stay exact."""
    refuse_nulls_on_look(spec)
    band = spec.nulls.band
    best = spec.look_row.conj()
    centres = tuple(replace(null, widths_deg=(0.0, 0.0)) for null in spec.nulls.nulls)
    nulls = NullSet(spec.array, centres, band and Band.at(band.centre))
    points = Spec(nulls, spec.look, spec.look_row, row_limits=spec.row_limits)
    projection = _Projection(
        best, EUCLIDEAN, lambda at: at.best_gain_weights, effort.for_side_question()
    )
    design = projection.exact_or_not(points)
    if not design.converged and not effort.out_of_time():
        raise too_many_nulls(points)
    return design.spec.exact_points and spec.keeps_look


@dataclass(frozen=True, eq=False)
class _Projection:
    plain: Complex
    metric: Metric
    hold: Callable[[Spec], Complex]
    effort: Effort

    def exact_or_not(self, spec: Spec) -> Design:
        """Attempt `spec` with exact point nulls, and at their depths where that may pay."""
        exact = self.attempt(spec)
        if not (spec.exact_points and len(spec.nulls.points[0])):
            return exact
        least = self._merit(spec, self.plain) / EXACTNESS_PRICE
        if exact.converged and self._merit(spec, exact.weights) >= least:
            return exact
        # A large solve is not repeated for nulls that cost little by themselves.
        is_large = spec.requirements and not cutting_planes.is_small(spec)
        if is_large and spec.keeps_look and self._merit(spec, self.hold(spec)) >= least:
            return exact
        if spec.requirements and self.effort.out_of_time():
            return exact
        loose = self.attempt(replace(spec, exact_points=False))
        pays = self._merit(spec, loose.weights) > EXACTNESS_PRICE * self._merit(spec, exact.weights)
        return loose if loose.converged and (pays or not exact.converged) else exact

    def attempt(self, spec: Spec) -> Design:
        """Return the nearest weights within the limits; not converged, if there are none."""
        start = self.hold(spec) if spec.keeps_look else 0 * self.plain
        look_row = spec.look_row
        if abs(look_row @ start) <= LEAST_LOOK_SHARE * abs(look_row @ self.plain):
            return Design(self.plain, spec, converged=False)

        if spec.exact_points:
            self.effort.best_weights.offer(start)
        widened = unsquinted_starts(start, spec)

        def starts() -> Sequence[Complex]:
            return spread_starts(start, spec, self.effort) + widened

        cost = ChangeCost(self.plain, look_row, self.metric)
        if not spec.requirements:
            return Design(start, spec, cost)
        if not widened and cutting_planes.is_small(spec):
            with suppress(cutting_planes.UnsettledError):
                weights, rounds = self._by_cutting_planes(start, spec)
                if weights is None:
                    return Design(start, spec, cost, rounds, converged=False)
                return Design(weights, spec, cost, rounds)
        design = descend(Problem(spec, cost, metric=self.metric), starts() or [start], self.effort)
        return replace(design, starts=starts)

    def _merit(self, spec: Spec, weights: Complex) -> float:
        """Return |F(look)|² over the metric's norm: the gain, or the SINR."""
        size = energy(self.metric.apply(weights, 0.5))
        return float(abs(spec.look_row @ weights)) ** 2 / max(size, TINY_POWER)

    def _by_cutting_planes(self, start: Complex, spec: Spec) -> tuple[Complex | None, int]:
        most = 1 / LEAST_LOOK_SHARE
        nearest, rounds = cutting_planes.least_change(start, spec, self.metric, most, self.effort)
        if nearest is None or spec.gain(nearest) >= spec.least_gain:
            return nearest, rounds
        best = spec.best_gain_weights
        most = spec.gain(best) / spec.least_gain - 1
        strongest, more = cutting_planes.least_change(best, spec, EUCLIDEAN, most, self.effort)
        if strongest is None or most < 0:
            return None, rounds + more
        # Both meet the limits, which are convex. Take the nearest blend that has the gain.
        ends = np.array([at / (spec.look_row @ at) for at in (nearest, strongest)])
        blends = ([1 - share, share] @ ends for share in np.linspace(0, 1, _BLEND_STEPS + 1))
        enough = (blend for blend in blends if spec.gain(blend) >= spec.least_gain)
        return next(enough, strongest), rounds + more
