"""What a caller is told about yield, and the requests for it that are refused."""

import json
import re

import pytest

from schemas.operations import Limits
from service.execution import execute
from service.limits.budget import Budget
from tests.support.built import Built
from tests.support.calls import call, fields_of, line, nulls_at, refusal, warning_codes
from tests.support.scenes import ERRORS

BEAM = {"array": line(64), "look": {"az_deg": 10}, "hardware": ERRORS, "report": "brief"}
MASKED = {**BEAM, "masks": [{"beyond_radius": 0.06, "max_db": -30}]}


def advice(response):
    return next(each["message"] for each in response["warnings"] if each["code"] == "low_yield")


@pytest.mark.parametrize("report", ["brief", "full"])
def test_low_yield_names_the_mask_and_min_yield_and_changes_nothing_else(report):
    response = call("weights", {**MASKED, "report": report})
    assert (response["met"], "tolerance" in response) == (True, report == "full")
    assert re.search(r"masks\[0\] suffers most.*Set min_yield", advice(response))
    assert response["weights"] == call("weights", {**MASKED, "hardware": None})["weights"]


@pytest.mark.parametrize("report", ["brief", "full"])
def test_low_yield_gives_the_depth_and_the_errors_that_would_do(report):
    request = {
        **BEAM,
        "nulls": [{"az_deg": 40, "depth_db": -30}, {"az_deg": -35}],
        "report": report,
    }
    response = call("weights", request)
    found = re.search(r"nulls\[1\].* reach (\S+) dB.*alone.* about (\S+) times", advice(response))
    assert Built(request, response, scale=float(found[2])).share_meeting() == pytest.approx(
        0.95, abs=0.03
    )
    request["nulls"][1]["depth_db"] = float(found[1])
    assert Built(request, response).share_meeting() == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("null", [{}, {"width_az_deg": 3}])
@pytest.mark.parametrize("others", [{}, {"phase_error_deg": 0.2}])
def test_a_brief_report_knows_that_failures_must_grow_rarer(null, others):
    request = {**BEAM, "nulls": nulls_at(-35, **null), "hardware": {"failure_rate": 0.03, **others}}
    response = call("weights", request)
    scale = float(re.search(r"about (\S+) times", advice(response))[1])
    assert 0.92 < Built(request, response, scale=scale).share_meeting() < 0.985


@pytest.mark.parametrize(
    ("more", "depths_db"),
    [
        ({"nulls": nulls_at(-35, 24, 47)}, (-41, -39.5, -38.5, -37)),
        # Under phase errors alone, mirror images about the look pass and fail together.
        (
            {
                "look": {"az_deg": 0},
                "nulls": nulls_at(-30.5, 30.5),
                "hardware": {"phase_error_deg": 3},
            },
            (-46.5, -44),
        ),
        ({"nulls": nulls_at(-35), "hardware": {"failure_rate": 0.007}}, (-60,)),
        ({"nulls": nulls_at(-35), "hardware": {"failure_rate": 0.02}}, (-60, -33)),
        ({"nulls": nulls_at(-35, width_az_deg=4)}, (-40, -30)),
    ],
)
def test_a_brief_report_warns_when_under_half_would_meet_the_nulls(more, depths_db):
    for depth_db in depths_db:
        request = BEAM | more | {"nulls": [null | {"depth_db": depth_db} for null in more["nulls"]]}
        response = call("weights", request)
        share = Built(request, response).share_meeting()
        assert abs(share - 0.5) > 0.02
        assert ("low_yield" in warning_codes(response)) == (share < 0.5)


def test_each_beam_of_a_table_is_judged_as_its_own_call_is():
    request = {**BEAM, "nulls": nulls_at(-35, 24, depth_db=-45)}
    single = call("weights", request)
    looks = [{"az_deg": 0}, request.pop("look")]
    table = call("batch", {**request, "looks": looks})
    assert table["beams"][1]["warnings"] == single["warnings"]


def test_a_long_table_shares_its_draws_out(monkeypatch):
    request = {name: value for name, value in BEAM.items() if name != "look"}
    request |= {
        "looks": [{"az_deg": 10}] * 2,
        "nulls": nulls_at(-35, depth_db=-41),
        "report": "full",
    }
    usual = call("batch", request)["beams"][0]["tolerance"]["expected_yield"]
    monkeypatch.setattr("solvers.analysis.tolerance.tolerances._LONG_TABLE", 16)
    rough = call("batch", request)["beams"][0]["tolerance"]["expected_yield"]
    assert 0 < abs(rough - usual) < 0.07


def test_given_weights_are_held_to_min_yield():
    weights = call("weights", MASKED)["weights"]
    response = call("pattern", {**MASKED, "weights": weights, "min_yield": 0.8})
    assert (response["met"], response["tolerance"]["quantile"]) == (False, 0.8)
    assert warning_codes(response) == {"target_missed", "low_yield"}


def test_with_no_targets_every_array_is_good():
    tolerance = call("weights", {**BEAM, "report": "full"})["tolerance"]
    assert (tolerance["expected_yield"], "error_scale" in tolerance) == (1, False)


def test_the_error_scale_stops_at_100():
    request = {**BEAM, "nulls": nulls_at(-35, depth_db=-20), "min_yield": 0.9}
    response = call("weights", {**request, "hardware": {"phase_error_deg": 0.001}})
    assert response["tolerance"]["error_scale"] == 100


def test_the_same_request_gives_the_same_bytes_whatever_came_before():
    body = json.dumps({**MASKED, "min_yield": 0.9}).encode()
    first = execute("weights", body, Budget(Limits()))
    call("weights", {**MASKED, "hardware": {"failure_rate": 0.01}, "min_yield": 0.99})
    assert execute("weights", body, Budget(Limits())) == first


def test_a_time_limit_ends_the_search_with_true_figures():
    response = call("weights", {**MASKED, "min_yield": 0.95, "time_limit_ms": 0.001})
    assert "time_limit" in warning_codes(response)
    assert response["met"] == (response["tolerance"]["expected_yield"] >= 0.95)


@pytest.mark.parametrize(
    ("route", "more", "field"),
    [
        ("weights", {"min_yield": 0.9, "hardware": None}, "min_yield"),
        ("minimax", {"min_yield": 0.9, "hardware": {"phase_error_deg": 0}}, "min_yield"),
        ("weights", {"min_yield": 0.4}, "min_yield"),
        ("weights", {"min_yield": 95}, "min_yield"),
        ("weights", {"min_yield": 0.9, "method": "grid"}, "min_yield"),
        ("shaped", {"min_yield": 0.9}, "min_yield"),
        ("weights", {"hardware": {"failure_rate": 1}}, "hardware.failure_rate"),
        ("weights", {"hardware": {"position_error": 2}}, "hardware.position_error"),
        ("weights", {"hardware": None, "pattern": {"quantile": 0.9}}, "pattern.quantile"),
    ],
)
def test_bad_requests_for_yield_are_refused_by_field(route, more, field):
    problem = refusal(route, BEAM | more)
    assert (problem["code"], fields_of(problem)) == ("invalid_request", [field])
