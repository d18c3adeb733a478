"""Arrays with hidden gains, and the data that known sources give on them, from the plain sum."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call


def noise(random, *shape):
    """Return circular Gaussian noise whose power is 1."""
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)


def hidden_gains(random, count, dead=(), spread_deg=180):
    """Return gains with 1 dB RMS in size, and any phase within the spread."""
    phases_rad = np.radians(random.uniform(-spread_deg, spread_deg, count))
    gains = 10 ** (random.normal(0, 1, count) / 20) * np.exp(1j * phases_rad)
    gains[list(dead)] = 0
    return gains


def signals(scene, gains):
    """Return what the channels give (N, S) for each of the scene's sources."""
    columns = [
        oracle.rows(scene, oracle.direction(at), None, at.get("polarization"), at.get("range"))
        for at in scene["sources"]
    ]
    return gains[:, None] * np.transpose(columns)


def responses(scene, gains, random, noise_db=-30):
    clean = signals(scene, gains)
    factors = 10 ** random.uniform(-2, 2, clean.shape[1]) * noise(random, clean.shape[1])
    return (clean + 10 ** (noise_db / 20) * noise(random, *clean.shape)) * factors


def snapshots(scene, gains, random, count=400, snr_db=20):
    clean = signals(scene, gains)
    amplitudes = 10 ** (np.reshape(snr_db, (-1, 1)) / 20)
    return clean @ (amplitudes * noise(random, clean.shape[1], count)) + noise(
        random, len(gains), count
    )


def sums(scene, gains, weights):
    return weights @ signals(scene, gains)[:, 0]


def powers_db(scene, gains, weights, random, noise_db=0.1):
    levels_db = 20 * np.log10(np.abs(sums(scene, gains, weights)) + 1e-15)
    return levels_db - 37 + random.normal(0, noise_db, len(weights))


def planned_weights(scene, **more):
    request = {**scene, "hardware": {"phase_only": True, "phase_bits": 2}, **more}
    return oracle.complex_values(call("plan", request)["weights"])


def request_for(scene, **data):
    """Return a request, with each array of data as JSON."""
    for name, values in data.items():
        if isinstance(values, np.ndarray):
            data[name] = values.tolist() if name == "readings_db" else oracle.complex_json(values)
    return {**scene, **data}


def calibrate(scene, **data):
    return call("calibration", request_for(scene, **data))


def gains_of(response):
    return oracle.complex_values(response["array"]["calibration"])


def true_errors(response, gains, but=()):
    """Return the RMS errors in degrees and in dB over the live channels, about their means."""
    is_live = gains != 0
    is_live[[*but, *response["array"]["failed"]]] = False
    ratios = gains_of(response)[is_live] / gains[is_live]
    phases_deg = np.angle(ratios / np.mean(ratios / np.abs(ratios)), deg=True)
    return phases_deg.std(), (20 * np.log10(np.abs(ratios))).std()


def messages(response, code):
    return " ".join(each["message"] for each in response["warnings"] if each["code"] == code)


def assert_calibrated(response, gains, most_deg):
    """Check the dead channels, the scale, the error, and that the stated uncertainty is honest."""
    found = gains_of(response)
    assert response["array"]["failed"] == np.flatnonzero(gains == 0).tolist()
    assert np.mean(np.abs(found[gains != 0]) ** 2) == pytest.approx(1)
    assert np.angle(found.sum()) == pytest.approx(0, abs=1e-9)
    error_deg, error_db = true_errors(response, gains)
    assert error_deg <= most_deg
    assert error_deg / 2 < response["phase_error_deg"] < 2 * error_deg
    assert error_db / 2 < response["amplitude_error_db"] < 2 * error_db
