"""Whether point nulls are exact, or are held only to their depths: they are then loose."""

from dataclasses import replace

import numpy as np

from solvers.model.band import Band
from solvers.model.effort import Effort
from solvers.model.numerics import TINY_FIELD, BoolArray, Real, energy
from solvers.optimise.design import Design
from solvers.optimise.objectives import Objective, most_gain
from solvers.optimise.ranking import CLEARLY_BETTER
from solvers.spec.constraints import Constraints
from solvers.spec.nulls import NullSet
from solvers.spec.refusals import refuse_nulls_on_look, too_many_nulls
from solvers.spec.samples import Samples
from solvers.spec.spec import Spec

_FEW_POINTS = 16  # whose patterns take less time than a solve
_SMALL_CHANGE = 5e-3  # of the weights' norm, which moves the gain by under 0.1 dB


def exact_nulls_too_costly(exact: float | Real, loose: float | Real) -> bool | BoolArray:
    """Whether loose nulls gain over 1 dB: of the method's cost, or of masks that are missed."""
    return exact > CLEARLY_BETTER * loose


def choose_null_mode(constraints: Constraints, objective: Objective, effort: Effort) -> Design:
    """Return the optimum with exact point nulls, or with loose ones if exact ones cost too much.

    If neither is feasible, that is the exact design.
    """
    exact = objective.minimise(constraints, effort)
    if not constraints.has_exact_points:
        return exact
    if objective.most_saved_by_loose_points(exact) <= objective.worthwhile_saving:
        return exact
    if constraints.requirements and effort.out_of_time():
        return exact
    loose = objective.minimise(constraints.with_loose_points(), effort)
    if not (loose.is_feasible and exact.is_feasible):
        return loose if loose.is_feasible else exact
    of_exact, of_loose = (objective.cost_ratio(constraints, at.weights) for at in (exact, loose))
    return loose if of_exact > objective.worthwhile_saving * of_loose else exact


def loose_points_may_lower_masks(exact: Design) -> bool:
    """Whether loose point nulls might gain over 1 dB on the masks that an `exact` design misses.

    Weights with loose nulls have exact ones after a change of at most Σ limit · |F(look)| · dᵢ,
    where the dᵢ are the columns of the nulls' pseudo-inverse. So they can gain no more than the
    pattern of that change, as long as it leaves the gain alone.
    """
    constraints = exact.constraints
    rows, owner = constraints.nulls.points
    if len(rows) > _FEW_POINTS or constraints.has_lower_limits or not exact.is_feasible:
        return True
    at_look = abs(constraints.look_row @ exact.weights)
    changes = np.linalg.pinv(rows).T * (at_look * constraints.nulls.limits[owner, None])
    if np.linalg.norm(changes, axis=1).sum() > _SMALL_CHANGE * np.linalg.norm(exact.weights):
        return True
    samples = Samples.covering(constraints)
    fields = np.sum([np.abs(samples.operator.forward(change)) for change in changes], axis=0)
    shares = fields / (samples.look_sizes(exact.weights) * samples.limits()[1] + TINY_FIELD)
    return bool(shares.max() > 1 - CLEARLY_BETTER**-0.5)


def null_mode_by_gain(constraints: Constraints, effort: Effort) -> Constraints:
    """Return the constraints with loose point nulls, if exact ones cost any weights too much gain.

    This is for a method whose own cost cannot tell.
    """
    most = energy(constraints.look_row)
    if not exact_nulls_too_costly(most, energy(constraints.best_gain_weights)):
        return constraints
    return (
        constraints if check_feasible(constraints.spec, effort) else constraints.with_loose_points()
    )


def check_feasible(spec: Spec, effort: Effort) -> bool:
    """Refuse nulls that no weights can make. Return whether the point nulls can stay exact."""
    refuse_nulls_on_look(spec)
    band = spec.nulls.band
    centres = tuple(replace(null, widths_deg=(0.0, 0.0)) for null in spec.nulls.nulls)
    nulls = NullSet(spec.array, centres, band and Band.at(band.centre))
    points = Constraints(Spec(nulls, spec.look, spec.look_row, row_limits=spec.row_limits))
    design = choose_null_mode(points, most_gain(points), effort.for_side_question())
    if not design.is_feasible and not effort.out_of_time():
        raise too_many_nulls(points.spec)
    return design.constraints.relaxation.exact_points and Constraints(spec).keeps_look
