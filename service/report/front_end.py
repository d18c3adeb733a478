"""What a response says of the parts before the elements: settings, subarrays, delays and ports."""

from collections.abc import Iterator

import numpy as np

from service.convert.job import Job
from service.convert.values import write_complex
from service.operation import Json
from service.report.warnings import Notice
from solvers.analysis.assess import Result
from solvers.analysis.grating import quick_lobes, subarray_lobe
from solvers.analysis.metrics import measure_purity
from solvers.analysis.ports import measure_ports
from solvers.model.controls import Controls, Setting
from solvers.model.delays import DelayUnits
from solvers.model.lattices import find_lattice
from solvers.model.numerics import Complex, scalar_db
from solvers.model.polarisation import TOTAL
from solvers.operators.power import PowerPattern

_PASSIVE_GAIN = 1.001  # of a wave's amplitude: what the rounding of a file may add
_WEAK_POLARISATION_DB = 10.0


def write_settings(job: Job, setting: Setting, weights: Complex) -> list[Json]:
    """Return the settings for the channels' `weights` (B, N), with an entry for each element."""
    stage = job.stage
    subarrays = job.front_end.subarrays
    if stage.element_setting is not None:
        own = stage.element_setting
        settings = _write_codes(job.hardware, own, own.weights[None])
    elif stage.scales is not None and subarrays is not None:
        (shared,) = _write_codes(job.hardware, setting, weights * stage.scales)
        each = {name: at[subarrays.index] if len(at) else at for name, at in shared.items()}
        working = stage.elements.array.working
        settings = [each | {"amplitude": each["amplitude"] * working}]
    else:
        settings = _write_codes(job.hardware, setting, weights)
    if stage.delays is None:
        return settings
    return [each | _write_delays(job) for each in settings]


def _write_codes(controls: Controls, setting: Setting, weights: Complex) -> list[Json]:
    amplitudes = np.abs(weights)
    unused = [()] * len(weights)
    phase_codes, attenuation_codes = (
        unused if codes is None else codes.reshape(weights.shape)
        for codes in (setting.phase_codes, setting.attenuation_codes)
    )
    if isinstance(phase_codes, np.ndarray) and controls.phase_bits and not controls.is_measured:
        phases_deg = phase_codes * (360 / 2**controls.phase_bits)
    else:
        phases_deg = np.degrees(np.arctan2(weights.imag, weights.real)) % 360
        # A zero weight has no phase, and a phase just under zero rounds up to 360.
        phases_deg[(phases_deg >= 360) | (amplitudes == 0)] = 0
    return [
        {"amplitude": row[0], "phase_deg": row[1], "phase_code": row[2], "attenuation_code": row[3]}
        for row in zip(amplitudes, phases_deg, phase_codes, attenuation_codes, strict=True)
    ]


def _write_delays(job: Job) -> Json:
    delays = job.stage.delays
    hardware = job.parts.hardware
    assert delays is not None
    if job.parts.given:
        return {"delay_s": job.parts.given.delay_s, "delay_code": ()}
    if delays.codes is not None and hardware and hardware.delay_step_s:
        return {"delay_s": delays.codes * hardware.delay_step_s, "delay_code": delays.codes}
    return {"delay_s": delays.periods / job.units.reference_hz, "delay_code": ()}


def write_front_end(job: Job, weights: Complex) -> Json:
    """Return `ports` and `subarrays`, where the array has them, for the channels' `weights`."""
    fields = {}
    subarrays = job.front_end.subarrays
    scales = job.stage.scales
    if job.placed.scattering is not None:
        incident = job.array.element_weights(weights) * job.array.by_elements.gains_at(1.0)
        ports = measure_ports(job.placed.scattering, incident)
        fields["ports"] = {
            "active_reflection": write_complex(ports.active_reflection),
            "worst_vswr": ports.worst_vswr,
            "tarc_db": ports.tarc_db,
        }
    if subarrays is not None:
        own = (
            np.ones(subarrays.index.max() + 1, np.complex128)
            if scales is None
            else weights * scales
        )
        fields["subarrays"] = {"index": subarrays.index, "weights": write_complex(own)}
    return fields


def front_end_notices(job: Job, result: Result) -> Iterator[Notice]:
    """Yield the notices about the elements and their feed. `job` is that of the elements."""
    placed = job.placed
    front_end = job.front_end
    delays = job.stage.delays
    if placed.scattering is not None and placed.scattering_gain > _PASSIVE_GAIN:
        yield Notice(
            "not_passive",
            f"array.scattering returns up to {placed.scattering_gain**2:.3g} times the power that "
            "it is sent, which no antenna can. Check that it is an S-matrix, linear and not in dB.",
        )
    if placed.mixes_fields:
        yield Notice(
            "mixed_elements",
            "Dipoles stand beside scalar elements, so all were added as scalars, and a null may be "
            "false. Give the others a `polarization`.",
        )
    wanted = result.look.polarisation
    purity = wanted != TOTAL and measure_purity(
        PowerPattern(job.array, result.weights, result.look)
    )
    if purity and purity.cross_polar_db > _WEAK_POLARISATION_DB:
        yield Notice(
            "weak_polarization",
            f"At the look, '{wanted}' is {purity.cross_polar_db:.1f} dB under the orthogonal "
            "polarisation. The elements may radiate the other one.",
        )
    units = front_end.delays
    if delays and isinstance(units, DelayUnits) and delays.needed > units.longest + units.step:
        period_s = 1 / job.units.reference_hz
        yield Notice(
            "delay_range",
            f"This look needs delays up to {delays.needed * period_s:.3g} s, and the units reach "
            f"{units.longest * period_s:.3g} s. The phases make up the rest at frequency_hz alone, "
            "so the beam squints. Use more delay_bits or a longer delay_step_s.",
        )
    if front_end.subarrays and front_end.subarrays.control == "element" and not delays:
        yield Notice(
            "subarrays_unused",
            "With control 'element', subarrays only share delays, and there are none.",
        )
    if job.stage.scales is not None and result.grating_lobe is None:
        yield from _subarray_lobe_notices(job, result)


def _subarray_lobe_notices(job: Job, result: Result) -> Iterator[Notice]:
    pattern = PowerPattern(job.array, result.weights, result.look)
    fed = job.stage.channels.array
    side = None
    if find_lattice(fed.positions) is None:  # so that no formula says where the lobes are
        lobes = result.metrics.lobes if result.metrics else quick_lobes(pattern, fed)
        side = lobes.side
    lobe = subarray_lobe(fed, pattern, side)
    if lobe and not (result.region and result.region(lobe.direction[None])[0]):
        level_db = scalar_db(lobe.power / pattern.reference())
        yield Notice(
            "grating_lobe",
            f"The subarrays repeat the beam at {job.frames.describe(lobe.direction)}, at "
            f"{level_db:z.1f} dB. Scan less far, or use smaller subarrays.",
        )
