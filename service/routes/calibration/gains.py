"""POST /v1/calibration"""

import math

import numpy as np

from schemas.array import ArraySpec
from schemas.calibration import CalibrationRequest, CalibrationResponse
from service.convert.calibration import Bench, is_by_subarrays, read_bench, read_weights
from service.convert.front_end import read_subarrays
from service.convert.values import read_complex, write_complex
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.calibration_notices import calibration_notices
from service.report.warnings import write_warnings
from solvers.estimation.calibration import calibrate, normalised
from solvers.estimation.fit import GainFit
from solvers.estimation.readings.powers import fit_powers
from solvers.estimation.readings.sums import fit_readings
from solvers.estimation.recording import estimate as recording
from solvers.estimation.responses.estimate import fit_responses
from solvers.model.channel_errors import ChannelErrors
from solvers.model.hermitian import hermitian_part
from solvers.model.numerics import BoolArray, Complex, Real, scalar_db

_LATTICE_FIELDS = ("nx", "ny", "dx", "dy", "count", "radius")
# The bounds that a request holds a calibration and its errors to.
_LEAST_GAIN = 2e-9
_MOST_AMPLITUDE_ERROR_DB = 10.0
_MOST_POSITION_ERROR = 0.499  # wavelengths


def plan(request: CalibrationRequest, budget: Budget) -> Solve:
    """Find the channels' gains, the dead channels and the positions, from known sources.

    The elements' patterns and coupling count, and `array.calibration` is only a start. Outliers are
    left out. The `array` that comes back is ready for any other route, and its uncertainty for
    `hardware`.
    """
    bench = read_bench(request, budget, by_subarrays=is_by_subarrays(request))
    if request.snapshots or request.covariance:
        recording.check_size(*bench.responses.shape)

    def solve() -> Json:
        fit = _fit(request, bench)
        result = calibrate(fit, bench.start, request.data_field)
        gains = bench.on_channels(result.gains)[bench.channel_of] * bench.own_gains
        is_dead = bench.on_channels(result.is_dead)[bench.channel_of] | (bench.own_gains == 0)
        array = request.array.model_dump(exclude_unset=True, exclude={"failed"})
        array["calibration"] = write_complex(_in_range(gains, is_dead))
        array["failed"] = np.flatnonzero(is_dead)
        if fit.positions is not None:
            array = _moved(array, request.array, bench, fit.positions.moves)
        return {
            "array": array,
            **_write_errors(result.errors, fit, bench),
            "residual_db": scalar_db(result.residual_share),
            "warnings": write_warnings(calibration_notices(request, bench, fit, result)),
        }

    return solve


def _fit(request: CalibrationRequest, bench: Bench) -> GainFit:
    if request.responses:
        data = read_complex(request.responses)[bench.working]
        return fit_responses(data, bench.manifold, with_positions=bool(request.estimate_positions))
    if request.snapshots:
        snapshots = read_complex(request.snapshots)[bench.working]
        return recording.fit_snapshots(
            snapshots, bench.responses, bench.pairs(request.min_baseline)
        )
    if request.covariance:
        covariance = hermitian_part(read_complex(request.covariance), bench.working)
        pairs = bench.pairs(request.min_baseline)
        return recording.fit_covariance(covariance, request.snapshot_count, bench.responses, pairs)
    weights = read_weights(request, bench)
    responses = bench.responses[:, 0]
    if request.readings:
        return fit_readings(weights, read_complex(request.readings), responses)
    return fit_powers(weights, np.array(request.readings_db), responses, bench.start)


def _in_range(gains: Complex, is_dead: BoolArray) -> Complex:
    """Return the calibration, in which no working channel is too weak for a request."""
    gains = normalised(gains)
    return np.where(is_dead | (np.abs(gains) > _LEAST_GAIN), gains, _LEAST_GAIN)


def _moved(array: Json, spec: ArraySpec, bench: Bench, moves: Real) -> Json:
    """Return `array` as a custom one, after its working elements have made `moves` (N, 3)."""
    placed = bench.placed
    positions = np.array(list(placed.positions.values()))
    positions[:, bench.working] += moves.T * placed.wavelength
    custom = {name: value for name, value in array.items() if name not in _LATTICE_FIELDS}
    custom |= {"kind": "custom", **dict(zip("xyz", positions, strict=True))}
    if spec.kind != "custom" and placed.layout.normals is not None:
        normals = np.ascontiguousarray(placed.layout.normals.T)
        custom |= dict(zip(("normal_x", "normal_y", "normal_z"), normals, strict=True))
    if subarrays := read_subarrays(spec):
        custom["subarrays"] = {"control": subarrays.control, "index": subarrays.index}
    return custom


def _write_errors(errors: ChannelErrors | None, fit: GainFit, bench: Bench) -> Json:
    if errors is None:
        return {}
    amplitude_db = errors.amplitude_nepers * 20 / math.log(10)
    figures = {
        "phase_error_deg": math.degrees(errors.phase_rad),
        "amplitude_error_db": min(amplitude_db, _MOST_AMPLITUDE_ERROR_DB),
    }
    if fit.positions is not None:
        position = min(errors.position, _MOST_POSITION_ERROR)
        figures["position_error"] = position * bench.placed.wavelength
    return figures


OPERATION = Operation(
    "calibration",
    "/v1/calibration",
    "Find the channels' gains from measurements",
    CalibrationRequest,
    CalibrationResponse,
    plan,
)
