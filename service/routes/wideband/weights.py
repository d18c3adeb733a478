"""POST /v1/weights/wideband"""

import math
from dataclasses import replace

import numpy as np

from schemas.wideband import WidebandRequest, WidebandResponse
from service.budget import Budget
from service.convert.job import Beam, Job
from service.convert.values import read_direction
from service.operation import Json, Operation, Solve
from service.report.beams import report_beams, reported_weights
from service.report.warnings import warn
from service.routes.wideband import spectra
from service.routes.wideband.compromise import plan_compromise, read_wideband_job
from solvers.analysis.far_field import FarField
from solvers.analysis.radiated import mean_power_cost_s
from solvers.model.numerics import Real, energy, scalar_db, to_db
from solvers.wideband import spectrum
from solvers.wideband.sweep import Sweep, path_spread

_DIP_DB = 10.0
_HIGH_LOSS_DB = 6.0


def plan(request: WidebandRequest, budget: Budget) -> Solve:
    """Find one set of weights that keeps its gain and its nulls across a band.

    Phase shifters steer one frequency, and the beam squints off the target at the others.
    `spectrum` shows the compromise beside that plain beam. Any geometry and hardware work.
    """
    job, sweep = read_wideband_job(request, budget)
    look = np.array(read_direction(request.look))
    design = plan_compromise(request, job, sweep, look)
    grid = _plan_spectrum(request, job, sweep, look)
    marks = sorted({0, len(grid.ratios) // 2, len(grid.ratios) - 1})
    patterns = spectra.plan_frequency_pattern(
        request, job, look, grid.frequencies_hz[marks].tolist()
    )

    def solve() -> Json:
        beam = job.aim(look)
        setting, iterations = design(beam)
        # A loss at one frequency is the price of the compromise. `_add_warnings` judges the band.
        quiet = replace(job, high_loss_db=math.inf)
        response = report_beams(quiet, beam, setting, request.method, [iterations])[0]
        weights = reported_weights(response)
        far_field = FarField(job.array, weights)
        _add_spectrum(response, job, far_field, beam, sweep, grid)
        if patterns is not None:
            response["frequency_pattern"] = patterns.report(job, far_field, look)
        return response

    return solve


def _plan_spectrum(request: WidebandRequest, job: Job, sweep: Sweep, look: Real) -> spectra.Grid:
    array, budget = job.array, job.budget
    each_s = 1e-4 + mean_power_cost_s(array, sweep.band.high)
    count = sweep.size(path_spread(array, look), 8, 81 if each_s < 5e-4 else 21)
    budget.check("max_matrix_entries", 8 * count, "band", spectra.NARROWER)
    budget.reserve(2e-3 + (2 * count + 1) * each_s, "band", spectra.NARROWER)
    spectra.reserve_null_spectra(job, sweep, count, beams=2)
    return spectra.read_grid(request, sweep, count)


def _add_spectrum(
    response: Json, job: Job, far_field: FarField, beam: Beam, sweep: Sweep, grid: spectra.Grid
) -> None:
    look, ratios, plain = beam.look, grid.ratios, FarField(job.array, beam.steered)
    heard, plain_heard = (spectrum.power_towards(of, look, ratios) for of in (far_field, plain))
    radiated, plain_radiated = (
        spectrum.radiated_power(of, ratios, job.effort) for of in (far_field, plain)
    )
    noise_gains = heard / energy(far_field.weights)
    worst = spectrum.worst_directivity(far_field, look, sweep, ratios, radiated)
    response["worst_directivity_dbi"] = scalar_db(worst)
    response["mean_directivity_dbi"] = scalar_db(float(grid.shares @ (heard / radiated)))
    response["spectrum"] = {
        "frequency_hz": grid.frequencies_hz,
        "directivity_dbi": to_db(heard / radiated),
        "narrowband_directivity_dbi": to_db(plain_heard / plain_radiated),
        "look_gain_db": to_db(heard),
        "white_noise_gain_db": to_db(noise_gains),
    }
    spectra.add_null_spectra(response, job, far_field, look, grid)
    if job.nulls.nulls:
        levels = spectrum.null_spectra(plain, job.nulls.nulls, look, ratios, job.effort)
        response["spectrum"]["narrowband_null_depth_db"] = to_db(levels.max(axis=0))
    plain_gain = float(grid.shares @ plain_heard) / energy(beam.steered)
    _add_warnings(response, scalar_db(plain_gain / float(grid.shares @ noise_gains)))


def _add_warnings(response: Json, mean_loss_db: float) -> None:
    dip_db = response["mean_directivity_dbi"] - response["worst_directivity_dbi"]
    if dip_db > _DIP_DB:
        advice = "A null may be where the beam squints to."
        if response["solver"]["method"] == "energy":
            advice = "Method 'maximin' raises the worst frequency."
        warn(response, "gain_dip", f"The directivity dips {dip_db:.1f} dB under its mean. {advice}")
    if mean_loss_db > _HIGH_LOSS_DB:
        warn(
            response,
            "high_gain_loss",
            f"Across the band, the white-noise gain is {mean_loss_db:.1f} dB under the plain "
            "beam's. The usual causes are a null near the beam, and a low loading_db.",
        )


OPERATION = Operation(
    "wideband",
    "/v1/weights/wideband",
    "Keep one set of weights on target across a band",
    WidebandRequest,
    WidebandResponse,
    plan,
)
