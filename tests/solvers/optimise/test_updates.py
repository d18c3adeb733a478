"""With `previous`, few channels change, every target is met, and the look stays in phase."""

from functools import partial

import numpy as np
import pytest

from tests.support import loops, oracle
from tests.support.calls import (
    assert_truthful,
    call,
    fields_of,
    line,
    nulls_at,
    plane,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.loops import FACE, codes_of, phase_step_deg, two_jammers
from tests.support.masks import assert_margins_are_true
from tests.support.named import STEPS
from tests.support.scenes import ATTENUATORS, ELEMENTS, GEOMETRIES, LOOK, damaged

LINE = {**FACE, "array": line(64), "look": {"az_deg": 10}}
PANEL = {**FACE, "array": plane(16, 16)}
UNTAPERED = {name: value for name, value in LINE.items() if name != "taper"}


def solve(request):
    return call("weights", request)


def on_line(dwell, depth_db=-55):
    return {"nulls": nulls_at(-30 + 0.1 * dwell, 25 + 0.05 * dwell, depth_db=depth_db)}


def phase_states(rows, count=32, gap_rad=0.0):
    errors = np.random.default_rng(rows).normal(0, 0.03, (2, rows, count))
    phases_rad = np.arange(count) / count * (2 * np.pi - gap_rad)
    return oracle.complex_json(np.exp(errors[0] + 1j * (phases_rad + errors[1])))


def true_phase_deg(request, response):
    look = oracle.direction(request["look"])[None]
    return np.angle(oracle.field(request, weights_of(response), look)[0], deg=True)


def assert_is_good(run, most_changes):
    assert run.met.all()
    assert np.median(run.changes) <= most_changes
    assert run.phase_steps_deg.max() <= 0.5
    assert run.lost_db.max() <= 0.1
    assert run.sidelobe_rises_db.max() <= 1.5
    for request, response in list(zip(run.requests, run.responses, strict=True))[-2:]:
        assert_truthful(request, response)


@pytest.mark.parametrize("dwells", [20, pytest.param(200, marks=pytest.mark.sweep)])
def test_two_jammers_are_followed_on_a_face(dwells):
    run = loops.run(solve, [FACE | two_jammers(dwell) for dwell in range(dwells + 1)])
    assert_is_good(run, 12)
    assert run.changes.max() < np.median(run.fresh_changes)
    last = run.responses[-1]
    assert last["look_phase_deg"] == pytest.approx(true_phase_deg(FACE, last), abs=1e-6)


@pytest.mark.sweep
def test_a_jammer_is_followed_across_the_first_sidelobes():
    def nulls(dwell):
        near = {"az_deg": 10, "el_deg": 13 + 0.1 * dwell}
        return {"nulls": [{"az_deg": -34 + 0.2 * dwell, "el_deg": 5.5}, near]}

    assert_is_good(loops.run(solve, [FACE | nulls(dwell) for dwell in range(180)]), 12)


HARDWARE = {
    "both in steps": STEPS,
    "phases alone": {"phase_bits": 6, "phase_only": True},
    "a free amplitude": {"phase_bits": 6},
    "a free phase": ATTENUATORS,
    "fine steps": {"phase_bits": 10, "attenuation_step_db": 0.05, "attenuation_max_db": 30},
    "measured phases": {"phase_states": phase_states(64), **ATTENUATORS},
    "measured phases and a free amplitude": {"phase_states": phase_states(1)},
    "a gap in the states": {"phase_states": phase_states(64, gap_rad=1.2), **ATTENUATORS},
    "measured attenuators": {
        "phase_bits": 6,
        "attenuation_states": oracle.complex_json(np.exp(np.arange(32)[None] * (-0.07 + 0.01j))),
    },
}


@pytest.mark.parametrize("name", HARDWARE)
def test_every_kind_of_hardware_changes_few_codes(name):
    request = {**LINE, "array": line(64, failed=[9]), "hardware": HARDWARE[name]}
    run = loops.run(solve, [request | on_line(dwell, -50) for dwell in range(10)])
    assert run.met.all()
    assert np.median(run.changes) <= 3
    assert run.phase_steps_deg[1:].max() <= 0.5  # a free phase is 0 from the first update on
    assert run.lost_db.max() <= 0.1
    assert_truthful(run.requests[-1], run.responses[-1])


@pytest.mark.parametrize("name", HARDWARE)
def test_codes_that_are_good_stay_as_they_are(name):
    request = {**LINE, "hardware": HARDWARE[name], **on_line(0, -70)}
    first = solve(request)
    previous = codes_of(first) | {"look_phase_deg": first["look_phase_deg"]}
    assert solve(request | {"previous": previous})["changed"] == []


@pytest.mark.parametrize(
    "more",
    [
        {"masks": [{"beyond_radius": 0.25, "max_db": -28}]},
        {"masks": [{"el_min_deg": -25, "el_max_deg": -15, "max_db": -42}]},
        {"objective": "eirp", "taper": None},
        {"hardware": {"phase_states": phase_states(256, gap_rad=1.2), **ATTENUATORS}},
        {"hardware": STEPS | {"phase_error_deg": 0.3}, "min_yield": 0.8},
    ],
)
def test_masks_states_and_other_fields_combine_with_it(more):
    run = loops.run(solve, [PANEL | two_jammers(dwell, -50) | more for dwell in range(6)])
    assert_is_good(run, 8)
    if "masks" in more:
        assert_margins_are_true(run.requests[-1], run.responses[-1])


def test_a_sector_is_followed_across_a_band():
    band = {"frequency_hz": 1e9, "band": {"low_hz": 0.99e9, "high_hz": 1.01e9}}
    sectors = [nulls_at(-30 + 0.1 * dwell, width_az_deg=1, depth_db=-45) for dwell in range(6)]
    assert_is_good(loops.run(solve, [LINE | band | {"nulls": each} for each in sectors]), 4)


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_any_array_keeps_its_targets_and_its_phase(geometry):
    array = damaged(GEOMETRIES[geometry]) | {"element": ELEMENTS["table"]}
    request = {"array": array, "look": LOOK, "hardware": STEPS}
    nulls = [[{"az_deg": -40 + dwell / 2, "el_deg": 9, "depth_db": -45}] for dwell in range(4)]
    run = loops.run(solve, [request | {"nulls": each} for each in nulls])
    assert run.met.all()
    assert np.median(run.changes) <= 4
    assert run.phase_steps_deg.max() <= 0.5
    assert_truthful(run.requests[-1], run.responses[-1])


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("route", "moving"),
    [
        ("minimax", lambda dwell: on_line(dwell, -50)),
        ("adaptive", lambda dwell: {"interferers": nulls_at(-30 + 0.1 * dwell, inr_db=30)}),
        (
            "shaped",
            lambda dwell: {"shape": {"az_deg": [5, 15], "level_db": [0, -2]}} | on_line(dwell, -40),
        ),
        (
            "wideband",
            lambda dwell: (
                {"frequency_hz": 1e9, "band": {"low_hz": 0.99e9, "high_hz": 1.01e9}}
                | on_line(dwell, -40)
            ),
        ),
    ],
)
def test_the_other_routes_for_one_beam_take_it(route, moving):
    run = loops.run(partial(call, route), [UNTAPERED | moving(dwell) for dwell in range(6)])
    assert run.met.all()
    assert np.median(run.changes) <= 8
    assert run.phase_steps_deg.max() <= 1.5
    assert run.lost_db.max() <= 0.1


@pytest.mark.sweep
def test_a_shape_does_not_flip_between_its_mirror_images():
    request = UNTAPERED | {"shape": {"az_deg": [5, 15], "level_db": [0, -2]}}
    run = loops.run(partial(call, "shaped"), [request | on_line(at, -40) for at in range(6)])
    assert run.changes.max() < 40


@pytest.mark.parametrize("control", ["hybrid", "subarray", "element"])
def test_subarrays_take_it(control):
    request = {**LINE, "array": line(64, failed=[5], subarrays={"control": control, "nx": 2})}
    assert_is_good(loops.run(solve, [request | on_line(dwell, -45) for dwell in range(6)]), 4)


def _off_the_origin(array):
    x, y, _ = oracle.geometry(array)[0].T
    shifted = {"x": (x + 6).tolist(), "y": (y - 3).tolist(), "element": {"kind": "cosine"}}
    return {"kind": "custom", "unit": "wavelength", **shifted}


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"hardware": {"phase_states": phase_states(256, gap_rad=1.2), **ATTENUATORS}},
        {"hardware": {"phase_states": phase_states(1, gap_rad=1.2), "phase_only": True}},
    ],
)
def test_a_look_that_jumps_gets_a_fresh_beam_in_phase(more):
    looks = [{"az_deg": az, "el_deg": el} for az, el in ((10, 5), (-20, 30), (45, 22), (-3, -31))]
    requests = [
        PANEL | more | {"look": look, "nulls": nulls_at(-60, depth_db=-45)} for look in looks
    ]
    run = loops.run(solve, requests)
    assert run.met.all()
    assert run.changes.min() > 200
    assert run.phase_steps_deg.max() <= 1
    assert run.lost_db.max() <= 0.3


def test_a_look_that_jumps_on_an_array_far_from_the_origin_holds_the_phase_that_is_given():
    """The last look, as read from the codes, is a little off, and the lever makes degrees of it."""
    request = PANEL | {"array": _off_the_origin(plane(16, 16))}
    first = solve(request)
    request |= {"look": {"az_deg": -20, "el_deg": 30}}
    guessed = solve(request | {"previous": codes_of(first)})
    previous = codes_of(first) | {"look_phase_deg": first["look_phase_deg"]}
    assert phase_step_deg(first, guessed) <= 3
    assert phase_step_deg(first, solve(request | {"previous": previous})) <= 0.5


def test_a_phase_that_is_given_is_held_without_drift():
    response = solve(LINE | on_line(0))
    for dwell in range(30):
        previous = codes_of(response) | {"look_phase_deg": 137}
        response = solve(LINE | on_line(dwell) | {"previous": previous})
        assert response["met"]
        assert true_phase_deg(LINE, response) == pytest.approx(137, abs=0.3)


def test_a_phase_that_cannot_be_held_is_reported():
    request = {"array": line(2), "look": {"az_deg": 0}, "hardware": {"phase_bits": 1}}
    response = solve(request | {"previous": {"phase_code": [0, 0], "look_phase_deg": 60}})
    assert response["met"]
    assert "phase_step" in warning_codes(response)


def test_the_codes_of_another_taper_do_not_pass_for_good():
    uniform = solve(UNTAPERED)
    response = solve(LINE | {"previous": codes_of(uniform)})
    assert response["metrics"]["peak_sidelobe_db"] < -28
    assert phase_step_deg(uniform, response) <= 0.5


def test_an_idle_array_gets_a_fresh_beam():
    idle = {"phase_code": [0] * 64, "attenuation_code": [63] * 64}
    request = LINE | on_line(0) | {"previous": idle}
    response = solve(request)
    assert response["met"]
    assert_truthful(request, response)


def test_a_channel_that_fails_is_turned_off_and_made_up_for():
    request = FACE | two_jammers(0)
    first = solve(request)
    request |= {"array": plane(32, 32, failed=[500]), "previous": codes_of(first)}
    response = solve(request)
    assert response["met"]
    assert 500 in response["changed"]
    assert len(response["changed"]) <= 20
    assert response["settings"]["attenuation_code"][500] == 63


def test_a_null_out_of_reach_does_not_change_every_channel_again():
    request = {**LINE, "array": line(12), "hardware": {"phase_bits": 3, "phase_only": True}}
    request["nulls"] = nulls_at(-30, 40, depth_db=-90)
    first = solve(request)
    response = solve(request | {"previous": codes_of(first)})
    assert not response["met"]
    assert response["changed"] == []


ZEROS = {"phase_code": [0] * 64, "attenuation_code": [0] * 64}


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"previous": ZEROS | {"phase_code": [0] * 63}}, "previous.phase_code"),
        ({"previous": ZEROS | {"phase_code": [0] * 63 + [64]}}, "previous.phase_code[63]"),
        ({"previous": ZEROS | {"phase_code": [-1] + [0] * 63}}, "previous.phase_code[0]"),
        ({"previous": ZEROS | {"phase_code": [0.5] * 64}}, "previous.phase_code[0]"),
        ({"previous": ZEROS | {"attenuation_code": [10**30] * 64}}, "previous.attenuation_code[0]"),
        ({"previous": {"phase_code": [0] * 64}}, "previous.attenuation_code"),
        ({"previous": {}}, "previous.phase_code"),
        ({"previous": ZEROS, "hardware": {"phase_bits": 6}}, "previous.attenuation_code"),
        ({"previous": ZEROS, "hardware": {"phase_only": True}}, "previous"),
        ({"previous": ZEROS, "method": "grid"}, "previous"),
        (
            {"previous": {"phase_code": [32] * 64}, "hardware": {"phase_states": phase_states(1)}},
            "previous.phase_code[0]",
        ),
        (
            {
                "previous": ZEROS | {"phase_code": [0, 0, 1] + [0] * 61},
                "array": line(64, subarrays={"control": "subarray", "nx": 2}),
            },
            "previous.phase_code[2]",
        ),
    ],
)
def test_bad_codes_are_refused_by_field(more, field):
    problem = refusal("weights", LINE | more)
    assert (problem["code"], fields_of(problem)) == ("invalid_request", [field])


@pytest.mark.parametrize("route", ["monopulse", "batch", "phantom"])
def test_a_route_that_cannot_update_refuses_it_by_name(route):
    assert "previous" in fields_of(refusal(route, LINE | {"previous": ZEROS}))
