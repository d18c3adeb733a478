"""From a fit of the gains to a calibration: the dead channels, the scale and the uncertainty."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.estimation.fit import GainFit
from solvers.model.channel_errors import ChannelErrors
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    BoolArray,
    Complex,
    Real,
    energy,
    squared,
    unit_phasors,
)

# A channel is dead if it has under this share of a typical gain. One that is stronger is still of
# some use, and is reported as weak.
_DEAD = 0.1
# In noise it is also dead if it is within so many standard deviations of zero, and further than
# that from a typical gain.
_DEVIATIONS = 3.0
_MOST_DEAD_IN_NOISE = 0.35  # of a typical gain
# An estimate is no better than a guess if its error is this share of a typical gain, and so many
# times the other channels' errors.
_USELESS_ERROR = 0.5
_STANDS_OUT = 3.0
# A fit that leaves this share of the power is taken to have a wrong model, and not only noise.
_MOST_UNEXPLAINED = 0.2


@dataclass(frozen=True, eq=False)
class Calibration:
    """The result for N channels. The gains are on the fit's own scale."""

    gains: Complex  # (N,) 0 for a dead channel, and the start for one that is not determined
    is_dead: BoolArray  # (N,)
    is_determined: BoolArray  # (N,)
    errors: ChannelErrors | None  # the RMS over the live channels that are determined
    residual_share: float


def calibrate(fit: GainFit, start: Complex, field: str) -> Calibration:
    """Return the calibration that `fit` gives, or refuse the data's `field`.

    `start` (N,) is what the caller knew of the gains before.
    """
    sizes = np.abs(fit.gains)
    _check_enough(fit.is_determined, sizes, field)
    typical = float(np.quantile(sizes[fit.is_determined], 0.75)) + TINY_FIELD
    deviations = _deviations(fit)
    is_suspect = np.zeros(len(sizes), bool)
    is_suspect[[*fit.misfit.channels, *fit.misfit.carried]] = True
    usual_deviation = np.median(deviations[fit.is_determined])
    is_guess = deviations > max(_USELESS_ERROR * typical, _STANDS_OUT * usual_deviation)
    is_determined = fit.is_determined & (is_suspect | ~is_guess)

    # A channel that the start knows to be weak is not dead.
    expected = typical * np.minimum(np.abs(start) / np.median(np.abs(start)), 1)
    in_noise = np.minimum(_DEVIATIONS * deviations, _MOST_DEAD_IN_NOISE * expected)
    levels = np.maximum(sizes, fit.least_sizes)
    is_dead = is_determined & (levels < np.maximum(_DEAD * expected, in_noise))
    is_dead &= levels + _DEVIATIONS * deviations < expected
    is_dead[list(fit.misfit.carried)] = False

    is_live = is_determined & ~is_dead
    _check_enough(is_determined, sizes * is_live, field)
    gains = np.where(is_live, fit.gains, 0)
    gains = np.where(is_determined, gains, start * _common_factor(gains[is_live], start[is_live]))
    errors = _rms_errors(fit, is_live) if _tells_errors(fit) else None
    return Calibration(gains, is_dead, is_determined, errors, fit.residual_share(gains))


def normalised(gains: Complex) -> Complex:
    """Return `gains` (N,) with an RMS size of 1 over those that are not 0, and arg Σ c = 0."""
    scale = math.sqrt(np.count_nonzero(gains) / energy(gains))
    return np.asarray(gains * scale / unit_phasors(gains.sum() * scale))


def _check_enough(is_determined: BoolArray, sizes: Real, field: str) -> None:
    if is_determined.sum() < 2 or sizes[is_determined].max() < TINY_FIELD**0.5:
        raise InfeasibleError(
            field,
            "These data determine no channel's gain against another's. Check that the channels "
            "which they hold are those that see the sources.",
        )


def _deviations(fit: GainFit) -> Real:
    """Return each gain's standard deviation (N,), without the factor that all have in common."""
    if fit.errors is None:
        return np.zeros(len(fit.gains))
    variances = squared(fit.errors).mean(axis=1)
    # The channels that are known best tell the common factor.
    floor = np.median(variances[fit.is_determined]) + TINY_POWER
    trust = fit.is_determined * (floor / (variances + floor))
    weighted = fit.gains.conj() * trust
    common = weighted @ fit.errors / (weighted @ fit.gains + TINY_POWER)
    return np.asarray(np.sqrt(squared(fit.errors - np.outer(fit.gains, common)).mean(axis=1)))


def _common_factor(gains: Complex, start: Complex) -> complex:
    """Return the factor that gives `start` the size of `gains`, and the nearest phase."""
    size = math.sqrt(energy(gains) / energy(start))
    return complex(size * unit_phasors(np.asarray(np.vdot(start, gains))))


def _tells_errors(fit: GainFit) -> bool:
    """Whether the fit's errors are the gains' true ones, which takes a model that holds."""
    misfit = fit.misfit
    is_wrong = misfit.carried or misfit.better_forms or misfit.unexplained > _MOST_UNEXPLAINED
    return fit.errors is not None and fit.is_unique and not (fit.are_errors_guessed or is_wrong)


def _rms_errors(fit: GainFit, is_live: BoolArray) -> ChannelErrors:
    assert fit.errors is not None
    relative = fit.errors[is_live] / (fit.gains[is_live, None] + TINY_FIELD)
    # The linear errors hold only up to the size of the gain itself.
    relative /= np.maximum(np.abs(relative), 1)
    relative -= relative.mean(axis=0)
    return ChannelErrors(
        phase_rad=math.sqrt(np.square(relative.imag).mean()),
        amplitude_nepers=math.sqrt(np.square(relative.real).mean()),
        position=fit.positions.error if fit.positions else 0.0,
    )
