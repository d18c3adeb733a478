import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import (
    assert_truthful,
    call,
    fields_of,
    line,
    nulls_at,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.scenes import ELEMENTS, GEOMETRIES, HARDWARE, LOOK, damaged

AZ_DEG = [-35, 30, 52]
INTERFERERS = nulls_at(*AZ_DEG, inr_db=40)


def scene(array, **more):
    return {"array": array, "look": LOOK, "report": "brief", **more}


def sources(request):
    return 100 * oracle.rows(request, oracle.az_el(AZ_DEG)).T


def covariance(request):
    return sources(request) @ sources(request).conj().T + np.eye(len(sources(request)))


def snapshots(request, count, seed, signal=0):
    look_row = oracle.rows(request, oracle.direction(LOOK))
    mixing = np.column_stack([sources(request), signal * look_row, np.eye(len(look_row))])
    parts = np.random.default_rng(seed).normal(size=(2, mixing.shape[1], count))
    return mixing @ (parts[0] + 1j * parts[1]) / np.sqrt(2)


def sinr_db(request, weights):
    output = (weights @ covariance(request) @ weights.conj()).real
    return 10 * np.log10(abs(oracle.field(request, weights, oracle.direction(LOOK))) ** 2 / output)


def loss_db(request, response):
    look_row = oracle.rows(request, oracle.direction(LOOK))
    best = np.linalg.solve(covariance(request), look_row).conj()
    return sinr_db(request, best) - sinr_db(request, weights_of(response))


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_exact_knowledge_gives_the_best_sinr(geometry):
    request = scene(damaged({**GEOMETRIES[geometry], "element": ELEMENTS["table"]}))
    listed = call("adaptive", {**request, "interferers": INTERFERERS, "snr_db": 7})
    measured = call(
        "adaptive", {**request, "covariance": oracle.complex_json(1e-9 * covariance(request))}
    )
    for response in (listed, measured):
        assert loss_db(request, response) == pytest.approx(0, abs=1e-6)
        assert response["loading_db"] == -300
        assert_truthful(request, response)
    assert listed["sinr_db"] == pytest.approx(7 + sinr_db(request, weights_of(listed)))
    assert listed["suppression_db"] == pytest.approx(measured["suppression_db"])
    assert [each["depth_db"] for each in listed["interferers"]] == pytest.approx(
        oracle.level_db(request, weights_of(listed), oracle.az_el(AZ_DEG)), abs=1e-3
    )


@pytest.mark.parametrize("array", [line(32), damaged(line(40)), GEOMETRIES["rectangular"]])
@pytest.mark.parametrize(("share", "allowed_db"), [(8, 1), (0.5, 3)])
def test_snapshots_come_near_the_best_sinr(array, share, allowed_db):
    request = scene(array)
    for seed in range(5):
        data = snapshots(request, int(share * len(sources(request))), seed)
        response = call("adaptive", {**request, "snapshots": oracle.complex_json(1e4 * data)})
        assert loss_db(request, response) < allowed_db
        assert ("diagonal_loading" in warning_codes(response)) == (share < 2)
        assert 0 < response["loading_db"] < 12


def test_a_covariance_with_its_count_equals_its_snapshots():
    request = scene(line(16))
    data = snapshots(request, 18, 0)
    matrix = oracle.complex_json(data @ data.conj().T / 18)
    np.testing.assert_allclose(
        weights_of(call("adaptive", {**request, "covariance": matrix, "snapshot_count": 18})),
        weights_of(call("adaptive", {**request, "snapshots": oracle.complex_json(data)})),
        atol=1e-6,
    )


@pytest.mark.parametrize("count", [32, 36, 44])
def test_a_covariance_of_barely_enough_snapshots_is_loaded_without_its_count(count):
    request = scene(line(32))
    for seed in range(5):
        data = snapshots(request, count, seed)
        matrix = oracle.complex_json(data @ data.conj().T / count)
        response = call("adaptive", {**request, "covariance": matrix})
        assert loss_db(request, response) < 2
        assert "diagonal_loading" in warning_codes(response)


def test_exact_clutter_and_unequal_noise_are_not_taken_for_few_snapshots():
    request = scene(line(16))
    clutter = oracle.rows(request, oracle.az_el(np.linspace(30, 80, 60))).T
    for noise in (np.ones(16), np.linspace(0.5, 2, 16)):
        matrix = oracle.complex_json(clutter @ clutter.conj().T + np.diag(noise))
        assert call("adaptive", {**request, "covariance": matrix})["loading_db"] == -300


def test_data_without_noise_are_loaded_and_still_nulled():
    request = scene(line(12))
    matrix = oracle.complex_json(covariance(request) - np.eye(12))
    response = call("adaptive", {**request, "covariance": matrix})
    assert warning_codes(response) == {"diagonal_loading"}
    assert loss_db(request, response) < 0.01


@pytest.mark.parametrize("matrix", [None, 3 * np.eye(20), np.zeros((20, 20))])
def test_with_no_interference_the_taper_stays(matrix):
    request = scene(damaged(line(20)), taper={"kind": "chebyshev", "sidelobe_db": -35})
    data = {} if matrix is None else {"covariance": oracle.complex_json(matrix)}
    np.testing.assert_allclose(
        weights_of(call("adaptive", {**request, **data})),
        weights_of(call("weights", request)),
        atol=1e-9,
    )


def test_a_tapered_beam_does_not_cancel_its_own_signal():
    request = scene(line(24), taper={"kind": "taylor"})
    look_row = oracle.rows(request, oracle.direction(LOOK))
    matrix = covariance(request) + 1e3 * np.outer(look_row, look_row.conj())
    assert (
        loss_db(request, call("adaptive", {**request, "covariance": oracle.complex_json(matrix)}))
        < 1
    )


def test_constraints_give_the_lcmv_weights():
    constraints = [{"az_deg": -10, "gain": {"re": 0.3, "im": -0.4}}, {"az_deg": 14}]
    request = scene(line(16), interferers=INTERFERERS, constraints=constraints, nulls=nulls_at(-60))
    response = call("adaptive", {**request, "normalize": "look", "loading_db": 3})
    rows = oracle.rows(request, np.vstack([oracle.direction(LOOK), oracle.az_el([-10, 14, -60])]))
    pulled = np.linalg.solve(covariance(request).conj() + 10**0.3 * np.eye(16), rows.conj().T)
    expected = pulled @ np.linalg.solve(rows @ pulled, [1, 0.3 - 0.4j, 1, 0])
    np.testing.assert_allclose(weights_of(response), expected, atol=1e-9)
    assert response["constraints"][0]["gain"] == pytest.approx(constraints[0]["gain"])
    assert response["met"]


@pytest.mark.parametrize("hardware", HARDWARE)
@pytest.mark.parametrize("from_data", [False, True])
def test_the_hardware_still_rejects_the_interferers(hardware, from_data):
    request = scene(
        damaged(line(32)), hardware=HARDWARE[hardware], nulls=nulls_at(-60, depth_db=-50)
    )
    data = {"snapshots": oracle.complex_json(snapshots(request, 256, 1))}
    response = call(
        "adaptive", {**request, **(data if from_data else {"interferers": INTERFERERS})}
    )
    assert response["met"]
    assert loss_db(request, response) < 1.5
    assert_truthful(request, response)


def test_hardware_too_coarse_to_reject_says_so():
    hardware = {"phase_only": True, "phase_bits": 2}
    response = call("adaptive", scene(line(8), interferers=INTERFERERS, hardware=hardware))
    assert "sinr_loss" in warning_codes(response)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"covariance": oracle.complex_json([[1, 0.5j], [0.5j, 1]])}, "covariance"),
        ({"covariance": oracle.complex_json([[1, 2], [2, 1]])}, "covariance"),
        ({"covariance": oracle.complex_json(-np.eye(2))}, "covariance"),
        ({"snapshots": oracle.complex_json(np.ones((5, 2)))}, "snapshots"),
        (
            {"snapshots": oracle.complex_json(np.ones((2, 5))), "interferers": INTERFERERS},
            "interferers",
        ),
        ({"snapshot_count": 4}, "snapshot_count"),
        ({"constraints": [{**LOOK, "gain": {"re": 2, "im": 0}}]}, "constraints"),
    ],
)
def test_refusals_name_their_field(change, field):
    assert fields_of(refusal("adaptive", scene(line(2), **change))) == [field]
