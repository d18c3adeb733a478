"""How many sources the data hold, and where: they are added one at a time, and all refined."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from solvers.estimation.sources.fit import PRIOR_DEGREES, Fit, refine, without
from solvers.estimation.sources.steering import ALIKE, Steering, overlaps
from solvers.estimation.sources.subspace import Subspace
from solvers.model.numerics import TINY_POWER, Real, squared

_MOST_SOURCES = 32
_ALWAYS_SOUGHT = 8  # sources, however large the array
_MOST_GAIN_ENTRIES = 2**22  # of the equations for the gains, which bounds their memory
# The chance of taking a random residual for a source. A mode that stands clear of the noise is
# itself evidence of one, so the first sources, one for each mode, need less.
FALSE_ALARM = 1e-3
_FALSE_ALARM_IN_MODE = 0.1
CELLS_PER_CHANNEL = 4  # about as many independent directions as a search tries
_STANDARD_ERRORS = 3.0  # by which a residual may pass what is expected of it
# Past a doubtful source the search goes on, if more like it could explain this share of the rest.
_HOPEFUL_SHARE = 0.5
_PATIENCE = 8  # such sources for one mode. More modes tell them from chance sooner.
_ROUGHLY_SETTLED = 1.0  # of χ², which is enough while more sources may follow
_FAINT_RESPONSE = 1e-6  # of the strongest candidate's power: less lies in a null of the elements
_SURE_AMPLITUDE = 6.0  # its power over its variance, which a leak passes 1 in 400 times
# A background fills these shares of the sky, or of a ring round the look. A wide jammer on one side
# of the look fills half of that ring, and is better fitted by sources.
_FILLED_SKY = 0.5
_FILLED_RING = 0.75
LIKELY_GAIN_VARIANCE = 0.01  # of a calibrated array, about 5° and 0.4 dB
_LEAST_GAIN_VARIANCE = 1e-14  # less is rounding error
_MOST_GAIN_VARIANCE = 0.25  # a larger misfit is not put down to the gains


@dataclass(frozen=True, eq=False)
class Scene:
    fit: Fit
    variances: Real  # (r,) of what the fit leaves of each mode

    @cached_property
    def amplitude_variances(self) -> Real:
        """Bounds (r, M) on the variances of the amplitudes, as if the gains had not been fitted."""
        fit = self.fit
        of_gains = fit.gain_variance * fit.subspace.fitted_excess / fit.subspace.channels
        return np.outer(self.variances + of_gains, squared(fit.separating_weights).sum(axis=0))

    @cached_property
    def powers(self) -> Real:
        """Each source's power (M,) over the noise, in a channel whose response is 1.

        It leaves out amplitudes that may be a stronger source's leak, but never a source's surest.
        """
        parts = squared(self.fit.amplitudes)
        sureness = parts / self.amplitude_variances
        is_own = sureness >= np.minimum(_SURE_AMPLITUDE, sureness.max(axis=0, initial=0))
        return np.asarray((parts * is_own).sum(axis=0))


def find_sources(subspace: Subspace, steering: Steering, error_variance: float) -> Scene:
    """Return the sources in `subspace`, for channels whose gains have at least that variance."""
    subspace = _over_background(subspace, steering)
    fit = Fit(subspace, steering, np.empty((0, 3)), np.ones(subspace.channels, np.complex128))
    if subspace.rank and steering.array.aperture.diameter > 0:
        errors = error_variance * subspace.fitted_excess / subspace.channels
        fit = _add_sources(fit, subspace.noise_variances + errors)
    if not subspace.is_noise_known:
        # The noise has had nowhere else to go.
        noise = float(fit.misfits.sum()) / fit.degrees
        fit = replace(fit, subspace=subspace.with_noise(max(noise, 1)))
    return with_gains(fit, error_variance)


def with_gains(fit: Fit, error_variance: float) -> Scene:
    """Refine `fit`, together with the gains if errors are stated or the residuals show some."""
    expected = fit.subspace.noise_variances
    if not len(fit.directions):
        return Scene(fit, fit.variances(expected))
    gain_variance = max(error_variance, _evident_gain_variance(fit))
    if gain_variance < _LEAST_GAIN_VARIANCE:
        gain_variance = 0.0
    return Scene(*refine(replace(fit, gain_variance=gain_variance), expected))


def _over_background(subspace: Subspace, steering: Steering) -> Subspace:
    """Leave out the modes of a diffuse field that fills the sky, or that surrounds the look.

    Point sources can mimic such a field, but only so many and so close that none of them is true.
    """
    if not (subspace.rank and subspace.is_noise_known):
        return subspace
    level = max(
        subspace.diffuse_level(steering.rows_all_round(), _FILLED_SKY),
        subspace.diffuse_level(steering.rows_round_look(), _FILLED_RING),
    )
    return subspace.over_background(level) if level > 1 else subspace


def _add_sources(fit: Fit, expected: Real) -> Fit:
    """Return the fit whose sources' evidence most exceeds what chance would give.

    If a source is spurious, Σₘ (n − M) log(misfit before / misfit after) follows the gamma
    distribution of order r, however strong the residuals are.
    """
    modes, channels = fit.subspace.rows.shape
    most = _most_sources(fit)
    best = fit
    score = 0.0  # of `fit`, against `best`
    for count in range(1, most + 1):
        direction = _next_direction(fit, fit.variances(expected))
        if direction is None:
            break
        before = fit.misfits + PRIOR_DEGREES * expected
        extended = fit.with_sources(np.vstack([fit.directions, direction]))
        fit = refine(extended, expected, _ROUGHLY_SETTLED)[0]
        ratios = (fit.misfits + PRIOR_DEGREES * expected) / before
        chance = _FALSE_ALARM_IN_MODE if count <= modes else FALSE_ALARM
        threshold = special.gammainccinv(modes, chance / (CELLS_PER_CHANNEL * channels))
        score -= (fit.degrees + PRIOR_DEGREES) * np.log(ratios).sum() + threshold
        is_explained = _is_explained(fit, expected)
        # With few channels to spare, one more source takes up much of any errors of the gains.
        may_be_errors = count > max(modes, fit.degrees) and not is_explained
        if score > 0 and not may_be_errors:
            best = fit
            score = 0.0
        # In a crowded sky no source stands out until all of them are in the fit.
        if count < modes:
            continue
        is_hopeless = score < 0 and (most - count) * (1 - ratios.mean()) < _HOPEFUL_SHARE
        is_overdue = count - len(best.directions) > max(_PATIENCE // modes, 2)
        if is_hopeless or is_overdue or is_explained:
            break
    return best


def _most_sources(fit: Fit) -> int:
    """Return how many sources the data can determine, and the time and the memory allow."""
    modes, channels = fit.subspace.rows.shape
    # Each source takes a complex amplitude from every mode, and its real angles.
    angles = min(fit.steering.array.aperture.dimensions, 2)
    determined = (2 * channels * modes - 1) // (2 * modes + angles)
    affordable = fit.steering.affordable_surveys
    if channels**2 > _MOST_GAIN_ENTRIES:
        affordable = min(affordable, _MOST_GAIN_ENTRIES // (modes * channels))
    return min(determined, max(affordable, _ALWAYS_SOUGHT), _MOST_SOURCES)


def _is_explained(fit: Fit, expected: Real) -> bool:
    allowed = fit.degrees + _STANDARD_ERRORS * math.sqrt(fit.degrees)
    return bool((fit.misfits < allowed * expected).all())


def _next_direction(fit: Fit, variances: Real) -> Real | None:
    """Return where one more source would lower the cost most; of aliases, that nearest the look."""
    steering = fit.steering
    residuals = fit.residuals / np.sqrt(variances)[:, None]
    strongest_mix = np.linalg.eigh(residuals @ residuals.conj().T)[1][:, -1]
    directions = steering.candidates(strongest_mix.conj()[None] @ residuals)
    rows = steering.rows(directions)
    sizes = squared(rows).sum(axis=1)
    is_usable = sizes > _FAINT_RESPONSE * sizes.max(initial=0)
    is_usable &= overlaps(rows, fit.rows).max(axis=1, initial=0) < ALIKE
    if not is_usable.any():
        return None
    directions = directions[is_usable]
    rows = rows[is_usable]
    new_sizes = squared(without(rows, fit.basis)).sum(axis=1)
    falls = squared(residuals @ rows.conj().T).sum(axis=0) / (new_sizes + TINY_POWER)
    return steering.nearest_alias(directions, rows, int(falls.argmax()))


def _evident_gain_variance(fit: Fit) -> float:
    """Return the variance of the gains that the residuals of the sources' own modes call for.

    Gains that are off leave the same share of every mode. Noise does not, nor does a background,
    which is as strong as the first mode that no source accounts for.
    """
    subspace = fit.subspace
    count = len(fit.directions)
    background = max(float(subspace.excess[count:].max(initial=0)), 0)
    excess = subspace.fitted_excess[:count]
    misfits = fit.misfits[:count]
    of_noise = fit.degrees * subspace.noise_variances[:count]
    uncertain = 1 + _STANDARD_ERRORS / math.sqrt(fit.degrees)
    unexplained = misfits[0] - uncertain * of_noise[0] - background**2 / excess[0]
    share = min(unexplained / excess[0], uncertain * (misfits / excess).min())
    return float(np.clip(share * subspace.channels / fit.degrees, 0, _MOST_GAIN_VARIANCE))
