"""WAV files as complex snapshots."""

import io
import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile

from schemas.imports import MatrixImportOptions
from service.files.matrices.wav import open_wav
from service.files.reading import Reading
from tests.support import oracle
from tests.support.calls import call, warning_codes
from tests.support.matrix_files import RATE_HZ, chunk, npy, tone, wav
from tests.support.uploads import imported, imported_matrix, sample, unreadable, zipped

GAINS = np.array([0.5, 0.25j, -0.4 + 0.3j])
SOUND = tone(GAINS, 1000, 8001)
AT_1_KHZ = {"frequency_hz": "1000"}
ODD = chunk(b"LIST", b"INFOodd")


def by_scipy(samples):
    stream = io.BytesIO()
    scipy.io.wavfile.write(stream, RATE_HZ, samples.T)
    return stream.getvalue()


def assert_gains(response, gains=GAINS, within=1e-4):
    values = oracle.complex_values(response["matrix"])
    assert len(values) == len(gains)
    assert np.abs(values - gains[:, None]).max() < within


SAME = {
    **{coding: wav(SOUND, coding) for coding in ("u1", "i2", "i3", "i4", "f4", "f8")},
    **{f"rifx {coding}": wav(SOUND, coding, form=b"RIFX") for coding in ("i2", "i3", "f4")},
    **{f"extensible {coding}": wav(SOUND, coding, extensible=True) for coding in ("i3", "f4")},
    "rifx extensible": wav(SOUND, "i3", form=b"RIFX", extensible=True),
    "rf64": wav(SOUND, "i3", form=b"RF64", after=chunk(b"axml", b"x" * 9000)),
    "scipy": by_scipy((SOUND * 2**15).round().astype("i2")),
    "scipy floats": by_scipy(SOUND.astype("f4")),
    "chunks": wav(
        SOUND,
        "i3",
        before=chunk(b"bext", b"data" * 151) + ODD + chunk(b"JUNK", b"\n" * 400_001),
        after=chunk(b"iXML", b"x" * 9000),
    ),
    "padding forgotten": wav(SOUND, before=ODD[:-1]),
    "streamed with 0": wav(SOUND, size=0),
    "streamed with all ones": wav(SOUND, size=2**32 - 1),
    "zip": zipped({f"Tr{5 * n}.WAV": wav(row[None], "i3") for n, row in enumerate(SOUND)}),
    "zip of stereo and mono": zipped({"1.wav": wav(SOUND[:2]), "2.wav": wav(SOUND[2:], "f4")}),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_tones_amplitudes(form):
    response = imported("matrix", SAME[form], **AT_1_KHZ)
    assert_gains(response, within=4e-3 if form == "u1" else 1e-4)
    assert (response["format"], response["warnings"]) == ("wav", [])
    assert response["matrix"]["columns"] == 13


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_files_that_other_programs_wrote():
    paths = sorted((Path(scipy.io.__file__).parent / "tests/data").glob("*.wav"))
    if not paths:
        pytest.skip("this SciPy has no test files; they are published at github.com/scipy/scipy")
    for path in paths:
        try:
            _, expected = scipy.io.wavfile.read(path)
        except ValueError:
            unreadable("matrix", path.read_bytes(), **AT_1_KHZ)
            continue
        top = 1 if expected.dtype.kind == "f" else 2.0 ** (8 * expected.itemsize - 1)
        expected = expected / top - (expected.dtype.kind == "u")
        found = open_wav(io.BytesIO(path.read_bytes()), Reading(MatrixImportOptions()))
        samples = found.read(range(found.frames))
        np.testing.assert_array_equal(samples.T, expected.reshape(len(expected), -1))


def test_a_recording_shorter_than_its_band_needs():
    response = imported("matrix", sample("recording.wav"), **AT_1_KHZ)
    assert_gains(response, 8000 / 2**15 * np.array([1, 1j, -1, -1j]))
    assert warning_codes(response) == {"band_widened"}
    reduced = imported("matrix", sample("recording.wav"), reduce="covariance", **AT_1_KHZ)
    assert (reduced["snapshot_count"], warning_codes(reduced)) == (1, {"band_widened"})


BANDS = [(1000, 50), (1234.5, 333), (100, 180), (7780, 390), (4000, 7000)]


@pytest.mark.parametrize(("centre_hz", "width_hz"), BANDS)
@pytest.mark.parametrize("place", [-0.5, -0.2, 0.37, 0.5])
def test_a_tone_anywhere_in_the_band_keeps_its_gains(centre_hz, width_hz, place):
    data = wav(tone(GAINS, centre_hz + place * width_hz), "f8")
    values = imported_matrix(data, frequency_hz=centre_hz, bandwidth_hz=width_hz)
    assert np.abs(values / values[0] - (GAINS / GAINS[0])[:, None]).max() < 2e-4
    assert np.abs(values[0]) == pytest.approx(0.5 if abs(place) < 0.5 else 0.35, rel=0.2)


def test_a_band_that_all_but_touches_half_the_sample_rate_still_stops_its_mirror_image():
    data = wav(tone(GAINS, 7990), "f8")
    values = imported_matrix(data, frequency_hz="7800", bandwidth_hz="399.9")
    assert np.abs(values / values[0] - (GAINS / GAINS[0])[:, None]).max() < 1e-3


def test_time_runs_as_exp_plus_j_omega_t():
    values = imported_matrix(wav(tone([0.5], 1010), "f4"), **AT_1_KHZ)[0]
    np.testing.assert_allclose(np.angle(values[1:] / values[:-1]), 2 * np.pi * 10 / 50, atol=1e-4)


@pytest.mark.parametrize(
    ("frames", "others_hz", "rejection_db"),
    [(16_000, [0, 50, 962, 1038, 1050, 1500, 8000], 90), (256, [0, 50, 750, 1250, 3000], 70)],
)
def test_what_lies_outside_the_band_is_rejected(frames, others_hz, rejection_db):
    data = wav(np.vstack([tone([0.9], other_hz, frames) for other_hz in others_hz]), "f8")
    assert np.abs(imported_matrix(data, **AT_1_KHZ)).max() < 10 ** (-rejection_db / 20)


@pytest.mark.parametrize(("centre_hz", "width_hz"), BANDS[:4])
@pytest.mark.parametrize("frames", [3200, 32_000])
def test_snapshots_of_noise_are_nearly_independent(centre_hz, width_hz, frames):
    noise = 0.1 * np.random.default_rng(0).standard_normal((3_200_000 // frames, frames))
    query = {"frequency_hz": centre_hz, "bandwidth_hz": width_hz}
    if frames < 4 * RATE_HZ / (min(centre_hz, 8000 - centre_hz) - width_hz / 2):
        assert "too short" in unreadable("matrix", wav(noise), **query)
        return
    values = imported_matrix(wav(noise), **query)
    power = np.mean(np.abs(values) ** 2)
    # The band holds its share of the noise, and a squared amplitude is twice a power.
    assert power == pytest.approx(2 * 0.1**2 * width_hz / 8000, rel=0.1)
    for lag in (1, 2, 3):
        assert abs(np.mean(values[:, lag:] * values[:, :-lag].conj())) < 0.08 * power


@pytest.mark.parametrize("block_samples", [50, 3000])
def test_the_pieces_do_not_show(block_samples, monkeypatch):
    data = wav(0.1 * np.random.default_rng(0).standard_normal((3, 9000)), "i3")
    query = {"frequency_hz": "1234.5", "bandwidth_hz": "70"}
    values = imported_matrix(data, **query)
    monkeypatch.setattr("service.files.matrices.band_filter._BLOCK_SAMPLES", block_samples)
    monkeypatch.setattr("service.files.matrices.reader._PIECE_ENTRIES", 20)
    np.testing.assert_allclose(imported_matrix(data, **query), values, atol=1e-14)
    np.testing.assert_allclose(
        imported_matrix(data, transpose="true", **query).T, values, atol=1e-14
    )
    reduced = imported("matrix", data, reduce="covariance", **query)
    assert reduced["snapshot_count"] == values.shape[1]
    expected = values @ values.conj().T / values.shape[1]
    np.testing.assert_allclose(oracle.complex_values(reduced["matrix"]), expected, atol=1e-14)


def test_a_source_is_found_where_it_was_recorded():
    """Sound from +30° reaches the microphones at larger x earlier."""
    x_m = 0.15 * np.arange(8)
    times_s = np.arange(48_000) / RATE_HZ + x_m[:, None] * np.sin(np.radians(30)) / 343
    noise = 0.01 * np.random.default_rng(0).standard_normal(times_s.shape)
    data = wav(0.2 * np.sin(2 * np.pi * 1005 * times_s) + noise, "i3", extensible=True)
    request = {
        "array": {"kind": "linear", "nx": 8, "dx": 0.15, "unit": "m"},
        "frequency_hz": 1000,
        "wave_speed_m_s": 343,
        "look": {"az_deg": -20},
        "snapshots": imported("matrix", data, **AT_1_KHZ)["matrix"],
    }
    source = call("adaptive", request)["sources"][0]
    assert source.get("direction", source)["az_deg"] == pytest.approx(30, abs=0.5)


DOUBTFUL = {
    "cut short": (wav(SOUND, "i3")[:-1000], "length_assumed"),
    "may be samples": (wav(SOUND, size=24_000), "length_assumed"),
    "start together": (
        zipped({"1.wav": wav(SOUND[:1]), "2.wav": wav(SOUND[1:, :7000])}),
        "length_assumed",
    ),
}


@pytest.mark.parametrize("cause", DOUBTFUL)
def test_a_doubtful_length_is_announced(cause):
    data, code = DOUBTFUL[cause]
    response = imported("matrix", data, **AT_1_KHZ)
    assert_gains(response)
    (warning,) = response["warnings"]
    assert warning["code"] == code
    assert cause in warning["message"]


def test_a_zip_of_stereo_files_is_announced():
    response = imported("matrix", zipped({f"{n}.wav": wav(SOUND[:2]) for n in (1, 2)}), **AT_1_KHZ)
    assert_gains(response, GAINS[[0, 1, 0, 1]])
    assert warning_codes(response) == {"orientation_assumed"}


def test_a_size_that_wrapped_round(tmp_path):
    path = tmp_path / "long.wav"
    with path.open("w+b") as stream:
        stream.write(wav(SOUND[:2]))
        stream.truncate(stream.tell() + 2**32)  # sparse, so it takes no room
        assert open_wav(stream, Reading(MatrixImportOptions())).frames == 8001 + 2**30
    path.unlink()


@pytest.mark.parametrize("coding", ["u1", "i2", "i3", "f4"])
def test_clipping_is_announced_and_a_full_peak_is_not(coding):
    data = wav(np.clip(tone([1, 1.5, 0.5], 1000), -1, 1), coding)
    (warning,) = imported("matrix", data, **AT_1_KHZ)["warnings"]
    assert (warning["code"], warning["message"][:9]) == ("clipped", "Channel 2")


def with_tag(tag, data, offset=20):
    return data[:offset] + struct.pack("<H", tag) + data[offset + 2 :]


PLAIN = wav(SOUND)
REFUSED = {
    "Give `frequency_hz`, under 8,000 Hz": (PLAIN, {}),
    "`frequency_hz` is 0.": (PLAIN, {"frequency_hz": "0"}),
    "below 8,000 Hz": (PLAIN, {"frequency_hz": "2.4e9"}),
    "`bandwidth_hz` under 200": (PLAIN, {"frequency_hz": "7900"}),
    "from -100 to 2,100 Hz": (PLAIN, AT_1_KHZ | {"bandwidth_hz": "2200"}),
    "too short: it lasts 0.002 s": (wav(SOUND[:, :32]), AT_1_KHZ),
    "too short: it lasts 0.5 s": (PLAIN, {"frequency_hz": "0.001"}),
    "at least 0.001 Hz": (PLAIN, {"frequency_hz": "5e-324"}),
    "taps": (wav(np.zeros((1, 2**22)), "u1"), AT_1_KHZ | {"bandwidth_hz": "0.001"}),
    "no samples": (wav(SOUND[:, :0], after=ODD), AT_1_KHZ),
    "no data chunk": (PLAIN[:36], AT_1_KHZ),
    "as µ-law": (with_tag(7, PLAIN), AT_1_KHZ),
    "as MP3": (with_tag(0x55, wav(SOUND, extensible=True), 44), AT_1_KHZ),
    "FLAC audio": (b"fLaC\0\0\0\x22" + bytes(range(99)), AT_1_KHZ),
    "Sample 8 of channel 1 is NaN": (wav(np.insert(SOUND, 7, np.nan, axis=1), "f4"), AT_1_KHZ),
    "8,000 Hz in 'b.wav', 16,000 Hz in 'a.wav'": (
        zipped({"a.wav": PLAIN, "b.wav": wav(SOUND, rate_hz=8000)}),
        AT_1_KHZ,
    ),
    "In 'b.npy': This is not a WAV": (zipped({"a.wav": PLAIN, "b.npy": npy(SOUND)}), AT_1_KHZ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_gives_the_true_cause(cause):
    data, query = REFUSED[cause]
    assert cause in unreadable("matrix", data, **query)
