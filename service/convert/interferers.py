"""A request's list of interferers in solver types."""

import numpy as np

from schemas.interference import InterferenceFields, InterfererSpec
from service.convert.job import Job
from service.convert.parts import NamedBand
from solvers.methods.interferers import Interferer
from solvers.model.band import NARROWBAND, Band

# The turns that measured responses may add across an interferer's band, for each of their samples.
_CYCLES_PER_SAMPLE = 0.5


def widest_band(request: InterferenceFields) -> NamedBand | None:
    """Return the band of the widest interferer, unless all are tones."""
    bands = [_band(request, spec) for spec in request.interferers or ()]
    if not any(band.width for band in bands):
        return None
    index = int(np.argmax([band.width for band in bands]))
    return NamedBand(bands[index], f"interferers[{index}].bandwidth_hz")


def read_interferers(request: InterferenceFields, job: Job) -> list[Interferer]:
    interferers = []
    for index, spec in enumerate(request.interferers or ()):
        field = f"interferers[{index}]"
        place = job.points.probe(spec, job.points.component(spec.polarization, field), field)
        band = _band(request, spec)
        if band.width:
            band = band.with_cycles(_channel_cycles(request, job, band))
        interferers.append(Interferer(place, 10 ** (spec.inr_db / 10), band))
    return interferers


def _band(request: InterferenceFields, spec: InterfererSpec) -> Band:
    if not (spec.bandwidth_hz and request.frequency_hz):
        return NARROWBAND
    half_width = spec.bandwidth_hz / request.frequency_hz / 2
    return Band(1 - half_width, 1 + half_width)


def _channel_cycles(request: InterferenceFields, job: Job, band: Band) -> float:
    """Return how often the elements, the channels and the delays turn across `band`."""
    cycles = job.array.radiators.patterns.cycles(band)
    if job.stage.delays is not None:
        cycles += band.width * float(np.ptp(job.stage.delays.periods))
    if request.channel_response is not None:
        ratios = np.array(request.channel_response.frequency_hz) / job.units.reference_hz
        cycles += _CYCLES_PER_SAMPLE * (1 + int(((ratios > band.low) & (ratios < band.high)).sum()))
    return cycles
