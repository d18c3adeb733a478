"""The time of large calibrations, and the accuracy of each kind."""

import time

import numpy as np

from benchmarks.timing import Connection, duration, row, table
from tests.support import calibration as bench
from tests.support.calls import plane
from tests.support.server import serving

_SOURCES = [{"az_deg": az, "el_deg": el} for az, el in ((12, -7), (-30, 20), (45, 30), (-8, -40))]
_PANEL = {"array": plane(8, 8), "sources": _SOURCES[:1]}
_DEAD = [5, 40]
_ARRAYS = 50


def _eigendecomposition_s():
    samples = bench.noise(np.random.default_rng(0), 1024, 1024)
    matrix = samples @ samples.conj().T
    times_s = []
    for _ in range(3):
        started = time.perf_counter()
        np.linalg.eigh(matrix)
        times_s.append(time.perf_counter() - started)
    return float(np.median(times_s))


def _large_requests():
    random = np.random.default_rng(1)
    for count, name in (1, "one source"), (4, "four sources"):
        scene = {"array": plane(32, 16), "sources": _SOURCES[:count]}
        recording = bench.snapshots(scene, bench.hidden_gains(random, 512, _DEAD), random, 2000)
        data = {"covariance": recording @ recording.conj().T, "snapshot_count": 2000}
        yield f"512 channels, a covariance of {name}", bench.request_for(scene, **data)
    scene = {**_PANEL, "array": plane(16, 16)}
    weights = bench.planned_weights(scene, count=2048)
    levels_db = bench.powers_db(scene, bench.hidden_gains(random, 256, _DEAD), weights, random)
    data = {"weights": weights, "readings_db": levels_db}
    yield "256 channels, 2,048 powers", bench.request_for(scene, **data)
    scene = {"array": plane(128, 128), "sources": _SOURCES}
    responses = bench.responses(scene, bench.hidden_gains(random, 128**2, _DEAD), random)
    yield (
        "16,384 channels, responses to four sources",
        bench.request_for(scene, responses=responses),
    )


def times():
    reference_s = _eigendecomposition_s()
    table(f"Calibration, beside {duration(reference_s)}", "data", "time", "eigendecompositions")
    with serving() as server:
        for name, request in _large_requests():
            time_s = Connection(server).median_s("/v1/calibration", [request] * 3)
            row(name, duration(time_s), f"{time_s / reference_s:.1f}")


def _powers(gains, random):
    weights = bench.planned_weights(_PANEL, seed=int(random.integers(1000)))
    levels_db = bench.powers_db(_PANEL, gains, weights, random)
    return bench.calibrate(_PANEL, weights=weights, readings_db=levels_db)


def _readings(gains, random):
    weights = random.choice([-1.0, 1.0], (128, 64))
    readings = bench.sums(_PANEL, gains, weights) + 0.1 * bench.noise(random, 128)
    return bench.calibrate(_PANEL, weights=weights, readings=readings)


def _recording(gains, random):
    return bench.calibrate(_PANEL, snapshots=bench.snapshots(_PANEL, gains, random))


def _responses(gains, random):
    scene = {**_PANEL, "sources": _SOURCES}
    return bench.calibrate(scene, responses=bench.responses(scene, gains, random))


def accuracy():
    table(
        "Calibrating 8 × 8", "data", "error, median and worst", "stated over true", "wrong `failed`"
    )
    for kind in _powers, _readings, _recording, _responses:
        errors_deg = []
        ratios = []
        wrong = 0
        for random in map(np.random.default_rng, range(_ARRAYS)):
            gains = bench.hidden_gains(random, 64, _DEAD)
            response = kind(gains, random)
            errors_deg.append(bench.true_errors(response, gains)[0])
            ratios.append(response["phase_error_deg"] / errors_deg[-1])
            wrong += response["array"]["failed"] != _DEAD
        errors = f"{np.median(errors_deg):.2f}°, {max(errors_deg):.2f}°"
        row(kind.__name__[1:], errors, f"{min(ratios):.2f} to {max(ratios):.2f}", wrong)
