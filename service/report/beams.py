"""The one place where weights become a response."""

from collections.abc import Sequence

import numpy as np

from service.convert.job import Beam, Job
from service.convert.values import write_direction
from service.operation import Json
from service.report.patterns import pattern_axes, report_pattern
from service.report.warnings import add_warnings
from solvers.analysis.depths import null_levels, point_levels
from solvers.analysis.far_field import FarField
from solvers.analysis.lobes import BeamRegion
from solvers.analysis.metrics import Metrics, measure, noise_gain
from solvers.hardware.controls import Setting
from solvers.hardware.stage import Design, realise
from solvers.model.numerics import Complex, Real, squared, to_db


def finish(
    job: Job, beam: Beam, design: Design, method: str, region: BeamRegion | None = None
) -> Json:
    """Take a solver's design through the hardware, and report what comes out."""
    setting, iterations = realise(design, job.controls, job.taper, job.array.working, job.effort)
    return report_beams(job, beam, setting, method, [iterations], region)[0]


def report_beams(
    job: Job,
    beam: Beam,
    setting: Setting,
    method: str,
    iterations: Sequence[int],
    region: BeamRegion | None = None,
) -> list[Json]:
    """Measure and report one beam, or several stacked along a first axis.

    `region` marks directions that belong to the beam, and so are no sidelobes.
    """
    count = len(iterations)
    looks, look_rows = beam.look.reshape(count, 3), beam.look_row.reshape(count, -1)
    weights = _scaled(setting.weights.reshape(count, -1), look_rows, job.normalize)
    losses_db = to_db(
        noise_gain(look_rows, beam.steered) / np.maximum(noise_gain(look_rows, weights), 1e-200)
    ).tolist()
    nulls = _report_nulls(job, looks, look_rows, weights)
    settings = _report_settings(job, setting, weights)
    real, imaginary = weights.real.copy(), weights.imag.copy()
    converged = setting.converged and not job.budget.cut_short
    sampled = job.request.report == "full" or job.request.pattern is not None

    responses = []
    for index, look in enumerate(looks):
        response = {
            "weights": {"re": real[index], "im": imaginary[index]},
            "settings": settings[index],
            "look": write_direction(look),
            "nulls": nulls[index],
            "met": all(null["met"] for null in nulls[index]),
            "gain_loss_db": losses_db[index],
            "solver": {"method": method, "iterations": iterations[index], "converged": converged},
            "warnings": [],
        }
        metrics = _add_far_field(response, job, look, weights[index], region) if sampled else None
        add_warnings(response, job, look, metrics.lobes if metrics else None)
        responses.append(response)
    return responses


def reported_weights(response: Json) -> Complex:
    """Return a beam's weights at the scale that its response gives them."""
    return np.asarray(response["weights"]["re"] + 1j * response["weights"]["im"])


def _scaled(weights: Complex, look_rows: Complex, normalize: str | None) -> Complex:
    if normalize == "power":
        return np.asarray(weights / np.sqrt(squared(weights).sum(axis=1, keepdims=True)))
    if normalize == "look":
        at_look = (look_rows * weights).sum(axis=1, keepdims=True)
        return weights / np.where(np.abs(at_look) > 1e-30, at_look, 1)
    return weights


def _report_settings(job: Job, setting: Setting, weights: Complex) -> list[Json]:
    amplitudes, unused = np.abs(weights), [()] * len(weights)
    phase_codes, attenuation_codes = (
        unused if codes is None else codes.reshape(weights.shape)
        for codes in (setting.phase_codes, setting.attenuation_codes)
    )
    if isinstance(phase_codes, np.ndarray) and job.controls.phase_bits:
        phases_deg = phase_codes * (360 / 2**job.controls.phase_bits)
    else:
        phases_deg = np.degrees(np.arctan2(weights.imag, weights.real))
        phases_deg += 360 * (phases_deg < 0)
        # A zero weight has no phase, and a phase just under zero rounds up to 360.
        phases_deg[(phases_deg >= 360) | (amplitudes == 0)] = 0
    return [
        {"amplitude": row[0], "phase_deg": row[1], "phase_code": row[2], "attenuation_code": row[3]}
        for row in zip(amplitudes, phases_deg, phase_codes, attenuation_codes, strict=True)
    ]


def _report_nulls(job: Job, looks: Real, look_rows: Complex, weights: Complex) -> list[list[Json]]:
    nulls = job.nulls

    def depths_db(scatter: float) -> list[list[float]]:
        if nulls.regions:
            pairs = zip(looks, weights, strict=True)
            levels = np.array([null_levels(nulls, *pair, scatter) for pair in pairs])
        else:
            levels = point_levels(nulls.centre_rows, look_rows, weights, scatter)
        return list(to_db(levels).tolist())

    measured = depths_db(0.0)
    expected = depths_db(job.errors.scatter) if job.errors.scatter else measured
    centres = [write_direction(direction) for direction in nulls.directions]
    return [
        [
            {**centre, "depth_db": depth, "met": depth <= null.depth_db, "expected_depth_db": mean}
            for null, centre, depth, mean in zip(nulls.nulls, centres, depths, means, strict=True)
        ]
        for depths, means in zip(measured, expected, strict=True)
    ]


def _add_far_field(
    response: Json, job: Job, look: Real, weights: Complex, region: BeamRegion | None
) -> Metrics | None:
    far_field, metrics = FarField(job.array, weights), None
    if job.request.report == "full":
        metrics = measure(far_field, look, beam=region)
        response["metrics"], response["positions"] = report_metrics(metrics), job.positions
    axes = pattern_axes(job.request.pattern, job.array, look)
    response["pattern"] = report_pattern(far_field, axes, look)
    return metrics


def report_metrics(metrics: Metrics) -> Json:
    result = {
        "directivity_dbi": metrics.directivity_dbi,
        "peak_sidelobe_db": metrics.peak_sidelobe_db,
        "beamwidth_az_deg": metrics.beamwidth_az_deg,
        "beamwidth_el_deg": metrics.beamwidth_el_deg,
        "peak": write_direction(metrics.lobes.highest.direction),
        "efficiency": metrics.efficiency,
    }
    if metrics.lobes.side is not None:
        result["sidelobe"] = write_direction(metrics.lobes.side.direction)
    return result
