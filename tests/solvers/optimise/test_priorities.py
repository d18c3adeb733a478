"""The order of priorities: the look, the nulls, the masks, the method's cost, and then margin."""

import itertools

import numpy as np
import pytest

from solvers.optimise.ranking import Excess
from tests.support import optimum, oracle
from tests.support.calls import (
    assert_truthful,
    call,
    case,
    line,
    nulls_at,
    plane,
    warning_codes,
    weights_of,
)
from tests.support.masks import assert_margins_are_true
from tests.support.scenes import seeds

HARDWARE = {
    "ideal": {},
    "phases": {"phase_only": True},
    "4 bits": {"phase_bits": 4},
    "5 bits, phases": {"phase_only": True, "phase_bits": 5},
    "6 bits": {"phase_bits": 6, "attenuation_step_db": 0.5, "attenuation_max_db": 31},
}


def worst_margin_db(response):
    return min(each["margin_db"] for each in response["masks"])


def eased(request, by_db):
    masks = [{**mask, "max_db": mask["max_db"] + by_db} for mask in request["masks"]]
    return {**request, "masks": masks}


def test_candidates_rank_by_their_first_miss_and_then_by_their_db():
    best_first = [
        Excess(nulls=0.5, gain=0.5, masks=0.9, cost=1.0),
        Excess(nulls=0.1, gain=0.1, masks=0.1, cost=100.0),
        Excess(nulls=0.5, gain=0.5, masks=2.02, cost=1.0),
        Excess(nulls=0.5, gain=0.5, masks=2.0, cost=2.0),  # 3 dB of cost for 0.04 dB of margin
        Excess(nulls=0.5, gain=0.5, masks=4.0, cost=1.0),
        Excess(nulls=0.5, gain=1.01, masks=0.5, cost=1.0),
        Excess(nulls=1.1, gain=0.5, masks=2.0, cost=1.0),
        Excess(nulls=10.0, gain=0.5, masks=0.5, cost=1.0),
    ]
    assert all(a.rank < b.rank for a, b in itertools.pairwise(best_first))


def test_spare_margin_does_not_cost_sinr():
    response = call(*case("adaptive-spare-margin"))
    assert response["met"]
    assert response["sinr_db"] == pytest.approx(12.2, abs=0.1)
    assert response["warnings"] == []


def test_a_mask_comes_before_the_rejection_of_interference():
    route, request = case("adaptive-phase-only-masks")
    response = call(route, request)
    assert response["met"]
    assert_margins_are_true(request, response)


def test_on_discrete_states_the_rejection_gives_way_only_as_far_as_it_must():
    request = {"array": line(24), "look": {"az_deg": 8}, "hardware": HARDWARE["4 bits"]}
    request["interferers"] = nulls_at(-31, 47, inr_db=45)
    request["masks"] = [{"beyond_radius": 0.14, "max_db": -25}]
    response = call("adaptive", request)
    blind = call("weights", {name: request[name] for name in request.keys() - {"interferers"}})
    assert response["met"]
    leak_db = oracle.level_db(request, weights_of(blind), oracle.az_el(np.array([-31, 47]))).max()
    assert max(each["depth_db"] for each in response["interferers"]) < leak_db - 10


def jammed_scene(seed):
    """Return a line or a plane with sidelobe jammers, and the lowest mask that it can meet."""
    random = np.random.default_rng(seed)
    is_plane = seed % 4 == 3
    count = 6 if is_plane else int(random.integers(*[(12, 24), (24, 40), (74, 80)][seed % 4]))
    look_u, radius = random.uniform(-0.3, 0.3), random.uniform(2.4, 3.4) / count
    offsets = random.choice([-1, 1], 2) * random.uniform(radius, radius + 0.1, 2)
    request = {
        "array": plane(count, count) if is_plane else line(count, failed=[3][: seed // 4]),
        "look": {"u": look_u},
        "masks": [{"beyond_radius": radius, "max_db": -90}],
        "max_loss_db": 20,
        "report": "brief",
    }
    request = eased(request, -worst_margin_db(call("weights", request)))
    return request | {"interferers": [{"u": look_u + each, "inr_db": 40} for each in offsets]}


@pytest.mark.parametrize("slack_db", [0.1, 0.5, 4])
@pytest.mark.parametrize("seed", seeds(1, 8))
def test_the_sinr_under_a_mask_is_the_best_there_is(seed, slack_db):
    request = eased(jammed_scene(seed), slack_db)
    response = call("adaptive", request)
    assert response["met"]
    per_lobe = 30 if request["array"]["kind"] == "rectangular" else 100
    assert response["sinr_db"] == pytest.approx(optimum.best_sinr_db(request, per_lobe), abs=0.3)


def test_minimax_buys_no_margin_with_its_sidelobes():
    """Beside the main lobe, a tenth of a dB of this mask costs the sidelobes several times that."""
    request = {"array": line(24), "look": {"az_deg": 0}, "mainlobe_radius": 0.13}
    request["masks"] = [{"az_min_deg": 6.5, "az_max_deg": 60, "max_db": -37}]
    response = call("minimax", request)
    assert response["met"]
    assert response["sidelobe_db"] <= response["bound_db"] + 0.1


def missed_scene(seed, hardware):
    """Return a request whose masks are about 1 dB too deep."""
    random = np.random.default_rng(seed)
    count = int(random.integers(6, 9) if seed % 2 else random.integers(16, 36))
    radius = random.uniform(2.8, 3.8) / count * (0.75 if hardware.get("phase_only") else 1)
    request = {
        "array": plane(count, count) if seed % 2 else line(count),
        "look": {"az_deg": random.uniform(0, 30)},
        "nulls": nulls_at(-55, depth_db=-45)[: seed % 3],
        "masks": [{"beyond_radius": radius, "max_db": -60}],
        "hardware": hardware,
        "report": "brief",
    }
    return eased(request, -worst_margin_db(call("weights", request)) - 1)


@pytest.mark.sweep
@pytest.mark.parametrize("hardware", HARDWARE)
@pytest.mark.parametrize("seed", range(2))
def test_easing_a_limit_never_makes_a_miss_clearly_worse(seed, hardware):
    request = missed_scene(seed, HARDWARE[hardware])
    easings_db = np.arange(-0.5, 1.5, 0.25).tolist()  # a lucky search may meet the scene itself
    margins_db = [worst_margin_db(call("weights", eased(request, each))) for each in easings_db]
    assert np.diff(np.minimum(margins_db, 0)).min() >= -0.25
    assert margins_db[0] < 0 <= margins_db[-1] + 0.25


@pytest.mark.sweep
def test_continuous_amplitudes_are_refined_to_meet_a_mask():
    """Moves of a quarter of the phase step end 0.6 dB over this mask. Cvxpy has 0.8 dB to spare."""
    request = {
        "array": plane(7, 7),
        "look": {"az_deg": 4.324788381589012},
        "nulls": nulls_at(-55, depth_db=-45),
        "masks": [{"beyond_radius": 0.5357805280465622, "max_db": -36.6125}],
        "hardware": HARDWARE["4 bits"],
    }
    response = call("weights", request)
    assert response["met"]
    assert_margins_are_true(request, response)


@pytest.mark.sweep
def test_easing_the_limits_as_advised_meets_them():
    before, after = (call(*case(f"weights-{when}-easing")) for when in ("before", "after"))
    assert worst_margin_db(before) > -0.35
    assert after["met"]


@pytest.mark.sweep
def test_a_miss_on_discrete_states_does_not_waste_gain():
    route, request = case("weights-miss-wastes-gain")
    response = call(route, request)
    assert response["gain_loss_db"] < 1.35 + 0.6
    assert worst_margin_db(response) > -7
    assert_margins_are_true(request, response)


def test_a_miss_that_a_grating_lobe_decides_does_not_waste_gain():
    request = {"array": line(16, 0.9), "look": {"az_deg": 30}, "nulls": nulls_at(5)}
    response = call("weights", {**request, "masks": [{"beyond_radius": 0.2, "max_db": -25}]})
    assert worst_margin_db(response) == pytest.approx(-25, abs=0.01)
    assert response["gain_loss_db"] < call("weights", request)["gain_loss_db"] + 0.05


def least_loss_of_all_states_db(request):
    """Try every state of every element but the first, whose phase is the common one."""
    states = np.exp(2j * np.pi * np.arange(4) / 4)
    weights = np.array([(1, *rest) for rest in itertools.product(states, repeat=7)])
    directions = [oracle.direction(each) for each in (request["look"], *request["nulls"])]
    at_look, *at_nulls = np.abs(oracle.rows(request, np.array(directions)) @ weights.T)
    limits = [[10 ** (null["depth_db"] / 20)] for null in request["nulls"]]
    is_met = (np.array(at_nulls) <= limits * at_look).all(axis=0)
    return -20 * np.log10(at_look[is_met].max(initial=1e-9) / 8)


def test_two_bits_make_their_nulls_with_the_least_loss():
    route, request = case("weights-two-bits")
    response = call(route, request)
    assert response["gain_loss_db"] == pytest.approx(least_loss_of_all_states_db(request), abs=0.01)
    assert response["gain_loss_db"] == pytest.approx(1.21, abs=0.01)
    assert_truthful(request, response)


@pytest.mark.parametrize("seed", seeds(6, 40))
def test_coarse_states_that_make_the_nulls_have_nearly_the_best_gain(seed):
    random = np.random.default_rng(seed)
    request = case("weights-two-bits")[1] | {"look": {"az_deg": random.uniform(5, 35)}}
    request["nulls"] = nulls_at(*random.uniform(-70, -15, 2), depth_db=-24)
    response = call("weights", request)
    assert not response["met"] or (
        response["gain_loss_db"] <= least_loss_of_all_states_db(request) + 0.5
    )
    assert response["met"] or "target_missed" in warning_codes(response)


@pytest.mark.parametrize("seed", range(4))
def test_a_null_in_the_main_lobe_is_made_though_rounding_has_more_gain(seed):
    x = [0.5522, 0.7429, 0.7104, 0.4492, 0.4307, 0.6158, 0.6443, 0.9753, 0.3517, 1.1541]
    y = [0.1878, 0.6637, 0.3417, 1.1651, 1.255, 0.3953, 0.3736, 1.0234, 0.7128, 0.3807]
    request = {
        "array": {"kind": "custom", "unit": "wavelength", "x": x, "y": y},
        "look": {"az_deg": 46.2904, "el_deg": 7.541},
        "nulls": [{"az_deg": 70.566, "el_deg": 12.7893, "depth_db": -40}],
        "taper": {"kind": "chebyshev"},
        "hardware": {"phase_only": True, "phase_bits": 3},
        "seed": seed,
    }
    response = call("weights", request)
    assert response["met"]
    assert_truthful(request, response)


@pytest.mark.sweep
def test_a_miss_on_a_plane_gives_up_a_tenth_of_a_db_for_much_sinr():
    request = {"array": plane(12, 12, failed=[5, 77]), "look": {"az_deg": 12}, "report": "brief"}
    request["masks"] = [{"beyond_radius": 0.2, "max_db": -40}]
    interferers = nulls_at(-30, inr_db=40)
    response = call("adaptive", {**request, "interferers": interferers})
    assert worst_margin_db(response) >= response["margin_bound_db"] - 0.16
    as_reached = eased(request, -worst_margin_db(response)) | {"interferers": interferers}
    assert response["sinr_db"] >= call("adaptive", as_reached)["sinr_db"] - 3
    assert_margins_are_true(request, response)
