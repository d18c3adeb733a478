"""POST /v1/weights/adaptive"""

from collections.abc import Sequence

import numpy as np

from schemas.adaptive import AdaptiveRequest, AdaptiveResponse
from schemas.directions import DirectionSpec
from service.budget import Budget
from service.convert.job import Beam, Job, read_job
from service.convert.values import read_complex, read_direction, write_direction
from service.operation import Json, Operation, Solve
from service.report.beams import report_beams
from service.report.warnings import report_miss, warn
from solvers.analysis.metrics import noise_gain
from solvers.hardware.stage import realise
from solvers.model.numerics import Complex, Real, scalar_db
from solvers.narrowband import interference
from solvers.narrowband.adaptive import adapt, constraint_tolerances, with_constraints
from solvers.narrowband.interference import Interference

_HIGH_HARDWARE_LOSS_DB = 3.0
_LEAST_SINGULAR_LOADING = 1e-6


def plan(request: AdaptiveRequest, budget: Budget) -> Solve:
    """Reject interference by MVDR or LCMV, from a covariance, snapshots or a list of interferers.

    With no interference the result is the tapered beam. Data that are singular or few get
    diagonal loading, which `loading_db` reports.
    """
    job = read_job(request, budget, taper=request.taper, band=request.band)
    _reserve(request, job)

    def solve() -> Json:
        array, beam = job.array, job.aim(np.array(read_direction(request.look)))
        heard = _read_interference(request, job)
        assumed = interference.with_mirror_image(heard, array)
        loading = _read_loading(request, assumed)
        rows = _rows(job, request.constraints)
        goal = with_constraints(job.goal(beam), rows, _gains(request))
        tapered = request.taper is not None or job.controls.phase_only
        design = adapt(
            beam.steered if tapered else beam.look_row.conj(), goal, assumed, loading, job.effort
        )
        setting, iterations = realise(design, job.controls, job.taper, array.working, job.effort)
        method = "lcmv" if request.constraints or request.nulls else "mvdr"
        response = report_beams(job, beam, setting, method, [iterations])[0]
        _report_loading(response, request, heard, loading)
        _report_output(response, request, beam, heard, setting.weights, design.weights)
        _report_directions(response, request, job, beam, setting.weights)
        return response

    return solve


def _reserve(request: AdaptiveRequest, job: Job) -> None:
    budget, count = job.budget, job.array.count
    for field, specs in (
        ("interferers", request.interferers),
        ("constraints", request.constraints),
    ):
        budget.check("max_nulls", len(specs or ()), field, "Send fewer.")
    data = request.covariance or request.snapshots
    field = "covariance" if request.covariance else "snapshots" if data else "interferers"
    rows = len(request.constraints or ()) + (
        data.columns if data else len(request.interferers or ())
    )
    remedy = f"Use fewer elements, or a smaller `{field}`."
    budget.check("max_matrix_entries", rows * count, field, remedy)
    budget.reserve(3e-4 + rows * count * (2e-7 + 3e-9 * min(rows, count)), field, remedy)
    if job.controls.is_discrete:  # the search weighs a row for each loud mode
        budget.reserve(2e-6 * count * min(rows, count), "hardware", remedy)


def _directions(specs: Sequence[DirectionSpec] | None) -> Real:
    return np.array([read_direction(spec) for spec in specs or ()]).reshape(-1, 3)


def _rows(job: Job, specs: Sequence[DirectionSpec] | None) -> Complex:
    return job.array.rows(_directions(specs)) if specs else np.empty((0, job.array.count), complex)


def _gains(request: AdaptiveRequest) -> Complex:
    gains = [spec.gain for spec in request.constraints or ()]
    return np.array([complex(gain.re, gain.im) if gain else 1 for gain in gains], np.complex128)


def _read_interference(request: AdaptiveRequest, job: Job) -> Interference:
    if request.covariance:
        matrix = read_complex(request.covariance)
        return interference.from_covariance(
            matrix,
            job.array.working,
            request.snapshot_count,
            trusted=request.loading_db is not None,
        )
    if request.snapshots:
        return interference.from_snapshots(read_complex(request.snapshots), job.array.working)
    powers = np.array([10 ** (spec.inr_db / 10) for spec in request.interferers or ()])
    return interference.from_sources(_rows(job, request.interferers), powers)


def _read_loading(request: AdaptiveRequest, heard: Interference) -> float:
    if request.loading_db is None:
        return heard.advised_loading
    return max(10 ** (request.loading_db / 10), _LEAST_SINGULAR_LOADING * heard.deficient)


def _report_loading(
    response: Json, request: AdaptiveRequest, heard: Interference, loading: float
) -> None:
    response["loading_db"] = scalar_db(loading)
    if heard.deficient and (request.loading_db is None or loading == _LEAST_SINGULAR_LOADING):
        warn(
            response,
            "diagonal_loading",
            "The data are singular, or have under two snapshots for each element, so the diagonal "
            f"was loaded by {response['loading_db']:.1f} dB over the noise.",
        )


def _report_output(
    response: Json,
    request: AdaptiveRequest,
    beam: Beam,
    heard: Interference,
    weights: Complex,
    ideal: Complex,
) -> None:
    plain, final, best = (
        max(heard.output_power(each), 1e-100) / max(float(abs(beam.look_row @ each)) ** 2, 1e-100)
        for each in (beam.steered, weights, ideal)
    )
    silent = not (heard.floor or len(heard.powers))
    response["suppression_db"] = 0.0 if silent else scalar_db(plain / final)
    if not (request.covariance or request.snapshots):
        response["sinr_db"] = (request.snr_db or 0.0) + scalar_db(1 / final)
    # Too few snapshots show less noise than there is, and would overstate the loss.
    unseen = heard.deficient * heard.noise / float(noise_gain(beam.look_row, ideal))
    if (loss_db := scalar_db((final + unseen) / (best + unseen))) > _HIGH_HARDWARE_LOSS_DB:
        warn(
            response,
            "sinr_loss",
            f"The hardware lets in {loss_db:.1f} dB more interference and noise than continuous "
            "weights would. Finer steps or a larger hardware.max_loss_db may help.",
        )


def _report_directions(
    response: Json, request: AdaptiveRequest, job: Job, beam: Beam, weights: Complex
) -> None:
    def measure(specs: Sequence[DirectionSpec] | None) -> list[tuple[Json, complex]]:
        gains = _rows(job, specs) @ weights / (complex(beam.look_row @ weights) or 1e-100)
        return list(zip(map(write_direction, _directions(specs)), gains.tolist(), strict=True))

    response["interferers"] = [
        {**place, "depth_db": scalar_db(abs(gain) ** 2)}
        for place, gain in measure(request.interferers)
    ]
    response["constraints"], asked = [], _gains(request)
    for index, (place, gain) in enumerate(measure(request.constraints)):
        error = abs(gain - asked[index])
        met = bool(error <= constraint_tolerances(asked[index]))
        response["constraints"].append(
            {**place, "gain": {"re": gain.real, "im": gain.imag}, "met": met}
        )
        if not met:
            report_miss(response, f"constraints[{index}] is {error:.2g} away from its gain.")


OPERATION = Operation(
    "adaptive",
    "/v1/weights/adaptive",
    "Adapt to interference",
    AdaptiveRequest,
    AdaptiveResponse,
    plan,
)
