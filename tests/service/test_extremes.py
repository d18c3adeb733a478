"""Numbers at the ends of their ranges get an answer or a coded refusal, and never a hang."""

import numpy as np
import pytest

from schemas.array import ArrayRequest
from schemas.design import HardwareSpec
from service.convert.arrays import place_array
from service.errors.problems import ProblemError
from solvers.analysis.lobes import find_lobes
from solvers.model.array import Array
from solvers.model.directions import FRONT
from solvers.model.geometry import lattice_layout
from solvers.model.look import Look
from solvers.model.radiators import Radiators
from solvers.operators.power import PowerPattern
from tests.support.calls import call, case, fields_of, line, nulls_at, refusal
from tests.support.extremes import (
    ROUTES,
    extreme_calibration,
    extreme_radar,
    extreme_reception,
    extreme_request,
    extreme_update,
    with_extreme_errors,
)


@pytest.mark.parametrize(
    "more", [{}, {"gamma": 3}, {"hardware": {"phase_only": True}}, {"time_limit_ms": None}]
)
def test_nulls_over_a_whole_shape_are_infeasible(more):
    route, request = case("shaped-null-over-everything")
    problem = refusal(route, request | more)
    assert (problem["code"], fields_of(problem)) == ("infeasible", ["nulls"])


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "overflowed"), (0, "cancelled")])
@pytest.mark.parametrize("hardware", [{}, {"phase_bits": 4}])
def test_weights_that_are_lost_stop_the_solve(monkeypatch, value, cause, hardware):
    lost = np.full(16, value, complex)
    monkeypatch.setattr("solvers.methods.shaped.design.fit_weights", lambda *_: (lost, 1, True))
    request = {"array": line(16), "look": {"az_deg": 5}, "nulls": nulls_at(40)}
    problem = refusal("shaped", {**request, "hardware": hardware})
    assert problem["code"] == "infeasible"
    assert cause in problem["detail"]


def test_the_search_for_lobes_ends_on_a_pattern_of_nan():
    radiators = Radiators(lattice_layout(8, 1, 0.5, 0.5), np.ones(8, bool))
    array = Array(radiators, np.ones(8, complex))
    with np.errstate(all="ignore"):
        lobes = find_lobes(PowerPattern(array, np.full(8, np.nan, complex), Look(FRONT)))
    assert lobes.side is None


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # overflows on the way to a refusal
@pytest.mark.parametrize("seed", range(8 * len(ROUTES)))
@pytest.mark.parametrize(
    "make", [extreme_request, with_extreme_errors, extreme_reception, extreme_radar, extreme_update]
)
def test_an_extreme_request_gets_finite_figures_or_a_coded_refusal(make, seed):
    route, request = make(seed, sides=(1, 2, 3, 5))
    if route not in ("pattern", "channels", "yagi"):
        request["time_limit_ms"] = 200
    try:
        outcome = bool(call(route, request, max_work_s=1))  # its schema has no room for NaN
    except ProblemError as problem:
        outcome = problem.code
    assert outcome in (True, "infeasible", "invalid_request", "too_large")


def test_a_limit_with_no_rows_is_kept_under_a_time_limit():
    route, request = extreme_reception(2127)
    assert call(route, request | {"time_limit_ms": 1500})["weights"]


@pytest.mark.sweep
@pytest.mark.parametrize("first_seed", [0, 100, 200, 400, 800, 2800, 8300])
def test_an_extreme_calibration_gets_an_array_that_is_taken_back_or_a_coded_refusal(first_seed):
    for route, request in map(extreme_calibration, range(first_seed, first_seed + 100)):
        try:
            response = call(route, request)
        except ProblemError as problem:
            response = {"code": problem.code}
        assert response.get("code", "infeasible") in ("infeasible", "invalid_request")
        if "array" in response:
            errors = {name: value for name, value in response.items() if "error" in name}
            HardwareSpec(**errors)
            assert place_array(ArrayRequest(array=response["array"])).array.working.any()
