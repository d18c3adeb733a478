"""Polarised, coupled and embedded arrays, and a check of every figure in a full report."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import assert_truthful, plane, weights_of, with_delays

PATCH = {"kind": "cosine", "polarization": "x"}


def crossed_dipoles(nx, ny, **more):
    x, y = np.meshgrid(np.arange(nx) - (nx - 1) / 2, np.arange(ny) - (ny - 1) / 2)
    places = {"x": (x.repeat(2) / 2).tolist(), "y": (y.repeat(2) / 2).tolist()}
    elements = [{"kind": "dipole", "axis": axis} for axis in "xy"] * (nx * ny)
    return {"kind": "custom", "unit": "wavelength", **places, "elements": elements, **more}


def rolled_patches(nx, ny, **more):
    """Return a lattice whose blocks of 2 × 2 are turned in steps of 90°."""
    roll_deg = np.tile([[0, 90], [270, 180]], (ny, nx))[:ny, :nx]
    return plane(nx, ny, element=PATCH, roll_deg=roll_deg.ravel().tolist(), **more)


def scattering(array, strength=0.25, seed=0):
    """Return a passive S-matrix that falls with distance. It is not symmetric, so a swap shows."""
    points = oracle.geometry(array)[0]
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    spread = np.random.default_rng(seed).uniform(0.7, 1.3, distances.shape)
    matrix = spread * np.exp(-2j * np.pi * distances) / (1 + 3 * distances) ** 1.5
    return matrix * strength * 2 / np.linalg.norm(matrix, 2)


def coupled(array, coupling="current", **more):
    matrix = oracle.complex_json(scattering(array, **more))
    return {**array, "scattering": matrix, "coupling": coupling}


def vector_table(field, step_deg=10.0, frequencies_hz=None, **more):
    """Return the table of `field`, from directions (..., 3) and a frequency to Cartesian parts."""
    theta_deg, phi_deg = np.arange(0, 180.1, step_deg), np.arange(0, 360, step_deg)
    units = (
        oracle.theta_phi(theta_deg + 90, phi_deg[:, None]),
        oracle.theta_phi(90, phi_deg[:, None] + 90),
    )
    grid = oracle.theta_phi(theta_deg, phi_deg[:, None])
    fields = np.array([field(grid, hz) for hz in frequencies_hz or [None]])
    parts = [oracle.complex_json(np.vstack((fields * unit).sum(axis=-1))) for unit in units]
    table = {"kind": "table", "theta_deg": theta_deg.tolist(), "phi_deg": phi_deg.tolist()}
    table |= {"frequencies_hz": frequencies_hz} if frequencies_hz else {}
    return {**table, "field_theta": parts[0], "field_phi": parts[1], **more}


def embedded_patterns(array, step_deg=10.0):
    """Return the tables that a field solver would export for each port of a coupled `array`."""
    request, count = {"array": array}, len(oracle.geometry(array)[0])
    grid = oracle.theta_phi(np.arange(0, 180.1, step_deg), np.arange(0, 360, step_deg)[:, None])
    rows = oracle.whole_rows(request, grid)
    return [
        vector_table(lambda *_, port=port: rows[..., port], step_deg, phase_origin="array")
        for port in range(count)
    ]


def assert_figures_true(request, response, nodes=32):
    """Check a full report's nulls, settings, metrics, pattern, masks, ports and spectrum."""
    request = {**request, "look": response["look"]}
    assert_truthful(request, response)
    request, weights = with_delays(request, response), weights_of(response)
    metrics, pattern = response["metrics"], response["pattern"]
    true_dbi = oracle.directivity_dbi(request, weights, nodes=nodes)
    assert metrics["directivity_dbi"] == pytest.approx(true_dbi, abs=0.02)
    if "sidelobe" in metrics:
        true_db = oracle.level_db(request, weights, oracle.direction(metrics["sidelobe"]))
        assert metrics["peak_sidelobe_db"] == pytest.approx(true_db, abs=0.01)
    shown = {"range": request["look"].get("range"), **request.get("pattern", {})}
    directions = oracle.az_el(pattern["az_deg"], np.array(pattern["el_deg"])[:, None])
    true_db = oracle.level_db(request, weights, directions, None, shown).ravel()
    np.testing.assert_allclose(
        np.maximum(pattern["level_db"], -90), np.maximum(true_db, -90), atol=0.01
    )
    if "cross_polar_db" in metrics:
        _assert_purity(request, weights, metrics)
    for mask, result in zip(request.get("masks", []), response.get("masks", []), strict=True):
        _assert_margin(request, weights, mask, result)
    if "scattering" in request["array"]:
        _assert_ports(request, weights, response["ports"])
    if "band" in request:
        _assert_spectrum(request, weights, response["spectrum"], nodes)


def _assert_purity(request, weights, metrics):
    look = oracle.direction(request["look"])
    field = oracle.whole_field(request, weights, look, None, request["look"].get("range"))
    x, y = (field @ oracle.polarisation(name, look) for name in "xy")
    # The ellipse's axes are the singular values of the field's real and imaginary parts.
    major, minor = np.linalg.svd([[x.real, x.imag], [y.real, y.imag]], compute_uv=False)
    true_db = 20 * np.log10(major / max(minor, 1e-5 * major))
    assert min(metrics["axial_ratio_db"], 100) == pytest.approx(true_db, abs=0.01)
    if request.get("polarization", "total") != "total":
        cross = {**request["look"], "polarization": "cross"}
        true_db = max(oracle.level_db(request, weights, look, None, cross), -100)
        assert max(metrics["cross_polar_db"], -100) == pytest.approx(true_db, abs=0.01)


def _assert_margin(request, weights, mask, result):
    """For a box in azimuth and elevation."""
    axes = (np.linspace(mask[f"{at}_min_deg"], mask[f"{at}_max_deg"], 41) for at in ("az", "el"))
    directions = oracle.az_el(*np.meshgrid(*axes)).reshape(-1, 1, 3)
    directions = np.vstack([directions, oracle.direction(result)[None, None]])
    band = request.get("band")
    frequencies_hz = np.linspace(band["low_hz"], band["high_hz"], 15) if band else None
    region = {**mask, "range": request["look"].get("range")}
    levels_db = oracle.level_db(request, weights, directions, frequencies_hz, region)
    true_db = min(
        mask.get("max_db", 999) - levels_db.max(), levels_db.min() - mask.get("min_db", -999)
    )
    assert -0.01 <= true_db - result["margin_db"] <= 0.2


def _assert_ports(request, weights, ports):
    incident = np.array(oracle.incident_waves(request, weights))
    reflected = oracle.complex_values(request["array"]["scattering"]) @ incident
    driven = np.abs(incident) > 1e-12 * np.abs(incident).max()
    reflection = oracle.complex_values(ports["active_reflection"])
    np.testing.assert_allclose(reflection[driven], reflected[driven] / incident[driven], 1e-9)
    assert not reflection[~driven].any()
    worst = np.abs(reflection).max()
    assert ports["worst_vswr"] == pytest.approx((1 + worst) / (1 - worst) if worst < 1 else 1e6)
    assert ports["tarc_db"] == pytest.approx(
        20 * np.log10(np.linalg.norm(reflected) / np.linalg.norm(incident))
    )


def _assert_spectrum(request, weights, spectrum, nodes):
    frequencies_hz = np.array(spectrum["frequency_hz"])
    gains_db = 20 * np.log10(np.abs(oracle.look_field(request, weights, frequencies_hz)))
    np.testing.assert_allclose(spectrum["look_gain_db"], gains_db, atol=1e-6)
    noise_db = 20 * np.log10(np.linalg.norm(weights))
    np.testing.assert_allclose(spectrum["white_noise_gain_db"], gains_db - noise_db, atol=1e-6)
    true_dbi = oracle.directivity_dbi(request, weights, frequencies_hz[-1], nodes)
    assert spectrum["directivity_dbi"][-1] == pytest.approx(true_dbi, abs=0.02)
