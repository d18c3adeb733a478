"""`time_limit_ms` ends every solver, and the answer is its best so far, measured truly."""

import itertools
import json
import threading

import numpy as np
import pytest

from schemas.operations import Limits
from service.execution import execute
from service.limits.budget import Budget
from service.limits.cutoff import run_or_abandon
from service.routes import OPERATIONS
from tests.support import oracle
from tests.support.calls import (
    assert_truthful,
    call,
    line,
    nulls_at,
    plane,
    warning_codes,
    weights_of,
)
from tests.support.heavy import HEAVY
from tests.support.masks import assert_margins_are_true
from tests.support.random_requests import beams_of
from tests.support.server import wait_until


class CutOffError(BaseException):
    pass


class CountingBudget(Budget):
    """Its time runs out after the solvers have asked so often, which makes a test repeatable."""

    def __init__(self, asks, *, is_abrupt):
        super().__init__(Limits())
        self.asks_left, self.is_abrupt, self.is_solving = asks, is_abrupt, False

    @property
    def is_late(self):
        self.asks_left -= 1
        if self.asks_left < 0 and self.is_abrupt and self.is_solving:
            raise CutOffError
        return self.asks_left < 0

    def _cut_off(self, work):
        self.is_solving = True
        try:
            if self.is_abrupt and self.asks_left <= 0:
                raise CutOffError
            work()
        except CutOffError:
            self.cut_short = True
            return False
        finally:
            self.is_solving = False
        return True


def limited(route, request, asks, *, is_abrupt=False):
    body = json.dumps({**request, "time_limit_ms": 1000}).encode()
    response = json.loads(execute(route, body, CountingBudget(asks, is_abrupt=is_abrupt)))
    OPERATIONS[route].response.model_validate(response)
    return response


MASKS = [{"beyond_radius": 0.12, "max_db": -33}]
BEAM = {"array": line(32), "look": {"az_deg": 10}, "nulls": nulls_at(-40), "report": "brief"}
SECTOR = {**BEAM, "nulls": nulls_at(-40, width_az_deg=10, depth_db=-70)}
BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.9e9, "high_hz": 1.1e9}}
PHASES = {"phase_only": True, "phase_bits": 4}
STEPS = {"phase_bits": 5, "attenuation_step_db": 1, "attenuation_max_db": 20}
SNAPSHOTS = np.random.default_rng(1).normal(size=(32, 80, 2)) @ [1, 1j]
SOLVES = {
    "masks": ("weights", {**BEAM, "masks": MASKS}),
    "masks out of reach": ("weights", {**BEAM, "masks": [{"beyond_radius": 0.05, "max_db": -50}]}),
    "states": ("weights", {**SECTOR, "masks": MASKS, "hardware": STEPS}),
    "phases": ("weights", {**SECTOR, "hardware": PHASES}),
    "interpolation": ("weights", {**BEAM, "method": "interpolation", "samples": 4096}),
    "subarrays": (
        "weights",
        {**SECTOR, "array": line(32, subarrays={"nx": 2, "control": "hybrid"}), "hardware": PHASES},
    ),
    "minimax": ("minimax", {**SECTOR, "hardware": STEPS}),
    "shaped": ("shaped", {**SECTOR, "shape": {"az_deg": [0, 20], "level_db": [0, 0]}}),
    "adaptive": ("adaptive", {**SECTOR, "interferers": nulls_at(50), "hardware": PHASES}),
    "monopulse": ("monopulse", {**SECTOR, "hardware": PHASES}),
    "wideband": ("wideband", {**BEAM, **BAND}),
    "phantom": ("phantom", {**SECTOR, "array": line(32, 0.6), "hardware": PHASES}),
}


@pytest.mark.parametrize("is_abrupt", [False, True], ids=["asked", "cut off"])
@pytest.mark.parametrize("name", SOLVES)
def test_an_answer_is_true_wherever_its_solver_is_stopped(name, is_abrupt):
    route, request = SOLVES[name]
    for asks in (0, 2, 30):
        response = limited(route, request, asks, is_abrupt=is_abrupt)
        beam = beams_of(response)[0]
        assert_truthful(request, beam)
        if "masks" in request:
            assert_margins_are_true(request, beam)
        if not asks:
            assert "time_limit" in warning_codes(beam)
            assert not beam["solver"]["converged"]


@pytest.mark.parametrize("is_abrupt", [False, True], ids=["asked", "cut off"])
def test_more_time_gives_no_worse_a_margin(is_abrupt):
    request = {**BEAM, "array": line(200), "masks": [{"beyond_radius": 0.011, "max_db": -32}]}
    margins_db = [
        limited("weights", request, asks, is_abrupt=is_abrupt)["masks"][0]["margin_db"]
        for asks in (0, 45, 90, 135, 150, 180, 10_000)
    ]
    assert min(np.diff(margins_db)) > -0.1
    assert margins_db[3] > margins_db[0] + 5


@pytest.mark.sweep
def test_a_limit_that_is_not_reached_changes_nothing():
    for route, request in SOLVES.values():
        assert call(route, {**request, "time_limit_ms": 50_000}) == call(route, request)


def test_a_quick_solve_is_finished_though_its_limit_has_passed():
    assert call("weights", {**BEAM, "time_limit_ms": 1e-6})["met"]


def test_the_beams_of_a_table_that_were_not_reached_are_plain_and_not_met():
    request = {"array": line(32), "looks": nulls_at(0, 5, 10, 15, 20, 25), "report": "brief"}
    masks = [{"beyond_radius": 0.12, "max_db": -10}]  # which the plain beams keep
    beams = limited("batch", {**request, "masks": masks}, 6)["beams"]
    assert beams[0]["met"]
    assert not beams[0]["warnings"]
    assert not beams[-1]["met"]
    assert warning_codes(beams[-1]) == {"target_missed", "time_limit"}
    plain = call("batch", request)["beams"][-1]
    np.testing.assert_allclose(weights_of(beams[-1]), weights_of(plain), atol=1e-12)


@pytest.mark.parametrize("data", ["interferers", "snapshots", "covariance"])
def test_an_adaptive_beam_that_had_no_time_to_adapt_says_so(data):
    covariance = SNAPSHOTS @ SNAPSHOTS.conj().T
    matrix = SNAPSHOTS if data == "snapshots" else covariance
    shape = {"rows": 32, "columns": matrix.shape[1]}
    given = shape | oracle.complex_json(matrix.ravel())
    request = {**BEAM, "nulls": [], "hardware": {"phase_bits": 2}, data: given}
    plain = np.exp(-1j * np.pi * np.arange(32) * np.sin(np.radians(10)))
    if data == "interferers":
        request[data] = nulls_at(50, inr_db=20)
        row = np.exp(1j * np.pi * np.arange(32) * np.sin(np.radians(50)))
        covariance = np.eye(32) + 100 * np.outer(row, row.conj())
    response = limited("adaptive", request, 0, is_abrupt=True)
    assert not response["met"]
    ours, plains = (
        (each @ covariance @ each.conj()).real / abs(each @ plain.conj()) ** 2
        for each in (weights_of(response), plain)
    )
    assert response["suppression_db"] == pytest.approx(10 * np.log10(plains / ours))


def test_filters_that_are_cut_off_delay_and_add():
    request = {**BEAM, **BAND, "array": line(8), "sample_rate_hz": 4e9}
    response = limited("fir", request, 0, is_abrupt=True)
    assert "time_limit" in warning_codes(response)
    assert not response["met"]
    assert response["look_error_db"] < -30


def test_a_thinning_that_is_cut_off_keeps_the_right_elements():
    request = {"array": plane(6, 6, failed=[7]), "keep": 20}
    response = limited("thinning", request, 0, is_abrupt=True)
    assert len(set(response["active"]) - {7}) == 20
    assert "time_limit" in warning_codes(response)


def test_a_solver_that_never_asks_the_time_is_abandoned_and_ends():
    before = set(threading.enumerate())
    assert not run_or_abandon(lambda: all(True for _ in itertools.count()), 0.02)
    wait_until(lambda: set(threading.enumerate()) <= before)


def test_a_solver_ends_even_if_a_finaliser_drops_its_stop():
    def spin(*_):
        all(True for _ in itertools.count())

    def work():
        type("SlowToFree", (), {"__del__": spin})()
        spin()

    before = set(threading.enumerate())
    assert not run_or_abandon(work, 0.02)
    wait_until(lambda: set(threading.enumerate()) <= before)


def test_solvers_that_are_stuck_in_long_calls_do_not_pile_up():
    before, held, started = set(threading.enumerate()), threading.Lock(), []

    def stick():
        started.append(True)
        with held:  # as in a call into LAPACK, no exception reaches it here
            pass

    with held:
        assert not any(run_or_abandon(stick, 0.1) for _ in range(5))
        assert len(started) <= 2
    wait_until(lambda: set(threading.enumerate()) <= before)
    assert run_or_abandon(stick, 60)


def test_an_error_in_time_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_or_abandon(lambda: 1 / 0, 60)


@pytest.mark.sweep
@pytest.mark.parametrize("name", HEAVY)
def test_a_heavy_request_of_any_kind_is_cut_short(name):
    route, request = HEAVY[name]
    response = call(route, {**request, "time_limit_ms": 1})
    assert "time_limit" in warning_codes(beams_of(response)[-1])
