"""Gains from a recording of known sources, or from its covariance."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calibration import (
    assert_calibrated,
    calibrate,
    gains_of,
    hidden_gains,
    messages,
    noise,
    request_for,
    signals,
    snapshots,
    true_errors,
)
from tests.support.calls import (
    call,
    case,
    fields_of,
    line,
    nulls_at,
    plane,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.outside import outside_file

SOURCES = [
    {"az_deg": 12, "el_deg": -7},
    {"az_deg": -30, "el_deg": 20},
    {"az_deg": 45, "el_deg": 30},
]
PANEL = {"array": plane(8, 8), "sources": SOURCES[:1]}
BUSY_PANEL = {"array": plane(8, 8), "sources": SOURCES}
LINE = {"array": line(12), "sources": nulls_at(-50, -22, 3, 19, 41)}
DEAD = [5, 40]


@pytest.mark.parametrize("seed", range(3))
def test_a_recording_gives_the_gains_and_a_deep_null_on_the_true_array(seed):
    random = np.random.default_rng(seed)
    gains = hidden_gains(random, 64, DEAD)
    response = calibrate(PANEL, snapshots=snapshots(PANEL, gains, random))
    assert_calibrated(response, gains, most_deg=0.3)
    assert warning_codes(response) == {"dead_channel"}
    # The Cramér–Rao bound is 1 / √(2 K SNR) radians.
    assert response["phase_error_deg"] == pytest.approx(np.degrees(80_000**-0.5), rel=0.15)

    null = {"az_deg": -33, "el_deg": 14}
    beam = {"array": response["array"], "look": {"az_deg": 5}, "nulls": [null]}
    built = {**beam, "array": plane(8, 8, calibration=oracle.complex_json(gains))}
    assert oracle.depth_db(built, weights_of(call("weights", beam)), null) < -55


@pytest.mark.parametrize("snr_db", [[20, 20, 20], [0, 30, 10], [-100, 20, 20]])
def test_further_sources_of_any_power_help_and_do_not_hinder(snr_db):
    random = np.random.default_rng(3)
    gains = hidden_gains(random, 64, DEAD)
    response = calibrate(BUSY_PANEL, snapshots=snapshots(BUSY_PANEL, gains, random, snr_db=snr_db))
    assert_calibrated(response, gains, most_deg=0.2)


def test_a_covariance_gives_the_same_gains_and_needs_its_count_for_an_uncertainty():
    random = np.random.default_rng(4)
    recording = snapshots(LINE, hidden_gains(random, 12, [3]), random)
    covariance = recording @ recording.conj().T * 1e-30
    whole = calibrate(LINE, snapshots=recording)
    counted = calibrate(LINE, covariance=covariance, snapshot_count=400)
    np.testing.assert_allclose(gains_of(counted), gains_of(whole), atol=1e-6)
    assert counted["phase_error_deg"] == pytest.approx(whole["phase_error_deg"], rel=1e-3)
    uncounted = calibrate(LINE, covariance=covariance)
    np.testing.assert_allclose(gains_of(uncounted), gains_of(whole), atol=1e-3)
    assert "phase_error_deg" not in uncounted


def test_a_weak_source_under_unequal_noise_is_no_poor_fit():
    random = np.random.default_rng(5)
    gains = hidden_gains(random, 64, DEAD)
    recording = signals(PANEL, gains) * 0.4 * noise(random, 2000)
    recording += random.uniform(0.5, 2, (64, 1)) * noise(random, 64, 2000)
    response = calibrate(PANEL, covariance=recording @ recording.conj().T, snapshot_count=2000)
    assert_calibrated(response, gains, most_deg=4)
    assert warning_codes(response) == {"dead_channel"}


def test_glitches_are_left_out_but_a_pulsed_source_is_not():
    random = np.random.default_rng(6)
    gains = hidden_gains(random, 64, DEAD)
    recording = snapshots(PANEL, gains, random)
    recording[9, 30] += 3000
    recording[:, 77] += 200 * noise(random, 64)
    response = calibrate(PANEL, snapshots=recording)
    assert_calibrated(response, gains, most_deg=0.3)
    assert "snapshots 30 and 77" in messages(response, "outliers")
    pulses = signals(PANEL, gains) * 100 * (np.arange(400) % 100 == 7) + noise(random, 64, 400)
    response = calibrate(PANEL, snapshots=pulses)
    assert_calibrated(response, gains, most_deg=0.3)
    assert "outliers" not in warning_codes(response)


def test_spoiled_pairs_are_left_out():
    random = np.random.default_rng(7)
    gains = hidden_gains(random, 12)
    recording = snapshots(LINE, gains, random)
    covariance = recording @ recording.conj().T / 400
    for row, column in (2, 9), (4, 5):
        covariance[row, column] = 3000j
        covariance[column, row] = -3000j
    response = calibrate(LINE, covariance=covariance, snapshot_count=400)
    assert true_errors(response, gains)[0] < 0.3
    assert "pairs (2, 9) and (4, 5)" in messages(response, "outliers")


def test_min_baseline_leaves_out_what_neighbours_share():
    array = {"kind": "linear", "nx": 12, "dx": 15, "unit": "mm"}
    scene = {"array": array, "frequency_hz": 1e10, "sources": nulls_at(-20, 35)}
    gains = hidden_gains(np.random.default_rng(8), 12)
    clean = signals(scene, gains)
    shared = 0.1 * sum(np.eye(12, k=offset) for offset in range(-4, 5))
    covariance = clean @ np.diag([1, 0.4]) @ clean.conj().T + np.eye(12) + shared
    assert true_errors(calibrate(scene, covariance=covariance, min_baseline=75), gains)[0] < 1e-4
    assert true_errors(calibrate(scene, covariance=covariance), gains)[0] > 1e-2
    problem = refusal("calibration", request_for(scene, covariance=covariance, min_baseline=160))
    assert (problem["code"], fields_of(problem)) == ("infeasible", ["min_baseline"])


RING = {
    "array": {"kind": "circular", "count": 5, "radius": 0.35, "unit": "wavelength"},
    "sources": [{"theta_deg": 90, "phi_deg": phi_deg} for phi_deg in (10, 100, 215)],
}


@pytest.mark.parametrize(("scene", "pair"), [(LINE, [3, 8]), (LINE, [5, 6]), (RING, [1, 2])])
def test_swapped_cables_are_named(scene, pair):
    random = np.random.default_rng(9)
    count = scene["array"].get("nx", 5)
    recording = snapshots(scene, hidden_gains(random, count), random)
    recording[pair] = recording[pair[::-1]]
    response = calibrate(scene, snapshots=recording)
    assert "Channels {} and {} seem to be swapped".format(*pair) in messages(response, "poor_fit")
    assert response["array"]["failed"] == []
    assert "phase_error_deg" not in response


def test_conjugated_data_are_named():
    random = np.random.default_rng(10)
    recording = snapshots(BUSY_PANEL, hidden_gains(random, 64), random, snr_db=[20, 15, 10])
    assert "conjugated" in messages(calibrate(BUSY_PANEL, snapshots=recording.conj()), "poor_fit")


def test_one_source_of_several_listed_cannot_be_told_and_that_is_said():
    random = np.random.default_rng(11)
    recording = snapshots(BUSY_PANEL, hidden_gains(random, 64), random, snr_db=[-100, 20, -100])
    response = calibrate(BUSY_PANEL, snapshots=recording)
    assert "which source is which" in messages(response, "undetermined")
    assert "phase_error_deg" not in response


def test_two_channels_give_their_phases():
    scene = {"array": line(2), "sources": nulls_at(20)}
    random = np.random.default_rng(12)
    gains = hidden_gains(random, 2)
    assert (
        max(true_errors(calibrate(scene, snapshots=snapshots(scene, gains, random)), gains)) < 0.5
    )


def test_noise_alone_and_too_few_snapshots_are_refused():
    random = np.random.default_rng(13)
    for scene, recording in (PANEL, noise(random, 64, 400)), (LINE, noise(random, 12, 3)):
        problem = refusal("calibration", request_for(scene, snapshots=recording))
        assert (problem["code"], fields_of(problem)) == ("infeasible", ["snapshots"])


def test_a_calibrated_ring_finds_its_source_where_it_is():
    route, request = case("adaptive-uncalibrated-ring")
    source = {"theta_deg": 90, "phi_deg": 130}
    scene = {"array": request["array"], "sources": [source]}
    response = calibrate(scene, covariance=request["covariance"])
    gains = gains_of(response)
    np.testing.assert_allclose(np.angle(gains / gains[0], True), [0, 40, -70, 100, 20], atol=1e-6)
    (found,) = call(route, {**request, "array": response["array"]})["sources"]
    assert {name: found[name] for name in source} == pytest.approx(source, abs=0.5)


@pytest.mark.parametrize("polarisation", [0, 1])
def test_a_lofar_station_comes_near_its_own_table(polarisation):
    inputs = slice(polarisation, None, 2)
    covariance = np.fromfile(outside_file("lofar/rs509_xst.dat"), "<c16").reshape(96, 96)
    positions = np.loadtxt(outside_file("lofar/positions.csv"), delimiter=",", skiprows=1)
    table = np.loadtxt(outside_file("lofar/gains.csv"), delimiter=",", skiprows=1) @ [1, -1j]
    scene = {
        "array": {
            "kind": "custom",
            "unit": "m",
            **dict(zip("xyz", positions.T.tolist(), strict=True)),
        },
        "frequency_hz": 68.359375e6,
        "sources": [{"u": -0.31, "v": 0.18}, {"u": -0.76, "v": 0.37}, {"u": 0.81, "v": -0.11}],
    }
    response = calibrate(scene, covariance=covariance[inputs, inputs], min_baseline=13)
    assert response["array"]["failed"] == [46]
    ratios = np.delete(gains_of(response), 46) / np.delete(table[inputs], 46)
    assert 20 * np.log10(abs(np.mean(ratios / np.abs(ratios)))) > -0.9
    assert "Only the phases were fitted" in messages(response, "poor_fit")
