"""Only work that is measured to be too long is refused."""

import gc
import json
from types import SimpleNamespace

import numpy as np
import pytest

from schemas.operations import Limits
from service.errors.problems import ProblemError
from service.execution import execute
from service.limits.budget import Budget, OutgrownError
from solvers.model.errors import TooSlowError
from solvers.model.pacing import MAX_WORK_S, paced, repeated
from solvers.operators.power import PowerPattern
from tests.support.calls import assert_truthful, call, case, example, nulls_at, plane
from tests.support.outside import published
from tests.support.uploads import imported


@pytest.fixture
def run_steps(monkeypatch):
    """Return a function that runs steps of given lengths under a bound of 60 s."""
    clock = SimpleNamespace(now_s=0.0)
    fake = SimpleNamespace(process_time=lambda: clock.now_s)
    monkeypatch.setattr("solvers.model.pacing.time", fake)
    token = MAX_WORK_S.set(60.0)

    def run(lengths_s, repeats=1):
        """Return the time spent, and the forecast if it was refused."""
        try:
            with repeated(repeats):
                for length_s in paced(lengths_s):
                    clock.now_s += length_s
        except TooSlowError as refusal:
            return clock.now_s, refusal.work_s
        return clock.now_s, None

    yield run
    MAX_WORK_S.reset(token)


def test_a_loop_that_would_take_too_long_is_refused_after_its_first_steps(run_steps):
    assert run_steps([1.0] * 311) == (4, 311)


def test_later_runs_of_a_loop_count(run_steps):
    assert run_steps([1.0] * 40, repeats=3) == (2, 120)


@pytest.mark.parametrize(
    "lengths_s",
    [
        [1.0] * 59,
        [20.0] + [0.01] * 1000,
        [0.01] * 3 + [8.0] + [0.01] * 1000,
        [0.1] * 60 + [2.0] * 40,
        *(np.random.default_rng(seed).permutation([1.0] * 40 + [0.01] * 360) for seed in range(20)),
    ],
)
def test_a_few_slow_steps_or_a_late_overrun_refuse_nothing(run_steps, lengths_s):
    assert run_steps(lengths_s) == (pytest.approx(sum(lengths_s)), None)


def solve(route, request, **budget):
    budget = Budget(Limits(max_work_s=0.5), **budget)
    return json.loads(execute(route, json.dumps(request).encode(), budget))


AXIS = {"start": -90, "stop": 90, "count": 1000}
FOCUSED = {"array": plane(128, 128), "look": {"az_deg": 0, "range": 300}, "report": "brief"}
TABLE = {
    "array": plane(8, 8),
    "look_grid": {"az_deg": {"start": -30, "stop": 30, "count": 3000}},
    "masks": [{"beyond_radius": 0.4, "max_db": -25}],
    "report": "brief",
}
THINNED = {"array": plane(16, 16), "keep": 150}


@pytest.mark.parametrize(
    ("route", "request_", "field", "advice"),
    [
        ("batch", TABLE, "look_grid", "Split"),
        ("weights", {**FOCUSED, "report": "full"}, "report", "brief"),
        ("weights", {**FOCUSED, "pattern": {"az_deg": AXIS, "el_deg": AXIS}}, "pattern", "fewer"),
        ("weights", {**FOCUSED, "masks": TABLE["masks"]}, "masks", "masks"),
        ("thinning", {**THINNED, "effort": 1000}, "effort", "less effort"),
        (
            "thinning",
            {**THINNED, "method": "random", "realizations": 9000},
            "realizations",
            "fewer",
        ),
    ],
)
def test_a_forecast_refusal_names_what_helps(route, request_, field, advice):
    with pytest.raises(ProblemError, match=f"max_work_s.*{advice}") as caught:
        solve(route, request_)
    assert (caught.value.status, caught.value.errors[0][0]) == (413, field)


def test_a_time_limit_is_the_way_round_a_long_search():
    response = solve("thinning", {**THINNED, "effort": 1000, "time_limit_ms": 200})
    assert len(response["active"]) == 150


def test_in_a_quicker_lane_a_forecast_only_moves_the_solve():
    with pytest.raises(OutgrownError):
        solve("thinning", {**THINNED, "effort": 1000}, allowance_s=0.2)


@pytest.mark.parametrize(
    "name", ["weights-wide-ring", "weights-small-focused-line", "batch-sparse-ring"]
)
def test_an_easy_request_is_answered_however_large_it_looks(name):
    response = call(*case(name))
    assert all(beam["met"] for beam in response.get("beams", [response]))


def test_a_small_mask_on_a_wide_array_needs_no_survey_of_the_sky():
    mask = {"az_min_deg": 30, "az_max_deg": 30.2, "el_min_deg": 0, "el_max_deg": 0.2, "max_db": -15}
    request = {**case("weights-wide-ring")[1], "masks": [mask], "nulls": nulls_at(-40)}
    response = call("weights", request)
    assert response["met"]
    assert_truthful(request, response)


def test_a_real_station_is_steered():
    array = imported("array", published("arrays/mwa_128T_layout.csv"), unit="m")["array"]
    look, nulls = {"az_deg": 20, "el_deg": 10}, nulls_at(-35)
    request = {"array": array, "frequency_hz": 150e6, "look": look, "nulls": nulls}
    response = call("weights", {**request, "report": "brief"})
    assert response["met"]
    assert_truthful(request, response)


def test_the_search_for_a_wide_arrays_peak_advises_a_look():
    request = {"array": plane(3, 3, 500, 500), "weights": {"re": [1] * 9, "im": [0] * 9}}
    with pytest.raises(ProblemError, match="Give `look`"):
        call("pattern", {**request, "report": "brief"})


@pytest.mark.parametrize("number", [2, 11, 16])
def test_a_solve_frees_its_patterns_without_the_garbage_collector(number):
    """The server seldom collects, so a cycle would hold the tables of many large requests."""
    gc.collect()
    gc.disable()
    try:
        call("weights", example("weights", number))
        assert not [each for each in gc.get_objects() if isinstance(each, PowerPattern)]
    finally:
        gc.enable()
