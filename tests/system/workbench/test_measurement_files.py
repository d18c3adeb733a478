"""A calibration's measurements from files, and WAV recordings."""

import io
import json

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.io import wavfile

from tests.support import oracle
from tests.support.calls import line
from tests.system.workbench.measured import SOURCES, powers_db, readings_of, responses_of
from tests.system.workbench.page import (
    choose_preset,
    choose_route,
    control,
    drop,
    loaded,
    request_of,
    saved,
    settle,
    type_request,
)

RATE_HZ = 8000
TONE_HZ = 1000


def npy(values):
    stream = io.BytesIO()
    np.save(stream, values)
    return stream.getvalue()


def wav(amplitudes, seconds=1):
    """Return a recording of one tone, with a channel for each complex amplitude."""
    turns = TONE_HZ * np.arange(int(seconds * RATE_HZ)) / RATE_HZ
    samples = 0.5 * np.real(np.exp(2j * np.pi * turns)[:, None] * amplitudes)
    samples += np.random.default_rng(3).normal(0, 1e-3, samples.shape)
    stream = io.BytesIO()
    wavfile.write(stream, RATE_HZ, (samples * 2**15).astype(np.int16))
    return stream.getvalue()


def choose(page, path, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    control(page, f"file.{path}").set_input_files(file)


def load(page, path, name, content, state="solved"):
    choose(page, path, name, content)
    return loaded(page, name, state)


def await_data(page, **medium):
    type_request(page, {"array": line(4), "look": {"az_deg": 20}, **medium})
    choose_route(page, "calibration", "waiting")
    request = request_of(page)
    return responses_of(request, request["sources"])[:, 0]


def test_each_kind_of_data_is_turned_to_fit_and_replaces_the_last(page):
    choose_preset(page, "calibration", "three-sources")
    responses = responses_of({"array": line(8)}, SOURCES)
    for name, stored in (("upright.npy", responses), ("turned.npy", responses.T)):
        request = load(page, "responses", name, npy(stored))
        np.testing.assert_allclose(oracle.complex_values(request["responses"]), responses)

    real, imaginary = np.random.default_rng(4).normal(size=(2, 3, 200))
    snapshots = responses @ (real + 1j * imaginary)
    request = load(page, "snapshots", "samples.npy", npy(snapshots.T))
    assert request.keys() == {"array", "sources", "snapshots"}
    np.testing.assert_allclose(oracle.complex_values(request["snapshots"]), snapshots)
    request = load(page, "recording", "take.npy", npy(snapshots))
    assert request.keys() == {"array", "sources", "covariance", "snapshot_count"}
    request = load(page, "covariance", "mean.npy", npy(snapshots @ snapshots.conj().T))
    assert request.keys() == {"array", "sources", "covariance"}

    choose_route(page, "adaptive")
    load(page, "covariance", "other.npy", npy(np.eye(8)))
    choose_route(page, "calibration")
    assert request_of(page) == request
    assert "mean.npy" in page.inner_text("#controls")
    assert "other.npy" not in page.inner_text("body")


def test_weights_and_readings_are_read_in_their_usual_forms(page):
    choose_preset(page, "plan", "panel")
    table = saved(page, "#csv")
    weights = oracle.complex_values(json.loads(saved(page, "#response"))["weights"])
    choose_route(page, "calibration", "waiting")
    request = load(page, "weights", "plan.csv", table.encode(), "waiting")
    np.testing.assert_allclose(oracle.complex_values(request["weights"]), weights, atol=1e-12)
    request = load(page, "weights", "turned.npy", npy(weights.T), "waiting")
    np.testing.assert_allclose(oracle.complex_values(request["weights"]), weights)

    readings = readings_of(request)
    found = load(page, "readings", "sums.npy", npy(readings))["readings"]
    np.testing.assert_allclose(oracle.complex_values(found), readings)
    levels_db = powers_db(request)
    rows = "".join(f"{number},{level}\n" for number, level in enumerate(levels_db, 1))
    # The import makes a column of gains linear, and leaves any other as it is.
    for header in ("index,level_db", "reading,power_dbm", "index,gain_db"):
        found = load(page, "readings_db", f"{header}.csv", f"{header}\n{rows}".encode())
        assert found == {**request, "readings_db": pytest.approx(levels_db)}

    for wrong, words in ((readings, "complex values"), (weights.real, "128 × 16")):
        choose(page, "readings_db", "wrong.npy", npy(wrong))
        expect(page.locator("#refusal")).to_contain_text(words)
        assert request_of(page) == found


def test_a_dropped_wav_calibrates_at_the_requests_frequency(page):
    signals = await_data(page, frequency_hz=TONE_HZ)
    drop(page, "take.WAV", wav(signals))
    covariance = oracle.complex_values(loaded(page, "take.WAV")["covariance"])
    expect(page.locator("#route")).to_have_value("calibration")
    np.testing.assert_allclose(covariance, np.outer(signals, signals.conj()) / 4, atol=1e-3)
    # The tone lies outside the band about this frequency.
    control(page, "frequency_hz").fill("1200")
    settle(page)
    assert np.abs(oracle.complex_values(request_of(page)["covariance"])).max() < 1e-4


def test_a_wav_is_asked_about_where_there_is_no_frequency(page):
    choose(page, "covariance", "take.wav", wav(await_data(page)))
    page.fill("#question [name=frequency_hz]", str(TONE_HZ))
    page.get_by_role("button", name="Read the file").click()
    request = loaded(page, "take.wav")
    assert request["frequency_hz"] == TONE_HZ
    assert request["covariance"]["rows"] == 4


@pytest.mark.parametrize(
    ("path", "field"), [("recording", "covariance"), ("snapshots", "snapshots")]
)
def test_a_wav_is_never_transposed(page, path, field):
    await_data(page, frequency_hz=TONE_HZ)
    # So short a recording has fewer snapshots than channels, as a transposed matrix would.
    request = load(page, path, "short.wav", wav(np.ones(6), seconds=0.05), "waiting")
    assert request[field]["rows"] == 6
    expect(page.locator("#needed")).to_contain_text("do not fit 4 elements")


def test_a_wav_dropped_on_another_route_is_adapted_to(page):
    type_request(page, {"array": line(4), "look": {"az_deg": 40}, "frequency_hz": TONE_HZ})
    drop(page, "take.wav", wav(np.ones(4)))
    assert loaded(page, "take.wav")["covariance"]["rows"] == 4
    expect(page.locator("#route")).to_have_value("adaptive")
