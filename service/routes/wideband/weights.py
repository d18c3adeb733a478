"""POST /v1/weights/wideband"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from schemas.wideband import WidebandRequest, WidebandResponse
from service.convert.job import Job
from service.convert.wideband import read_weighting, read_wideband
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report import spectra
from service.report.beams import Reporter
from service.report.causes import loss_cause
from service.report.response_size import check_wideband_size
from service.report.sizes import check_report
from service.report.spectrum import write_spectrum, write_worst_null
from service.report.warnings import Notice, sentences
from solvers.analysis.assess import Result, normalised
from solvers.analysis.spectrum import measure_spectrum, worst_directivity
from solvers.methods.wideband.compromise import compromise
from solvers.methods.wideband.scene import NARROWER
from solvers.model.numerics import scalar_db, to_db
from solvers.operators.power import PowerPattern
from solvers.optimise.realise import Solution

_DIP_DB = 10.0
_HIGH_LOSS_DB = 6.0
# The fewest frequencies that are reported: for a few isotropic elements, and for any other array.
_MANY_FREQUENCIES = 81
_FEW_FREQUENCIES = 21
_FEW_ELEMENTS = 200
_FEW_ON_LATTICE = 1333


def plan(request: WidebandRequest, budget: Budget) -> Solve:
    """Find one set of weights that keeps its gain and its nulls across a band.

    Phase shifters steer one frequency, and the beam squints off the target at the others.
    `spectrum` shows the compromise beside that plain beam. Any geometry and hardware work.
    """
    job, scene = read_wideband(request, budget)
    array = job.array
    band = scene.band
    look = scene.look
    task = job.task
    weighting = read_weighting(request, job.points) if request.method == "energy" else None
    is_quick = array.is_isotropic and array.count <= (
        _FEW_ON_LATTICE if array.layout.lattice else _FEW_ELEMENTS
    )
    count = band.size(
        array.radiators.path_spread(look.direction),
        8,
        _MANY_FREQUENCIES if is_quick else _FEW_FREQUENCIES,
    )
    check_report(request, job)
    budget.check("max_matrix_entries", count * (8 + len(task.nulls.nulls)), "band", NARROWER)
    check_wideband_size(request, job)
    frequencies_hz = np.sort(request.frequencies_hz or ())
    if request.band is not None:
        frequencies_hz = spectra.across(request.band, count)
    marks_hz = frequencies_hz[sorted({0, count // 2, count - 1})].tolist()
    patterns = spectra.FrequencyPatterns.plan(request, job, look, marks_hz)

    def solve() -> Json:
        beam = task.aim(look)
        ratios = band.ratios(count)
        shares = band.shares(count)
        solution = compromise(task, beam, scene, weighting)
        pattern, plain_field = (
            PowerPattern(array.by_elements, array.element_weights(each), look)
            for each in (
                normalised(solution.setting.weights, beam, job.parts.normalize),
                beam.plain,
            )
        )
        ours, plain = (
            measure_spectrum(each, task.nulls.nulls, ratios) for each in (pattern, plain_field)
        )
        worst_db = scalar_db(worst_directivity(pattern, band, ratios, ours))
        mean_db = scalar_db(float(shares @ ours.directivity))
        loss_db = scalar_db(float(shares @ plain.noise_gain / (shares @ ours.noise_gain)))
        reporter = Reporter(
            job,
            request.method,
            partial(_notices, job, solution, mean_db - worst_db, loss_db, request.method),
            math.inf,  # a loss at one frequency is the price of the compromise
            null_fields=spectra.write_null_spectra(ours.null_levels, shares),
        )
        return {
            **reporter.beam(beam, solution),
            **patterns.write(pattern),
            "worst_directivity_dbi": worst_db,
            "mean_directivity_dbi": mean_db,
            "spectrum": {
                "frequency_hz": frequencies_hz,
                **write_spectrum(ours, pattern, ratios),
                "narrowband_directivity_dbi": to_db(plain.directivity),
                **write_worst_null("narrowband_null_depth_db", plain.null_levels),
            },
        }

    return solve


def _notices(
    job: Job, solution: Solution, dip_db: float, mean_loss_db: float, method: str, result: Result
) -> Iterator[Notice]:
    if dip_db > _DIP_DB:
        advice = "A null may be where the beam squints to."
        if method == "energy":
            advice = "Method 'maximin' raises the worst frequency."
        yield Notice("gain_dip", f"The directivity dips {dip_db:.1f} dB under its mean. {advice}")
    if mean_loss_db > _HIGH_LOSS_DB:
        own = "A low loading_db lets the weights turn superdirective, or the nulls cost that."
        cause = loss_cause(job.on_elements(), result, mean_loss_db, solution, own)
        loss = (
            f"Across the band, the white-noise gain is {mean_loss_db:.1f} dB under the plain "
            "beam's."
        )
        yield Notice("high_gain_loss", sentences(loss, cause))


OPERATION = Operation(
    "wideband",
    "/v1/weights/wideband",
    "Keep one set of weights on target across a band",
    WidebandRequest,
    WidebandResponse,
    plan,
)
