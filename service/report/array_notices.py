"""The warnings about the array itself, whatever beam is asked of it."""

from collections.abc import Iterator

import numpy as np

from service.convert.arrays import Units
from service.convert.job import Job
from service.report.warnings import Notice, listed
from solvers.analysis.metrics import noise_gain
from solvers.model.array import Array
from solvers.model.look import Look
from solvers.model.numerics import Complex, scalar_db

_SMALL_APERTURE = 0.1  # wavelengths
_PHASE_ORIGINS = {
    "array": (
        "The patterns in array.elements have `phase_origin` array, but their phases do not hold "
        "the elements' positions, so no weights can steer this array. If each is phased to its "
        "own element, set `phase_origin` to element."
    ),
    "element": (
        "The phases of the patterns in array.elements already hold the elements' positions, which "
        "the array then adds again. If they count from one origin, set `phase_origin` to array."
    ),
}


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
    if (label := job.placed.doubtful_phase_origin) is not None:
        yield Notice("phase_origin_doubtful", _PHASE_ORIGINS[label])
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
