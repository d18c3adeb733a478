"""Nulls are solved together, for the least loss, and the hardware keeps what was designed."""

import contextlib

import numpy as np
import pytest

from schemas.operations import Limits
from service.errors.problems import ProblemError
from service.execution import execute
from service.limits.budget import Budget
from tests.support import optimum, oracle
from tests.support.calls import ROOT, assert_truthful, call, case, line, nulls_at, plane, weights_of

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

OVERLAPPING = case("weights-overlapping-sectors")[1]
UNION = nulls_at(23, width_az_deg=22, depth_db=-40)
BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.96e9, "high_hz": 1.04e9}}


@pytest.mark.parametrize(
    ("name", "best_db"),
    [
        ("overlapping-sectors", 0.51),
        ("nested-sectors", 2.84),
        ("close-nulls-in-a-band", 0.17),
        ("wide-sectors", 0.36),
        ("twelve-shallow-nulls", 0.02),
    ],
)
def test_nulls_cost_no_more_than_they_must(name, best_db):
    route, request = case(f"weights-{name}")
    response = call(route, request)
    assert response["met"]
    assert response["gain_loss_db"] <= best_db + 0.1
    assert_truthful(request, response)


def random_nulls(seed):
    random = np.random.default_rng(seed)
    is_plane = seed % 3 == 2
    array = plane(*random.integers(5, 8, 2).tolist()) if is_plane else line(8 + seed * 7 % 33)
    look_deg, nulls = random.uniform(-25, 25), []
    for _ in range(random.integers(1, 5)):
        null = {"az_deg": look_deg + random.choice([-1, 1]) * random.uniform(22, 55)}
        null["depth_db"] = random.uniform(-60, -25)
        null["width_az_deg"] = random.choice([0, random.uniform(1, 20)])
        if is_plane:
            null |= {"el_deg": random.uniform(-30, 30), "width_el_deg": random.choice([0.0, 8.0])}
        nulls.append(null)
    request = {"array": array, "look": {"az_deg": look_deg}, "nulls": nulls, "report": "brief"}
    return request | (BAND if seed % 4 == 1 and not is_plane else {})


def check_against_cvxpy(request):
    best_db = optimum.least_loss_db(request)
    try:
        response = call("weights", request)
    except ProblemError:
        assert best_db > 6
        return
    assert_truthful(request, response)
    if best_db <= 6:
        # A point null may be exact, for up to 1 dB more.
        is_exact = min(null["depth_db"] for null in response["nulls"]) < -200
        exact = [
            {**null, "depth_db": -110} if result["depth_db"] < -200 else null
            for null, result in zip(request["nulls"], response["nulls"], strict=True)
        ]
        exact_db = optimum.least_loss_db({**request, "nulls": exact}) if is_exact else best_db
        assert response["met"]
        assert best_db - 0.02 <= response["gain_loss_db"] <= min(exact_db, best_db + 1) + 0.15


@pytest.mark.parametrize("seed", range(6))
def test_random_nulls_are_as_good_as_cvxpys(seed):
    check_against_cvxpy(random_nulls(seed))


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(6, 60))
def test_many_random_nulls_are_as_good_as_cvxpys(seed):
    check_against_cvxpy(random_nulls(seed))


@pytest.mark.parametrize(
    ("route", "more", "figure"),
    [
        ("monopulse", {}, lambda response: response["difference_az"]["gain_loss_db"]),
        ("adaptive", {"interferers": nulls_at(-40, inr_db=30)}, lambda at: at["sinr_db"]),
        ("shaped", {"shape": {"az_deg": [-20, 0], "level_db": [0, 0]}}, lambda at: at["ripple_db"]),
        ("wideband", BAND, lambda response: response["worst_directivity_dbi"]),
    ],
)
def test_overlapping_sectors_cost_what_their_union_does(route, more, figure):
    apart, joined = (
        call(route, {**OVERLAPPING, **more, "nulls": nulls})
        for nulls in (OVERLAPPING["nulls"], UNION)
    )
    assert apart["met"]
    assert figure(apart) == pytest.approx(figure(joined), abs=0.2)
    losses_db = [response.get("sum", response)["gain_loss_db"] for response in (apart, joined)]
    assert losses_db[0] == pytest.approx(losses_db[1], abs=0.2)


def test_minimax_across_a_band():
    assert call(*case("minimax-band"))["sidelobe_db"] <= -31.65 + 0.1


def test_phase_only_minimax_is_no_worse_than_the_plain_beam():
    route, request = case("minimax-phase-only")
    assert oracle.line_sidelobe_db(request, weights_of(call(route, request))) <= -13.1


def test_a_short_attenuator_shapes_as_well_as_phases_alone():
    response = call(*case("shaped-short-attenuator"))
    assert response["ripple_db"] <= 0.82 + 0.25
    assert response["metrics"]["peak_sidelobe_db"] <= -11.5


@pytest.mark.parametrize(("bits", "level_db"), [(4, -29.5), (5, -33.5)])
def test_discrete_states_keep_the_sidelobes_of_minimax(bits, level_db):
    request = {
        "array": line(64),
        "look": {"az_deg": 10},
        "nulls": nulls_at(-35, 24, depth_db=-45),
        "mainlobe_radius": 0.05,
        "hardware": {"phase_bits": bits, "attenuation_step_db": 1, "attenuation_max_db": 31},
    }
    response = call("minimax", request)
    assert response["met"]
    assert response["sidelobe_db"] <= level_db
    assert_truthful(request, response)


@pytest.mark.parametrize(("look_deg", "depth_db"), [(0, -70), (10, -70), (-20, -77)])
def test_six_bits_hold_a_deep_sector(look_deg, depth_db):
    request = {
        "array": line(64),
        "look": {"az_deg": look_deg},
        "nulls": nulls_at(30, width_az_deg=6, depth_db=depth_db),
        "hardware": {"phase_only": True, "phase_bits": 6},
    }
    response = call("weights", request)
    assert response["met"]
    assert response["gain_loss_db"] < 0.6
    assert_truthful(request, response)


# Each can set all that the one before it can.
RICHER = [
    {"phase_only": True, "phase_bits": 4},
    {"phase_bits": 4, "attenuation_step_db": 1, "attenuation_max_db": 2},
    {"phase_bits": 5, "attenuation_step_db": 1, "attenuation_max_db": 8},
    {"phase_bits": 6, "attenuation_step_db": 0.5, "attenuation_max_db": 20},
    {"attenuation_step_db": 0.5, "attenuation_max_db": 20},
    {},
]


@pytest.mark.parametrize(
    ("route", "more", "figure"),
    [
        ("minimax", {"mainlobe_radius": 0.13}, lambda at: at["sidelobe_db"]),
        (
            "weights",
            {"masks": [{"beyond_radius": 0.13, "max_db": -35}]},
            lambda at: -min(at["masks"][0]["margin_db"], 0),
        ),
        (
            "weights",
            {"nulls": nulls_at(40, width_az_deg=10, depth_db=-65)},
            lambda at: max(at["nulls"][0]["depth_db"], -65),
        ),
    ],
)
@pytest.mark.sweep
def test_richer_hardware_never_does_clearly_worse(route, more, figure):
    request = {"array": line(24), "look": {"az_deg": 7}, "report": "brief", **more}
    figures_db = [figure(call(route, {**request, "hardware": each})) for each in RICHER]
    assert (figures_db <= np.minimum.accumulate(figures_db) + 1).all(), figures_db


@pytest.mark.parametrize("pattern", ["fir-3*", "weights-3*", "minimax-2*", "wideband-2*"])
def test_a_limit_refuses_or_leaves_the_answer_as_it_is(pattern):
    path = next((ROOT / "examples" / "requests").glob(pattern))
    route, body = path.name.split("-")[0], path.read_bytes()
    answers = set()
    for entries in (2**23, 2**17, 2**15, 2**13):
        with contextlib.suppress(ProblemError):
            answers.add(execute(route, body, Budget(Limits(max_matrix_entries=entries))))
    assert len(answers) == 1
