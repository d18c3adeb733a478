"""Why a beam is poor. A cause is one that the solver recorded or that is measured, or else none."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from service.convert.job import Job
from service.report.array_notices import describe_small_aperture
from service.report.warnings import Notice, listed, sentences
from solvers.analysis.assess import Result
from solvers.analysis.lobes import peak_sidelobe_db
from solvers.analysis.metrics import Metrics
from solvers.model.array import Array
from solvers.model.beams import plain_beam
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, Real, scalar_db, squared
from solvers.model.polarisation import TOTAL
from solvers.model.probes import Probes
from solvers.operators.power import PowerPattern
from solvers.optimise.design import Design
from solvers.optimise.realise import Solution
from solvers.optimise.record import binding_limits, binding_point_nulls, gain_losses
from solvers.spec.refusals import likeness

_OFF_LOOK_DB = 3.0
_TAPER_MISS_DB = 3.0
_ALIKE = 0.1  # a response this much like the look's lies in its main lobe, or in a copy of that


def high_loss(job: Job, result: Result, solution: Solution, own_cause: str | None) -> Notice:
    """Return the notice of a large loss. `own_cause` is the method's, if it has one."""
    loss = (
        f"The look direction has {result.gain_loss_db:.1f} dB less gain than the plain steered "
        "beam."
    )
    cause = loss_cause(job, result, result.gain_loss_db, solution, own_cause)
    return Notice("high_gain_loss", sentences(loss, cause))


def loss_cause(
    job: Job, result: Result, loss_db: float, solution: Solution, own_cause: str | None
) -> str:
    """Name the stage of the solve that lost most of `loss_db`, as a sentence."""
    if describe_small_aperture(job.units, job.array):
        return "The array is far smaller than a wavelength; see `small_aperture`."
    design = solution.design
    if design is None:
        return own_cause if own_cause and job.parts.given else ""
    losses = gain_losses(design, solution.setting.weights)
    of_limits = losses.point_nulls + losses.regions
    of_method = loss_db - of_limits - losses.hardware
    if losses.hardware > max(of_limits, of_method):
        return (
            f"The hardware's limits cost {min(losses.hardware, loss_db):.1f} dB of that. Finer "
            "steps, amplitude control or fewer nulls would help."
        )
    if of_limits > of_method:
        is_points = losses.point_nulls > losses.regions
        return _limits_cause(
            job, result, binding_point_nulls(design) if is_points else binding_limits(design)
        )
    if own_cause is None and job.stage.channels.array.feed:
        return "The subarrays or the hardware cannot follow the steering at this look."
    return own_cause or ""


def _limits_cause(job: Job, result: Result, names: list[str]) -> str:
    """Say that the limits with these `names` cost the gain, and for nulls where they lie."""
    channels = job.stage.channels.array
    near: list[str] = []
    cross_polar: list[str] = []
    for null in job.task.nulls.requirements:
        if null.name not in names:
            continue
        probes, values = null.region.peaks(partial(likeness, channels, result.look))
        if values.max(initial=0) > _ALIKE:
            nearest = probes[values.argmax(0, keepdims=True)]
            if _is_cross_polar_lobe(channels, result.look, nearest):
                cross_polar.append(null.name)
            else:
                near.append(null.name)
    if cross_polar:
        return (
            f"{_lie(cross_polar)} on a cross-polar grating lobe, which the rolled elements make. "
            "A null of the wanted polarisation alone would cost less."
        )
    if near:
        places = "the main lobe"
        if result.grating_lobe is not None:
            places += " or a grating lobe"
        if channels.feed:
            places += ", or a repeat of it that the subarrays make"
        return f"{_lie(near)} in or beside {places}."
    if not names:
        return ""
    if any(name.startswith("masks") for name in names):
        return f"That is the price of {listed(names)}."
    return f"These nulls are too many, too wide or too deep for this array: {listed(names)}."


def _lie(names: list[str]) -> str:
    return f"{listed(names)} {'lies' if len(names) == 1 else 'lie'}"


def _is_cross_polar_lobe(array: Array, look: Look, probe: Probes) -> bool:
    """Whether the array responds at one `probe` as at the look, but only in another component."""
    if array.radiators.patterns.is_parallel:
        return False
    in_wanted = likeness(array, look, look.towards(probe.directions, probe.ratios))
    return bool(in_wanted[0] < _ALIKE < likeness(array, look, probe)[0])


def off_look_notices(
    job: Job, result: Result, metrics: Metrics, design: Design | None
) -> Iterator[Notice]:
    """Yield the notice of a pattern that is strongest away from the look."""
    lobes = metrics.lobes
    region = result.region
    # Lobes are of the total field, so the look must be too, whatever component is wanted there.
    at_look = metrics.look_power
    if result.look.polarisation != TOTAL:
        pattern = PowerPattern(job.array, result.weights, result.look)
        at_look = float(pattern.power(result.look.direction[None])[0]) + TINY_POWER
    # Weights that came without a look are measured against their peak, which a lobe can only tie.
    has_look = not job.parts.given or job.parts.look is not None
    rival = lobes.side if has_look and result.grating_lobe is None else None
    if rival is not None and rival.power <= at_look:
        rival = None
    peak = lobes.highest
    if region is not None and region(peak.direction[None])[0]:  # a wide beam may peak anywhere
        if rival is None:
            return
        peak = rival
    over_db = scalar_db(peak.power / at_look)
    if over_db > _OFF_LOOK_DB or rival is not None:
        found = (
            f"The pattern peaks at {job.frames.describe(peak.direction)}, {over_db:.1f} dB over "
            "the look direction."
        )
        cause = _off_look_cause(job, result, peak.direction, over_db, design)
        yield Notice("beam_off_look", sentences(found, cause))


def _off_look_cause(
    job: Job, result: Result, peak: Real, over_db: float, design: Design | None
) -> str:
    look = result.look
    if job.parts.given:
        return "Leave `look` out to measure against that peak."
    if _is_cross_polar_lobe(job.array, look, Probes(peak[None], ranges=look.range)):
        return "That is a cross-polar grating lobe, which the rolled elements make. Scan less far."
    rows = job.array.rows(look.towards(np.array([look.direction, peak])))
    at_look, at_peak = squared(rows).sum(axis=1)
    if scalar_db(at_peak / (at_look + TINY_POWER)) > over_db / 2:
        return "The elements are much weaker towards the look. Scan less far."
    names = [*binding_point_nulls(design), *binding_limits(design)] if design else []
    if names and result.gain_loss_db > 1:
        return f"The beam has been pushed aside by {listed(names)}."
    return ""


def sidelobe_notices(
    job: Job, result: Result, metrics: Metrics, design: Design | None, design_db: float
) -> Iterator[Notice]:
    """Yield the notice of sidelobes well over the `design_db` of a Taylor or Bayliss taper."""
    if metrics.peak_sidelobe_db <= design_db + _TAPER_MISS_DB:
        return
    plain_db = peak_sidelobe_db(PowerPattern(job.array, result.plain, result.look), result.region)
    designed = f"The taper is designed for {design_db:g} dB"
    masks = [name for name in binding_limits(design) if name.startswith("masks")] if design else []
    if masks and metrics.peak_sidelobe_db > plain_db + _TAPER_MISS_DB:
        yield Notice(
            "taper_missed",
            f"{designed}, and {listed(masks)} raised the sidelobes from {plain_db:.1f} to "
            f"{metrics.peak_sidelobe_db:.1f} dB. Ease that, or add a mask on the sidelobes.",
        )
    elif result.region is None and plain_db > design_db + _TAPER_MISS_DB:
        found = f"{designed}, and gives sidelobes of {plain_db:.1f} dB here."
        yield Notice("taper_missed", sentences(found, _taper_cause(job, result, plain_db)))


def _taper_cause(job: Job, result: Result, plain_db: float) -> str:
    if result.grating_lobe is not None:
        return "No taper lowers a grating lobe."
    remedy = "Masks or /v1/weights/minimax would do better."
    array = job.array
    if array.is_direct and array.working_count < array.count:
        radiators = replace(array.radiators, active=np.ones(array.count, bool))
        whole = Array(radiators, np.where(array.working, array.calibration, 1))
        weights = plain_beam(whole, job.task.taper, result.look).plain
        if (
            peak_sidelobe_db(PowerPattern(whole, weights, result.look), result.region)
            < plain_db - 1
        ):
            return f"Failed elements raise them. {remedy}"
    return remedy
