"""The limits and the estimated work of what every route shares: the nulls and the report."""

from schemas.design import SceneRequest
from service.budget import Budget
from service.report.patterns import pattern_size
from solvers.analysis.depths import check_points, levels_cost_s
from solvers.analysis.far_field import power_cost_s
from solvers.analysis.lobes import survey_size
from solvers.analysis.metrics import measure_cost_s
from solvers.hardware.controls import Controls
from solvers.model.array import Array
from solvers.model.null_set import NullSet, mode_count, modes_cost_s

_BRIEF = 'Ask for "report": "brief", which leaves out the metrics.'
_FEWER_NULLS = "Use fewer or narrower nulls, or a narrower band."


def reserve_report(request: SceneRequest, nulls: NullSet, budget: Budget, beams: int) -> None:
    array = nulls.array
    budget.reserve(beams * (5e-6 + 2.5e-7 * array.count), "looks", "Send fewer beams at a time.")
    if nulls.regions:
        budget.check("max_matrix_entries", 8 * check_points(nulls), "nulls", _FEWER_NULLS)
        budget.reserve(beams * 2 * levels_cost_s(nulls), "nulls", _FEWER_NULLS)
    if request.report == "full":
        reserve_metrics(array, budget, _BRIEF, beams)
    if points := pattern_size(request, array):
        remedy = "Ask for fewer pattern samples." if request.pattern else _BRIEF
        budget.check("max_pattern_points", beams * points, "pattern", remedy)
        budget.reserve(beams * (power_cost_s(array, points) + 4e-8 * points), "pattern", remedy)


def reserve_metrics(
    array: Array, budget: Budget, remedy: str, times: float = 1, ratio: float = 1.0
) -> None:
    """Check and reserve `times` measurements of a beam over the whole visible region."""
    budget.check("max_matrix_entries", survey_size(array, ratio)[0], "report", remedy)
    budget.reserve(times * measure_cost_s(array, ratio), "report", remedy)


def reserve_nulling(nulls: NullSet, controls: Controls, budget: Budget, beams: int) -> None:
    count, rows = nulls.array.count, mode_count(nulls)
    budget.check("max_matrix_entries", rows * count, "nulls", _FEWER_NULLS)
    budget.reserve(modes_cost_s(nulls), "nulls", _FEWER_NULLS)
    # Each beam needs a few orthogonalisations and measurements of its own, at the least. A hard
    # search takes longer than this, and moves itself to a slower lane.
    passes = 3 * bool(nulls.regions) + 3 * (not controls.is_ideal)
    pass_s = 1e-4 + 1e-9 * count * rows * (rows + 20) + levels_cost_s(nulls)
    budget.reserve(beams * passes * pass_s, "nulls", _FEWER_NULLS)
