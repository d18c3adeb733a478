import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, fields_of, line, plane, refusal, warning_codes
from tests.support.channels import errors, heard, true_channels
from tests.support.scenes import GEOMETRIES, damaged


def towards(u, v=0.0):
    u, v = (part.ravel() for part in np.meshgrid(u, v))
    return np.column_stack([u, v, np.sqrt(1 - u * u - v * v)])


def evenly(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


@pytest.mark.parametrize(
    ("method", "from_axis_deg", "most"),
    [
        *(("sinc", *case) for case in ((3, 0.14), (48, 0.06), (93, 0.16))),
        *(("mmse", *case) for case in ((3, 0.05), (48, 0.02), (93, 0.02))),
    ],
)
def test_zatserkovskys_interpolation(method, from_axis_deg, most):
    u = np.cos(np.radians(from_axis_deg))
    side = {"u_min": 0} if u > 0 else {"u_max": 0}
    request = {"array": line(31, 0.9), "upsample": 16, "method": method, **side}
    response, error = errors(request, towards(u))
    assert np.sqrt(np.mean(error.real**2)) <= most
    assert not response["warnings"]


@pytest.mark.parametrize("failed", [[9, 20], [15, 16], [6, 13]])
def test_two_failed_channels_come_back(failed):
    response, error = errors({"array": line(32, 0.4, failed=failed)}, towards(evenly(-1, 1, 400)))
    assert np.sqrt(np.mean(np.abs(error[failed]) ** 2, axis=1)).max() <= 0.02
    assert "undersampled" not in warning_codes(response)


@pytest.mark.parametrize("method", ["mmse", "sinc"])
@pytest.mark.parametrize(
    ("array", "sector"),
    [
        (line(19, 0.7), {"u_min": -0.2, "u_max": 0.7}),
        (line(19, 0.8), {"u_min": -0.9, "u_max": 0}),
        (plane(7, 6, 0.8, 0.6), {"u_min": 0.1, "u_max": 0.7, "v_min": -0.6, "v_max": 0.2}),
    ],
)
@pytest.mark.sweep
def test_expected_errors_and_noise_gains_are_true(array, sector, method):
    request = {"array": damaged(array), "upsample": 3, "method": method, **sector}
    count = 70 if "v_min" in sector else 3000
    v = evenly(sector["v_min"], sector["v_max"], count) if "v_min" in sector else 0.0
    response, error = errors(request, towards(evenly(sector["u_min"], sector["u_max"], count), v))
    true_errors = np.sqrt(np.mean(np.abs(error) ** 2, axis=1))
    np.testing.assert_allclose(response["channel_errors"], true_errors, rtol=0.06, atol=1e-5)
    matrix = oracle.complex_values(response["matrix"])
    assert response["noise_gain"] == pytest.approx((np.abs(matrix) ** 2).sum(axis=1).max())
    assert not matrix[:, request["array"]["failed"]].any()


def test_the_sign_is_measured_in_each_snapshot():
    array, directions = damaged(line(24, 0.8)), towards([0.6, -0.35, -0.8, 0.15])
    x = oracle.geometry(array)[0][7, 0] + 0.4
    phases = np.exp(1j * np.array([0.3, 2.9, -1.7, 4.0]))
    extra = np.exp(2j * np.pi * x * directions[:, 0]) * phases
    array.pop("failed")
    response = call(
        "channels",
        {
            "array": array,
            "upsample": 2,
            "snapshots": oracle.complex_json(heard(array, directions) * phases),
            "extra_element": {"index": 7, "snapshots": oracle.complex_json(extra)},
        },
    )
    assert response["signs"] == [1, -1, -1, 1]
    made = oracle.complex_values(response["snapshots"])
    np.testing.assert_allclose(made, true_channels(response, directions) * phases, atol=0.02)


@pytest.mark.parametrize(
    "case",
    [
        {"array": line(32, 0.5, failed=[9, 20])},
        {"array": line(16, 0.9), "upsample": 2},
        {"array": plane(6, 6, 0.4, 0.8), "upsample": 2, "u_min": 0},
    ],
)
def test_what_cannot_work_is_called_undersampled(case):
    response = call("channels", case)
    assert "undersampled" in warning_codes(response)
    assert response["expected_error"] > 0.5


def test_a_lower_snr_trades_error_for_noise():
    array = line(32, 0.4, failed=[3, 20])
    clean, noisy = (call("channels", {"array": array, "snr_db": snr_db}) for snr_db in (60, 20))
    assert clean["expected_error"] < noisy["expected_error"]
    assert clean["noise_gain"] > 10 * noisy["noise_gain"]
    assert "high_noise_gain" in warning_codes(clean)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"array": GEOMETRIES["triangular"]}, "array.kind"),
        ({"u_min": 0.5, "u_max": 0.2}, "u_max"),
        ({"v_min": 0}, "v_min"),
        ({"method": "sinc", "snr_db": 20}, "snr_db"),
        ({"snapshots": oracle.complex_json(np.ones((3, 2)))}, "snapshots.rows"),
        ({"extra_element": {"snapshots": oracle.complex_json([1])}}, "snapshots"),
        ({"array": line(2000), "upsample": 2}, "array"),
    ],
)
def test_refusals_name_their_field(change, field):
    assert fields_of(refusal("channels", {"array": line(8), **change})) == [field]


def test_a_plane_regenerates_at_half_a_wavelength():
    request = {"array": plane(20, 16, failed=[128, 191])}
    response = call("channels", request)
    u, v = np.meshgrid(*[np.linspace(-1, 1, 160)] * 2)
    visible = np.hypot(u, v) <= 1
    y, x = np.divmod(np.arange(320), 20)
    signals = np.exp(1j * np.pi * (np.outer(x, u[visible]) + np.outer(y, v[visible])))
    misfit = oracle.complex_values(response["matrix"]) @ signals - signals
    errors = np.sqrt(np.mean(np.abs(misfit) ** 2, axis=1))
    assert response["channel_errors"] == pytest.approx(errors, rel=0.1, abs=1e-9)
    assert errors.max() < 0.02
