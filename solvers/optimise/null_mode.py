"""Whether point nulls are exact, or are held only to their depths: they are then loose."""

from dataclasses import replace

from solvers.model.band import Band
from solvers.model.effort import Effort
from solvers.model.numerics import BoolArray, Real, energy
from solvers.optimise.design import Design
from solvers.optimise.objectives import Objective, most_gain
from solvers.optimise.ranking import CLEARLY_BETTER
from solvers.spec.constraints import Constraints
from solvers.spec.nulls import NullSet
from solvers.spec.refusals import refuse_nulls_on_look, too_many_nulls
from solvers.spec.spec import Spec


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
