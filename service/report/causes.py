"""Why a beam is poor: the warnings that name a cause in the array, the request or the hardware."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from service.convert.arrays import Units
from service.convert.job import Job
from service.convert.tapers import taper_sidelobe_db
from service.report.warnings import Notice, listed, name_direction
from solvers.analysis.assess import Result
from solvers.analysis.lobes import find_lobes
from solvers.analysis.metrics import Metrics, noise_gain
from solvers.model.array import Array
from solvers.model.look import Look
from solvers.model.numerics import TINY_FIELD, Complex, Real, scalar_db
from solvers.operators.power import PowerPattern
from solvers.spec.refusals import likeness

_SMALL_APERTURE = 0.1  # wavelengths
_OFF_LOOK_DB = 3.0
_TAPER_MISS_DB = 3.0
_ALIKE = 0.1  # a response this much like the look's lies in its main lobe, or in a copy of that


def describe_small_aperture(units: Units, array: Array) -> str | None:
    """Say which fields to suspect, if the array is too small to tell directions apart."""
    span = array.aperture.diameter
    if not 0 < span < _SMALL_APERTURE:
        return None
    suspects = f"the lengths, which array.unit makes '{units.length}'"
    if units.length == "wavelength":
        suspects += ", so that frequency_hz and wave_speed_m_s do not scale them"
    else:
        suspects += f"; frequency_hz, {units.frequency_hz:g} Hz; and wave_speed_m_s, "
        suspects += f"{units.wave_speed_m_s:g} m/s"
        if units.is_speed_default:
            suspects += " by default, where sound has 343 in air and 1500 in water"
    return (
        f"The array spans only {span:.2g} wavelengths, so it can hardly tell directions apart. "
        f"Check {suspects}."
    )


def array_notices(job: Job, look: Look, plain: Complex) -> Iterator[Notice]:
    """Yield what is wrong with the array itself, whose beam towards `look` is `plain` (N,)."""
    if reason := describe_small_aperture(job.units, job.array):
        yield Notice("small_aperture", reason)
    if len(weak := job.placed.weak_channels):
        gains = np.abs(job.placed.array.gains)
        shares = gains[weak] / np.median(gains[gains > 0])
        # The plain beam, and the same beam if those channels were as strong as the others.
        row = job.array.look_row(look)
        sound = plain.copy()
        sound_row = row.copy()
        sound_row[weak] /= shares
        sound[weak] *= 1 if job.hardware.phase_only else shares
        cost_db = scalar_db(float(noise_gain(sound_row, sound) / noise_gain(row, plain)))
        parts = [
            f"channel {index} is {-scalar_db(share**2):.1f} dB under the median"
            for index, share in zip(weak.tolist(), shares.tolist(), strict=True)
        ]
        advice = " List such a channel in array.failed, so that the beam does not drive it harder."
        yield Notice(
            "weak_channel",
            f"In array.calibration, {listed(parts)}. That costs the plain beam {cost_db:.1f} dB of "
            f"gain, which gain_loss_db does not show.{advice * (not job.hardware.phase_only)}",
        )


def high_loss(job: Job, result: Result, hardware_loss_db: float, own_cause: str | None) -> Notice:
    """Return the notice of a large loss. `own_cause` is the method's, if it has one."""
    return Notice(
        "high_gain_loss",
        f"The look direction has {result.gain_loss_db:.1f} dB less gain than the plain steered "
        f"beam. {loss_cause(job, result, hardware_loss_db, own_cause)}",
    )


def loss_cause(job: Job, result: Result, hardware_loss_db: float, own_cause: str | None) -> str:
    """Return the candidates cause of a large loss of gain, as a sentence."""
    task = job.task
    if describe_small_aperture(job.units, job.array):
        return "The array is far smaller than a wavelength; see `small_aperture`."
    if hardware_loss_db > max(result.gain_loss_db / 2, 0):
        return (
            f"The hardware's limits cost {min(hardware_loss_db, result.gain_loss_db):.1f} dB of "
            "that. Finer steps, amplitude control or fewer nulls would help."
        )
    channels = job.stage.channels.array
    near = [
        f"nulls[{index}]"
        for index, null in enumerate(task.nulls.requirements)
        if null.region.peaks(partial(likeness, channels, result.look))[1].max(initial=0) > _ALIKE
    ]
    if near:
        place = "the main lobe" + " or a grating lobe" * (result.grating_lobe is not None)
        place += ", or a repeat of it that the subarrays make" * bool(channels.feed)
        return f"{listed(near)} {'lies' if len(near) == 1 else 'lie'} in or beside {place}."
    if own_cause is not None:
        return own_cause
    if task.masks:
        return "That is the price of the masks" + " and the nulls" * bool(task.nulls.nulls) + "."
    if task.nulls.nulls:
        return "The nulls are too many, too wide or too deep for an array of this size."
    return "The subarrays or the hardware cannot follow the steering at this look."


def pattern_notices(job: Job, result: Result, metrics: Metrics) -> Iterator[Notice]:
    """Yield the notices that need the whole pattern, which only a full report measures."""
    region = result.region
    peak = metrics.lobes.highest
    over_db = scalar_db(peak.power / metrics.look_power)
    # Weights that came without a look are measured against their peak, which a lobe can only tie.
    has_look = not job.parts.given or job.parts.look is not None
    is_rival = has_look and metrics.peak_sidelobe_db > 0 and result.grating_lobe is None
    is_asked = region is not None and region(peak.direction[None])[0]
    if is_rival and is_asked and metrics.lobes.side is not None:
        peak = metrics.lobes.side
        over_db = metrics.peak_sidelobe_db
        is_asked = False
    if (over_db > _OFF_LOOK_DB or is_rival) and not is_asked:
        yield Notice(
            "beam_off_look",
            f"The pattern peaks at {name_direction(peak.direction)}, {over_db:.1f} dB over the "
            f"look direction. {_off_look_cause(job, result, peak.direction, over_db)}",
        )
    taper = job.parts.taper
    if taper is None or taper.kind not in ("taylor", "chebyshev") or job.flat_taper:
        return
    design_db = taper_sidelobe_db(taper)
    if region is None and metrics.peak_sidelobe_db > design_db + _TAPER_MISS_DB:
        plain = PowerPattern(job.array, result.plain, result.look)
        side = find_lobes(plain).side
        plain_db = scalar_db(side.power / plain.reference()) if side else design_db
        if plain_db > design_db + _TAPER_MISS_DB:
            yield Notice(
                "taper_missed",
                f"The taper is designed for {design_db:g} dB, and gives sidelobes of "
                f"{plain_db:.1f} dB here. {_taper_cause(job, result)}",
            )


def _off_look_cause(job: Job, result: Result, peak: Real, over_db: float) -> str:
    if job.parts.given:
        return "Leave `look` out to measure against that peak."
    at_look, at_peak = np.linalg.norm(
        job.array.rows(result.look.towards(np.array([result.look.direction, peak]))), axis=1
    )
    if scalar_db((at_peak / max(at_look, TINY_FIELD)) ** 2) > over_db / 2:
        return "The elements are much weaker towards the look. Scan less far."
    if job.task.nulls.nulls or result.gain_loss_db > 1:
        return "What else the weights must do has pushed the beam aside."
    return "The array responds more strongly there, with any weights that steer it to the look."


def _taper_cause(job: Job, result: Result) -> str:
    if result.grating_lobe is not None:
        return "No taper lowers a grating lobe."
    cause = "The layout, the elements' patterns or too few elements are the cause."
    if job.array.working_count < job.array.count:
        cause = "Failed elements raise them."
    return f"{cause} Masks or /v1/weights/minimax would do better."
