"""Any method's problem by descent, with the rules for exact nulls and for limits out of reach."""

import math
from collections.abc import Sequence
from dataclasses import replace

from solvers.model.effort import Effort
from solvers.model.numerics import Complex, energy
from solvers.optimise.descent import Problem, descend
from solvers.optimise.design import SHARP, ChangeCost, Design
from solvers.optimise.easing import bound_beside_nulls, give_way, lowest_limits
from solvers.optimise.projection import EXACTNESS_PRICE, check_feasible
from solvers.spec.requirements import Role
from solvers.spec.spec import Spec


def with_points_decided(spec: Spec, effort: Effort) -> Spec:
    """Return `spec` with its point nulls exact, unless that is impossible or too costly."""
    if energy(spec.best_gain_weights) * EXACTNESS_PRICE >= energy(spec.look_row):
        return spec
    return replace(spec, exact_points=check_feasible(spec, effort))


def minimise(problem: Problem, starts: Sequence[Complex], effort: Effort) -> Design:
    """Return the design of least cost within the limits, or else the one nearest to them.

    A problem with no cost has its aims as low as they can be.
    """
    spec = problem.spec
    amplitudes = problem.amplitudes
    lowers_aims = problem.cost is None

    def attempt(spec: Spec) -> Design:
        if lowers_aims and spec.aims:
            return lowest_limits(spec, Role.COST, starts, amplitudes, effort)
        cost = problem.cost or ChangeCost(spec.look_row.conj(), spec.look_row)
        return descend(replace(problem, spec=replace(spec, aims=()), cost=cost), starts, effort)

    found = attempt(spec)
    free_gain = max(map(spec.gain, starts))
    if not found.converged and spec.nulls.nulls:
        check_feasible(spec, effort)
    # Bounded amplitudes can make exact nulls dear, where free ones had them cheaply.
    is_dear = amplitudes is not None and not spec.masks
    is_dear &= max(_saving(problem, found.weights, start) for start in starts) > EXACTNESS_PRICE
    may_loosen = spec.exact_points and len(spec.nulls.points[0])
    if may_loosen and (is_dear or not found.converged) and not effort.out_of_time():
        loose = attempt(replace(spec, exact_points=False))
        pays = _saving(problem, found.weights, loose.weights) > EXACTNESS_PRICE
        found = loose if not found.converged or (loose.converged and pays) else found
    if not found.converged and lowers_aims and not effort.out_of_time():
        # The nulls and the masks come before the bound on gain.
        bare = attempt(replace(found.spec, aims=(), least_gain=0.0))
        retried = attempt(bound_beside_nulls(found.spec, bare.weights)) if bare.converged else bare
        found = retried if retried.converged else bare
    if not found.converged:
        found = give_way(attempt, found, free_gain, amplitudes, effort)
    return replace(
        found,
        spec=replace(found.spec, aims=spec.aims, least_gain=spec.least_gain),
        cost=problem.cost,
    )


def _saving(problem: Problem, first: Complex, second: Complex) -> float:
    """Return by what factor the `second` weights cost less than the `first`."""
    if problem.cost is None:
        return 1.0
    return math.exp(min(problem.cost(first, SHARP)[0] - problem.cost(second, SHARP)[0], 1))
