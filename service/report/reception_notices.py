"""What a caller should be told about a beam that adapts to interference."""

import math
from collections.abc import Iterator

import numpy as np

from schemas.interference import InterferenceFields
from service.convert.reception import Analysis, Reception
from service.report.reception import ReceptionReport
from service.report.warnings import Notice, listed, miss, sentences
from solvers.estimation.sources.cancellation import Cancelled
from solvers.estimation.sources.listing import Source, explained_share
from solvers.methods.adaptive import output_losses
from solvers.model.beams import Beam
from solvers.model.directions import AZ_EL, THETA_PHI, AnglePair
from solvers.model.numerics import Complex, Real, scalar_db
from solvers.model.patches import moved
from solvers.optimise.realise import Solution
from solvers.optimise.record import binding_limits, binding_point_nulls

_HIGH_SINR_LOSS_DB = 3.0
_LEAST_EXPLAINED = 0.5  # of the power that stands clear of the noise
_SMALL_MOVE_RAD = 1e-3
_UNADAPTED = "time_limit_ms came before the interference was analysed, so this is the plain beam."


def loss_cause(request: InterferenceFields) -> str | None:
    """Return what may have cost gain in the adapted weights themselves."""
    if request.null_width_deg:
        return "An interferer, as wide as null_width_deg makes it, lies in or beside the main lobe."
    if not request.recording:
        return "An interferer lies in or beside the main lobe." if request.interferers else None
    verb = "give" if request.look_uncertainty_deg is None else "raise"
    return (
        "The data hold a source in or beside the main lobe, or noise that is not white. If that "
        f"source is the wanted signal, {verb} look_uncertainty_deg."
    )


def main_beam_notices(report: ReceptionReport, solution: Solution, quiet: Complex) -> list[Notice]:
    """Return the notices about the data, and about the beam that is `quiet` without them."""
    reception = report.reception
    notices = [*_input_notices(report), *beam_notices(reception, reception.beam, solution)]
    if cancelled := report.cancelled(solution, quiet):
        notices.append(_cancellation(report, cancelled))
    return [*notices, *_signal_notices(report), *_source_notices(report)]


def beam_notices(reception: Reception, beam: Beam, solution: Solution) -> Iterator[Notice]:
    """Yield the notices of interference that any one beam lets in."""
    if reception.analysis is None:
        yield miss(_UNADAPTED)
        return
    losses = output_losses(reception.job.task, beam, solution, reception.analysis.unwanted)
    design = solution.design
    if design and losses.limits_db > _HIGH_SINR_LOSS_DB:
        names = binding_limits(design) or binding_point_nulls(design)
        loss = (
            f"The nulls and the masks let in {losses.limits_db:.1f} dB more interference and "
            "noise than a beam without them would."
        )
        cause = f"That is the price of {listed(names)}." if names else ""
        yield Notice("sinr_loss", sentences(loss, cause))
    if losses.hardware_db > _HIGH_SINR_LOSS_DB:
        yield Notice(
            "sinr_loss",
            f"The hardware lets in {losses.hardware_db:.1f} dB more interference and noise "
            "than continuous weights would. Finer steps or a larger hardware.max_loss_db may "
            "help.",
        )


def _input_notices(report: ReceptionReport) -> Iterator[Notice]:
    reception = report.reception
    if len(reception.dead_channels):
        names = listed([f"channel {index}" for index in reception.dead_channels.tolist()])
        message = f"The data hold next to no power in {names}, so the weights treat it as failed."
        yield Notice("dead_channel", message)
    if reception.analysis and reception.analysis.rejection.is_loading_forced:
        yield _forced_loading(reception.analysis)
    specs = report.request.interferers or ()
    tones = [
        f"interferers[{index}]" for index, spec in enumerate(specs) if spec.bandwidth_hz is None
    ]
    if tones and reception.job.parts.band:
        yield Notice(
            "band_unused",
            "`band` does not widen an interferer. These have no bandwidth_hz, and were taken as "
            f"tones at frequency_hz: {listed(tones)}.",
        )


def _forced_loading(analysis: Analysis) -> Notice:
    reason = "The data are singular, or have under two snapshots for each element"
    advice = ""
    if analysis.received.is_count_guessed:
        reason = "From its eigenvalues, the covariance was guessed to be the mean of only "
        reason += f"{analysis.received.snapshots:.0f} snapshots"
        advice = "To turn the guess off, give snapshot_count, or loading_db: −300 for none."
    loading_db = scalar_db(analysis.rejection.loading)
    loaded = f"{reason}, so the diagonal was loaded by {loading_db:.1f} dB over the noise."
    return Notice("diagonal_loading", sentences(loaded, advice))


def _cancellation(report: ReceptionReport, cancelled: Cancelled) -> Notice:
    reception = report.reception
    cosine = float(cancelled.direction @ reception.job.look.direction)
    offset_deg = math.degrees(math.acos(min(cosine, 1)))
    return Notice(
        "signal_cancelled",
        f"The beam cancels a source in its main lobe, at {_name(reception, cancelled.direction)} "
        f"and {scalar_db(cancelled.power):.0f} dB over the noise, which loses "
        f"{cancelled.loss_db:.0f} dB of its SINR. If it is the wanted signal, set "
        f"look_uncertainty_deg to at least {math.ceil(10 * offset_deg) / 10:g}.",
    )


def _signal_notices(report: ReceptionReport) -> Iterator[Notice]:
    reception = report.reception
    wanted = reception.wanted
    if wanted is None or wanted.signal is None:
        return
    place = _name(reception, wanted.signal.direction)
    if reception.turn_refusal:
        yield Notice(
            "signal_cancelled",
            f"The beam stays at `look`, since {reception.turn_refusal} forbids it to point at the "
            f"signal, at {place}.",
        )
    if wanted.sources_in_sector > 1:
        yield Notice(
            "several_signals",
            f"{wanted.sources_in_sector} sources lie within look_uncertainty_deg, and none of them "
            f"is rejected. The strongest, at {place}, was taken as the signal.",
        )


def _source_notices(report: ReceptionReport) -> Iterator[Notice]:
    is_fit_used = report.sources is not None or report.reception.wanted is not None
    scene = report.scene if is_fit_used else None
    if scene is not None and (share := explained_share(scene)) < _LEAST_EXPLAINED:
        yield Notice(
            "poor_fit",
            f"Point sources explain only {share:.0%} of the power over the noise, so some may be "
            "missed or misplaced. The noise may be diffuse. If it is not, check the array's "
            "geometry and calibration, and the order of the channels.",
        )
    pair = _own_pair(report.reception)
    untold: dict[str, list[str]] = {}
    for index, source in enumerate(report.sources or ()):
        if len(source.untold_axes):
            untold.setdefault(_untold_angles(source, pair), []).append(f"sources[{index}]")
    for angles, names in untold.items():
        yield Notice(
            "ambiguous_direction",
            f"The array and its patterns cannot tell the {angles} of {listed(names)}. Other "
            "directions explain the data as well, so the one given is only an example.",
        )


def _untold_angles(source: Source, pair: AnglePair) -> str:
    """Name the angles that change most where the source could move unnoticed."""
    if len(source.untold_axes) > 1:
        return " or ".join(pair.names)
    ends = moved(source.direction, _SMALL_MOVE_RAD * source.untold_axes * [[0.0], [1.0]])
    changes_deg = np.abs((np.diff(pair.angles(ends))[:, 0] + 180) % 360 - 180)
    return pair.names[int(changes_deg.argmax())]


def _own_pair(reception: Reception) -> AnglePair:
    """Return the pair of angles in which the request gives its look."""
    look = reception.job.parts.look
    if look is None or look.az_deg is not None:
        return AZ_EL
    if look.theta_deg is not None:
        return THETA_PHI
    earth = reception.job.frames.earth
    return earth if earth and look.bearing_deg is not None else AZ_EL


def _name(reception: Reception, direction: Real) -> str:
    angles = reception.job.frames.write(direction)
    return ", ".join(f"{name} {angles[name]:z.1f}" for name in _own_pair(reception).names)
