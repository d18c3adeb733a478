"""What a caller should be told about a calibration."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from schemas.calibration import CalibrationRequest, SourcesRequest
from service.convert.arrays import Units, is_weak
from service.convert.calibration import Bench
from service.report.array_notices import describe_small_aperture
from service.report.warnings import Notice, sentences
from solvers.estimation.calibration import Calibration
from solvers.estimation.fit import MOST_OUTLIERS, POOR_SHARE, GainFit, Misfit, PositionFit
from solvers.estimation.manifold import visible
from solvers.model.numerics import BoolArray, Integer, scalar_db

_WORST_CHANNELS = 3
_LISTED_NUMBERS = 12
_LISTED_SWAPS = 6
_ROUGH_PHASE_DEG = 10.0
_HIGH_NOISE_GAIN = 10.0
_UNSHARED_POLARISATION = 0.01  # of the elements' power
_AXIS_NAMES = {(1, 0, 0): "x", (0, 1, 0): "y", (0, 0, 1): "z"}
_FORMS = {"conjugated": "conjugated", "reversed": "with the channels in reverse order"}
_CONVENTION = "A channel that is nearer to the source must lead in phase."
_PHASES_ALONE = "Only the phases were fitted; each gain has the size of its channel's RMS value."
_WHY_NOT_UNIQUE = {
    "readings_db": "Take more readings, with the weights of /v1/calibration/plan.",
    "recording": (
        "The pairs of channels are too few, or the recording does not show which source is which. "
        "List only the sources that are heard, or use more channels or a shorter min_baseline. Of "
        "two channels, the phases are still right."
    ),
}


def bench_notices(request: SourcesRequest, bench: Bench) -> Iterator[Notice]:
    """Yield the notices about the array and its sources, which a plan shares."""
    if reason := describe_small_aperture(Units.of(request), bench.placed.array):
        yield Notice("small_aperture", reason)
    unshared = bench.manifold.unshared
    if len(sources := np.flatnonzero(unshared > _UNSHARED_POLARISATION)):
        yield Notice(
            "polarization_assumed",
            f"The elements differ in polarisation towards {named('source', sources)}, which was "
            "taken to have the one that they receive best. Give its `polarization`.",
        )


def unseen_notices(bench: Bench) -> Iterator[Notice]:
    """Yield the notice that a plan's source leaves channels undetermined."""
    is_unseen = ~visible(bench.responses)[:, 0]
    if is_unseen.any():
        yield Notice(
            "undetermined",
            f"The source is hidden from {_channels(bench, is_unseen)}, by the elements' patterns. "
            "Read them with the source in another direction.",
        )


def calibration_notices(
    request: CalibrationRequest, bench: Bench, fit: GainFit, result: Calibration
) -> Iterator[Notice]:
    misfit = fit.misfit.on_channels(bench.working, is_square=request.responses is None)
    is_dead = bench.on_channels(result.is_dead)
    reasons = _describe_misfit(request, bench, misfit, is_dead)
    if reasons or fit.is_phase_only:
        yield Notice("poor_fit", sentences(reasons, _PHASES_ALONE * fit.is_phase_only))
    is_in_order = not (misfit.carried or misfit.better_forms)
    if is_in_order:
        yield from _undetermined_notices(request, bench, fit, result)
    if fit.errors is None and fit.noise_gain > _HIGH_NOISE_GAIN:
        yield Notice(
            "high_noise_gain",
            f"These weights pass {fit.noise_gain:.0f} times the noise power that orthogonal ones "
            "would, and no reading is left over to show the noise. Take more readings.",
        )
    if result.is_dead.any():
        yield Notice(
            "dead_channel",
            f"No signal came through {_channels(bench, result.is_dead)}, now in array.failed.",
        )
    weak = is_weak(result.gains, ~result.is_dead)
    if weak.any() and is_in_order:
        yield Notice(
            "weak_channel",
            f"The gain is over 10 dB under the median in {_channels(bench, weak)}. The weights "
            "will drive such a channel harder, unless you list it in array.failed.",
        )
    if outliers := _describe_outliers(request, misfit, fit.dropped_snapshots):
        yield Notice("outliers", f"These were left out, since they are far off: {outliers}.")
    yield from bench_notices(request, bench)


def named(noun: str, numbers: Iterable[object]) -> str:
    """Return such words as "channel 3", or "channels 3, 5 and 8"."""
    words = [str(number) for number in numbers]
    if len(words) > _LISTED_NUMBERS:
        words[_LISTED_NUMBERS:] = [f"{len(words) - _LISTED_NUMBERS} more"]
    if len(words) == 1:
        return f"{noun} {words[0]}"
    return f"{noun}s {', '.join(words[:-1])} and {words[-1]}"


def _noun(bench: Bench) -> str:
    return "subarray" if bench.has_subarrays else "channel"


def _channels(bench: Bench, is_meant: BoolArray) -> str:
    """Name those of the working channels that are meant."""
    return named(_noun(bench), np.flatnonzero(bench.working)[is_meant])


def _describe_misfit(
    request: CalibrationRequest, bench: Bench, misfit: Misfit, is_dead: BoolArray
) -> str:
    """Say what the model does not explain, or nothing if it fits."""
    if misfit.better_forms:
        forms = " or ".join(_FORMS[form] for form in misfit.better_forms)
        return f"The data fit far better {forms}, so these gains mean nothing. {_CONVENTION}"
    noun = _noun(bench)
    bad = [each for each in misfit.channels if each not in misfit.carried]
    parts = [_describe_cabling(noun, misfit.carried)]
    if bad:
        parts.append(
            f"The model fits {named(noun, bad)} far worse than the others. Check the position, "
            "the cable and the element."
        )
    if len(misfit.sources):
        parts.append(
            f"The responses to {named('source', misfit.sources)} do not fit the others, and count "
            "for little. Check the direction and the range."
        )
    has_many_outliers = misfit.outlier_share > MOST_OUTLIERS and not any(parts)
    if has_many_outliers:
        parts.append(f"{misfit.outlier_share:.0%} of the data are far off the model.")
    elif misfit.unexplained > POOR_SHARE:
        level_db = scalar_db(misfit.unexplained)
        parts.append(f"What the model leaves of the data is at {level_db:.1f} dB.")
    else:
        return sentences(*parts)
    if misfit.channel_shares is not None and not (bad or misfit.carried):
        worst = np.argsort(-misfit.channel_shares * ~is_dead, kind="stable")[:_WORST_CHANNELS]
        parts.append(f"It fits {named(noun, worst)} worst.")
    return sentences(*parts, _likely_causes(request))


def _describe_cabling(noun: str, carried: dict[int, int]) -> str:
    swaps = [
        f"{noun.capitalize()}s {channel} and {other} seem to be swapped."
        if carried[other] == channel
        else f"{noun.capitalize()} {channel} seems to carry the signal of {noun} {other}."
        for channel, other in carried.items()
        if carried[other] != channel or channel < other
    ]
    if not swaps:
        return ""
    more = f"There are {len(swaps) - _LISTED_SWAPS} more such." * (len(swaps) > _LISTED_SWAPS)
    remedy = "Their gains mean nothing. Put the cables or the rows in order, and calibrate again."
    return sentences(*swaps[:_LISTED_SWAPS], more, remedy)


def _likely_causes(request: CalibrationRequest) -> str:
    if request.weights:
        return (
            "Unless the readings are that noisy, check that they are in the order of the weights, "
            "that the hardware sets those weights, and that the source held steady."
        )
    advice = "" if request.responses else " List every strong source, or set min_baseline."
    if request.responses and not request.estimate_positions:
        advice = " If the positions are in doubt, set estimate_positions."
    return (
        "Unless the data are that noisy, check the sources' directions, the frequency and the "
        f"order of the channels.{advice}"
    )


def _describe_outliers(request: CalibrationRequest, misfit: Misfit, snapshots: Integer) -> str:
    parts = [named("snapshot", snapshots)] if len(snapshots) else []
    outliers = misfit.outliers
    if outliers.ndim == 1:
        parts += [named("reading", outliers)] if len(outliers) else []
    else:
        channels = outliers[:, :1] if request.responses else outliers
        is_stray = ~np.isin(channels, list(misfit.carried)).any(axis=1)
        entries = [f"({row}, {column})" for row, column in outliers[is_stray]]
        parts += [named("response" if request.responses else "pair", entries)] if entries else []
    return "; ".join(parts)


def _undetermined_notices(
    request: CalibrationRequest, bench: Bench, fit: GainFit, result: Calibration
) -> Iterator[Notice]:
    if not result.is_determined.all():
        causes = "sees no source, or shares none with the others"
        if request.weights:
            causes = "does not see the source, or its weight never changes on its own"
        elif request.min_baseline:
            causes += ", or has no other at min_baseline"
        yield Notice(
            "undetermined",
            f"The data do not determine {_channels(bench, ~result.is_determined)}: such a one "
            f"{causes}. It keeps the calibration that it had, and the uncertainty leaves it out.",
        )
    if not fit.is_unique:
        why = _WHY_NOT_UNIQUE["readings_db" if request.weights else "recording"]
        yield Notice("undetermined", f"Other gains fit these data as well as those returned. {why}")
    elif result.errors and (error_deg := math.degrees(result.errors.phase_rad)) > _ROUGH_PHASE_DEG:
        yield Notice(
            "undetermined",
            f"The phases are known only to about {error_deg:.0f}°, and may be further off. Use "
            "more data, or a stronger source.",
        )
    if fit.positions is not None and fit.positions.unknown_axes.any():
        yield Notice("undetermined", _describe_unknown_axes(bench, fit.positions))


def _describe_unknown_axes(bench: Bench, positions: PositionFit) -> str:
    axis = positions.unknown_axis.round(2) + 0.0
    name = _AXIS_NAMES.get(tuple(np.abs(axis)), "({:g}, {:g}, {:g})".format(*axis))
    most = int(positions.unknown_axes.max())
    where = {1: f"along {name}", 2: "along two of the three axes", 3: "along any axis"}[most]
    is_meant = positions.unknown_axes > 0
    whose = "" if is_meant.mean() > 0.5 else f" of {_channels(bench, is_meant)}"
    return (
        f"The sources' directions do not determine the positions{whose} {where}, which stay as "
        "given. All three axes need four directions that lie on no one circle."
    )
