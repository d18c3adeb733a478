"""What the adaptive route finds in measured data: dead channels, sources and too few snapshots."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, case, line, plane, warning_codes, weights_of
from tests.support.outside import published

SOURCES = [({"az_deg": -35, "el_deg": 12}, 30), ({"az_deg": 22, "el_deg": -20}, 15)]
SCENE = {"array": plane(6, 4), "look": {"az_deg": 5}}


def snapshots(request, count, sources=SOURCES):
    random, rows = np.random.default_rng(2), oracle.rows(request, oracle.az_el(0))

    def noise(channels):
        return random.normal(size=(channels, count, 2)) @ [1, 1j] / np.sqrt(2)

    responses = [oracle.rows(request, oracle.direction(at)) * 10 ** (db / 20) for at, db in sources]
    return np.transpose(responses) @ noise(len(sources)) + noise(len(rows))


@pytest.mark.parametrize("field", ["snapshots", "covariance"])
@pytest.mark.parametrize("level", [0, 0.02])
def test_a_dead_channel_counts_as_failed(field, level):
    data = snapshots(SCENE, 200)
    data[7] = level * np.random.default_rng(0).normal(size=200)
    values = data if field == "snapshots" else data @ data.conj().T
    request = {**SCENE, field: oracle.complex_json(values)}
    found = call("adaptive", request)
    listed = call("adaptive", {**request, "array": plane(6, 4, failed=[7])})
    assert warning_codes(found) - warning_codes(listed) == {"dead_channel"}
    assert found["weights"] == listed["weights"]


def test_a_channel_that_faces_away_from_a_jammer_is_not_dead():
    ring = {"kind": "cylindrical", "count": 12, "radius": 1, "ny": 1, "dy": 0.5}
    request = {**SCENE, "array": {**ring, "unit": "wavelength", "element": {"kind": "cosine"}}}
    data = snapshots(request, 200, [({"az_deg": 50}, 50)])
    assert not call("adaptive", {**request, "snapshots": oracle.complex_json(data)})["warnings"]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sources_are_found_and_mirrored_by_a_transposed_matrix(sign):
    data = snapshots(SCENE, 500)
    matrix = (data @ data.conj().T).T if sign < 0 else data @ data.conj().T
    request = {**SCENE, "covariance": oracle.complex_json(matrix), "snapshot_count": 500}
    for found, (true, level_db) in zip(call("adaptive", request)["sources"], SOURCES, strict=True):
        assert found["az_deg"] == pytest.approx(sign * true["az_deg"], abs=0.3)
        assert found["el_deg"] == pytest.approx(sign * true["el_deg"], abs=0.3)
        assert found["level_db"] == pytest.approx(level_db, abs=0.6)
    assert "sources" not in call("adaptive", {**request, "report": "brief"})


def test_noise_alone_has_no_sources():
    data = snapshots(SCENE, 100, [({"az_deg": 0}, -100)])
    assert call("adaptive", {**SCENE, "snapshots": oracle.complex_json(data)})["sources"] == []


def test_a_radio_telescope_with_a_dead_antenna_sees_the_sky():
    matrix = np.frombuffer(published("lofar/rs509_xst.dat"), "<c16").reshape(96, 96)[::2, ::2]
    places, gains = (
        np.loadtxt(published(f"lofar/{name}.csv").splitlines(), delimiter=",", skiprows=1)
        for name in ("positions", "gains")
    )
    array = dict(zip("xyz", places.T.tolist(), strict=True), kind="custom", unit="m")
    array["calibration"] = oracle.complex_json(gains[::2] @ [1, -1j])
    request = {"array": array, "frequency_hz": 68.359375e6, "look": {"u": 0}}
    response = call("adaptive", request | {"covariance": oracle.complex_json(matrix)})
    assert warning_codes(response) == {"dead_channel"}
    assert weights_of(response)[46] == 0
    assert response["suppression_db"] < 1
    found = np.array([oracle.direction(source)[:2] for source in response["sources"]])
    for known in [(-0.31, 0.18), (-0.76, 0.37), (0.81, -0.11)]:  # Cas A, Cyg A and the Sun
        assert np.linalg.norm(found - known, axis=1).min() < 0.02


def test_a_modelled_diffuse_field_is_taken_as_exact():
    response = call(*case("adaptive-exact-covariance"))
    assert response["metrics"]["directivity_dbi"] == pytest.approx(8.55, abs=0.01)


def test_a_guessed_count_says_how_to_turn_the_guess_off():
    request = {"array": line(24), "look": {"az_deg": 5}}
    data = snapshots(request, 28)
    response = call(
        "adaptive", {**request, "covariance": oracle.complex_json(data @ data.conj().T)}
    )
    assert "guessed" in response["warnings"][0]["message"]
    assert "snapshot_count" in response["warnings"][0]["message"]


def test_the_expected_sinr_agrees_with_monte_carlo():
    route, request = case("adaptive-channel-errors")
    response = call(route, request)
    errors = np.exp(1j * np.radians(5) * np.random.default_rng(0).normal(size=(20_000, 16)))
    weights = weights_of(response) * errors
    signal, leak = (
        np.mean(np.abs(weights @ oracle.rows(request, oracle.az_el(az_deg))) ** 2)
        for az_deg in (10, -30)
    )
    noise = np.linalg.norm(weights[0]) ** 2
    assert response["expected_sinr_db"] == pytest.approx(
        10 * np.log10(signal / (1e4 * leak + noise)), abs=0.1
    )
    assert response["interferers"][0]["expected_depth_db"] == pytest.approx(
        10 * np.log10(leak / signal), abs=0.1
    )
