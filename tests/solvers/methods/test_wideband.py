"""One weight vector for a band, against plain sums on grids that the design never saw."""

import numpy as np
import pytest
from scipy import linalg

from tests.support import oracle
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
from tests.support.scenes import ELEMENTS, GEOMETRIES, HARDWARE, LOOK, damaged

BAND = {"low_hz": 0.9e9, "high_hz": 1.1e9}
TONES = [0.9e9, 1e9, 1.1e9]
DENSE_HZ = np.concatenate([[0.9e9], 0.9e9 + 0.2e9 * (np.arange(211) + 0.37) / 211, [1.1e9]])
BASHLY = {
    "array": line(91),
    "frequency_hz": 1e9,
    "look": {"u": 0.3},
    "nulls": [{"u": -0.2, "depth_db": -80}],
    "report": "brief",
}
SMALL = {**BASHLY, "array": line(24), "look": {"az_deg": 35}, "nulls": [], "band": BAND}


def coupling(request, frequency_hz):
    """Return the sphere's mean of conj(aₘ) aₙ for perfect isotropic elements."""
    points = oracle.geometry(request["array"])[0] * frequency_hz / request["frequency_hz"]
    return np.sinc(2 * np.linalg.norm(points[:, None] - points, axis=2))


def directivities_dbi(request, weights, frequencies_hz):
    """`weights` is one vector, or one for each frequency."""
    rows = oracle.rows(request, oracle.direction(request["look"]), np.array(frequencies_hz))
    weights = np.broadcast_to(weights, rows.shape)
    pairs = zip(frequencies_hz, weights, strict=True)
    radiated = [np.vdot(at, coupling(request, hz) @ at).real for hz, at in pairs]
    return 10 * np.log10(np.abs((rows * weights).sum(axis=1)) ** 2 / radiated)


def mean_db(levels_db):
    return 10 * np.log10(np.mean(10 ** (levels_db / 10)))


def test_bashlys_three_frequencies():
    request = {**BASHLY, "frequencies_hz": TONES, "method": "energy"}
    response = call("wideband", request)
    weights, spectrum = weights_of(response), response["spectrum"]
    true_dbi = directivities_dbi(request, weights, TONES)
    assert true_dbi.min() >= 14.7
    assert spectrum["frequency_hz"] == TONES
    assert spectrum["directivity_dbi"] == pytest.approx(true_dbi, abs=1e-6)
    assert spectrum["narrowband_directivity_dbi"] == pytest.approx([5.7, 19.6, 6.6], abs=0.1)
    null = oracle.direction(request["nulls"][0])
    assert oracle.level_db(request, weights, null, np.array(TONES)).max() < -200
    assert response["nulls"][0]["depth_db"] < -200


@pytest.mark.parametrize(("method", "worst", "mean"), [("energy", -5, 15), ("maximin", 13.7, 14)])
def test_bashlys_array_over_the_continuous_band(method, worst, mean):
    request = {**BASHLY, "band": BAND, "method": method}
    response = call("wideband", request)
    true_dbi = directivities_dbi(request, weights_of(response), DENSE_HZ)
    assert true_dbi.min() >= worst
    assert mean_db(true_dbi) >= mean
    assert response["worst_directivity_dbi"] == pytest.approx(true_dbi.min(), abs=0.02)
    assert response["mean_directivity_dbi"] == pytest.approx(mean_db(true_dbi), abs=0.05)
    assert response["met"]
    assert ("gain_dip" in warning_codes(response)) == (method == "energy")
    assert_truthful(request, response)


@pytest.mark.parametrize("method", ["maximin", pytest.param("energy", marks=pytest.mark.sweep)])
@pytest.mark.parametrize("hardware", HARDWARE.values(), ids=HARDWARE)
def test_hardware_keeps_the_nulls_and_the_gain_across_the_band(hardware, method):
    nulls = [{"u": -0.2, "depth_db": -45}]
    request = {**BASHLY, "band": BAND, "nulls": nulls, "hardware": hardware, "method": method}
    response = call("wideband", request)
    weights = weights_of(response)
    true_dbi = directivities_dbi(request, weights, DENSE_HZ[::4])
    assert true_dbi.min() > 12.7 if method == "maximin" else mean_db(true_dbi) > 14.4
    assert response["met"]
    assert_truthful(request, response)
    if hardware.get("phase_only"):
        assert np.abs(weights) == pytest.approx(1)


@pytest.mark.parametrize(
    ("geometry", "element"),
    [*zip(GEOMETRIES, [*ELEMENTS, "cosine", "isotropic", "cosine"], strict=True)],
)
@pytest.mark.sweep
def test_any_array_reports_the_truth(geometry, element):
    nulls = [
        {"az_deg": -41, "el_deg": 9, "depth_db": -45},
        {"az_deg": 58, "el_deg": -20, "width_az_deg": 4, "depth_db": -35},
    ]
    array = {**damaged(GEOMETRIES[geometry]), "element": ELEMENTS[element]}
    request = {**SMALL, "array": array, "look": LOOK, "nulls": nulls}
    response = call("wideband", request)
    weights, spectrum = weights_of(response), response["spectrum"]
    assert response["met"]
    assert_truthful(request, response)
    frequency_hz = spectrum["frequency_hz"][3]
    true_dbi = oracle.directivity_dbi(request, weights, frequency_hz, nodes=48)
    assert spectrum["directivity_dbi"][3] == pytest.approx(true_dbi, abs=0.05)
    sector = oracle.az_el(np.linspace(56, 60, 81), -20)
    true_db = oracle.level_db(request, weights, sector, frequency_hz).max()
    assert response["nulls"][1]["level_db"][3] == pytest.approx(true_db, abs=0.05)


@pytest.mark.parametrize("method", ["maximin", "energy"])
@pytest.mark.parametrize("geometry", ["triangular", "cylindrical"])
def test_one_frequency_has_the_closed_form_optimum(geometry, method):
    array = {**damaged(GEOMETRIES[geometry]), "element": ELEMENTS["table"]}
    request = {"array": array, "frequency_hz": 1e9, "look": LOOK, "frequencies_hz": [1.05e9]}
    response = call("wideband", {**request, "method": method, "loading_db": -10, "report": "brief"})
    cosines, shares = np.polynomial.legendre.leggauss(60)
    sphere = oracle.theta_phi(np.degrees(np.arccos(cosines))[:, None], np.arange(90) * 4.0)
    rows = oracle.rows(request, sphere, 1.05e9)
    matrix = np.einsum("t,tpm,tpn->mn", shares / 180, rows.conj(), rows)
    matrix += np.diag(0.1 * matrix.diagonal() + 1e-12)
    row, weights = oracle.rows(request, oracle.direction(LOOK), 1.05e9), weights_of(response)
    reached = abs(row @ weights) ** 2 / np.vdot(weights, matrix @ weights).real
    assert reached == pytest.approx((row @ np.linalg.solve(matrix, row.conj())).real, rel=0.01)


def test_energy_maximises_the_whole_weighted_ratio():
    tones, powers = [1.1e9, 0.85e9, 0.97e9], [1, 4, 2]
    request = {key: value for key, value in SMALL.items() if key != "band"} | {
        "method": "energy",
        "frequencies_hz": tones,
        "spectrum_weights": powers,
        "numerator": [{"az_deg": 35, "width_az_deg": 8}, {"az_deg": -10, "weight": 0.3}],
        "denominator": [{"az_deg": 10, "width_az_deg": 20, "weight": 50}],
        "sphere_weight": 1,
        "loading_db": -100,
    }

    def form(centre_deg, width_deg, hz):
        az_deg = centre_deg + width_deg * (np.arange(2000) - 999.5) / 2000
        rows = oracle.rows(request, oracle.az_el(az_deg), hz)
        return rows.conj().T @ rows / 2000

    pairs = list(zip(tones, powers, strict=True))
    above = sum(power * (form(35, 8, hz) + 0.3 * form(-10, 0, hz)) for hz, power in pairs)
    below = sum(power * (50 * form(10, 20, hz) + coupling(request, hz)) for hz, power in pairs)
    weights = weights_of(call("wideband", request))
    reached = np.vdot(weights, above @ weights).real / np.vdot(weights, below @ weights).real
    assert reached == pytest.approx(linalg.eigvalsh(above, below)[-1], rel=1e-5)


def test_delays_in_the_channels_end_the_squint():
    table_hz = np.linspace(0.9e9, 1.1e9, 9)
    lead = oracle.geometry(SMALL["array"])[0] @ oracle.direction(SMALL["look"])

    def delays(hz):
        return np.exp(-2j * np.pi * np.outer(hz / 1e9, lead))

    channels = {"frequency_hz": table_hz.tolist(), "gain": oracle.complex_json(delays(table_hz))}
    request = {**SMALL, "channel_response": channels, "nulls": nulls_at(-20)}
    response = call("wideband", request)
    weights = weights_of(response) * delays(DENSE_HZ)
    true_dbi = directivities_dbi(SMALL, weights, DENSE_HZ)
    assert response["worst_directivity_dbi"] == pytest.approx(true_dbi.min(), abs=0.02)
    assert true_dbi.min() > call("wideband", SMALL)["worst_directivity_dbi"] + 1.5
    true_db = oracle.level_db(SMALL, weights.T, oracle.az_el(-20), DENSE_HZ).max()
    assert response["nulls"][0]["depth_db"] == pytest.approx(true_db, abs=0.1)
    assert true_db <= -60


@pytest.mark.parametrize("method", ["maximin", "energy"])
def test_loading_guards_against_superdirectivity(method):
    request = {**SMALL, "array": line(12, 0.15), "method": method}
    guarded, free = call("wideband", request), call("wideband", {**request, "loading_db": -90})
    assert min(guarded["spectrum"]["white_noise_gain_db"]) > 3
    assert free["mean_directivity_dbi"] > guarded["mean_directivity_dbi"]
    assert "high_gain_loss" in warning_codes(free)


def test_patterns_come_at_each_frequency():
    request = {**SMALL, "array": plane(6, 4), "look": LOOK, "report": "full"}
    assert call("wideband", request)["frequency_pattern"]["frequency_hz"] == TONES
    response = call("wideband", {**request, "pattern_frequencies_hz": [0.93e9, 1.2e9]})
    pattern = response["frequency_pattern"]
    cut = oracle.az_el(np.array(pattern["az_deg"]), LOOK["el_deg"])
    true_db = oracle.level_db(request, weights_of(response), cut, np.array([[0.93e9], [1.2e9]]))
    assert pattern["level_db"] == pytest.approx(true_db.ravel(), abs=0.1)
    assert "frequency_pattern" not in call("wideband", SMALL)


def test_one_element_and_the_same_bytes():
    assert call("wideband", {**SMALL, "array": line(1)})["worst_directivity_dbi"] == pytest.approx(
        0
    )
    request = {**SMALL, "nulls": nulls_at(-20, depth_db=-45), "hardware": HARDWARE["all"]}
    assert call("wideband", request) == call("wideband", request)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"band": None}, "band"),
        ({"frequencies_hz": TONES}, "band"),
        ({"frequency_hz": None}, "frequency_hz"),
        ({"band": None, "frequencies_hz": [0.9, 1.1]}, "frequencies_hz"),
        ({"spectrum_weights": [1, 2]}, "spectrum_weights"),
        ({"taper": {"kind": "hann"}}, "taper"),
        ({"nulls": nulls_at(33, width_az_deg=10)}, "nulls[0]"),
        ({"array": plane(64, 64), "method": "energy"}, "array"),
    ],
)
def test_refusals_name_the_field(change, field):
    assert fields_of(refusal("wideband", {**SMALL, **change})) == [field]
