"""How many sources the data hold, and where: they are added one at a time, and all refined."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from solvers.estimation.sources.background import over_background
from solvers.estimation.sources.fit import PRIOR_DEGREES, Fit, refine, without
from solvers.estimation.sources.scene import (
    LIKELY_GAIN_VARIANCE,
    STANDARD_ERRORS,
    Scene,
    with_gains,
)
from solvers.estimation.sources.steering import ALIKE, Steering, overlaps
from solvers.estimation.sources.subspace import Subspace
from solvers.model.numerics import TINY_POWER, BoolArray, Real, energy, squared

_MOST_SOURCES = 32
_ALWAYS_SOUGHT = 8  # sources, however large the array
_MOST_GAIN_ENTRIES = 2**22  # of the equations for the gains, which bounds their memory
# The chance of taking a random residual for a source. A mode that stands clear of the noise is
# itself evidence of one, so the first sources, one for each mode, need less.
FALSE_ALARM = 1e-3
_FALSE_ALARM_IN_MODE = 0.1
CELLS_PER_CHANNEL = 4  # about as many independent directions as a search tries
# Past a doubtful source the search goes on, if more like it could explain this share of the rest.
_HOPEFUL_SHARE = 0.5
_PATIENCE = 8  # such sources for one mode. More modes tell them from chance sooner.
_ROUGHLY_SETTLED = 1.0  # of χ², which is enough while more sources may follow
_FAINT_RESPONSE = 1e-6  # of the strongest candidate's power: less lies in a null of the elements


def find_sources(subspace: Subspace, steering: Steering, error_variance: float) -> Scene:
    """Return the sources in `subspace`, for channels whose gains have at least that variance."""
    subspace = over_background(subspace, steering)
    fit = Fit(subspace, steering, np.empty((0, 3)), np.ones(subspace.channels, np.complex128))
    if subspace.rank and steering.array.aperture.diameter > 0:
        # At first no mode is fitted more closely than likely errors allow, or sources would move
        # to mimic those. Then weaker ones are sought, unless the gains explain what is left.
        fit = _add_sources(fit, _expected(subspace, max(error_variance, LIKELY_GAIN_VARIANCE)))
        if len(fit.directions) and error_variance < LIKELY_GAIN_VARIANCE:
            expected = _expected(subspace, error_variance)
            closer = refine(fit, expected, _ROUGHLY_SETTLED)[0]
            misfitted = np.count_nonzero(~_is_explained(closer, expected))
            # Gains can explain any one mode, so that is no evidence.
            if misfitted > 1 and (scene := _explained_by_gains(fit)):
                return scene
            fit = _add_sources(closer, expected) if misfitted else closer
    if not subspace.is_noise_known:
        # The noise has had nowhere else to go.
        noise = float(fit.misfits.sum()) / fit.degrees
        fit = replace(fit, subspace=subspace.with_noise(max(noise, 1)))
    return with_gains(fit, error_variance)


def _expected(subspace: Subspace, gain_variance: float) -> Real:
    """Return the variances (r,) that the noise and the gains leave in the modes."""
    return subspace.noise_variances + subspace.error_variances(gain_variance)


def _explained_by_gains(fit: Fit) -> Scene | None:
    """Return the scene with likely errors of the gains, if that leaves nothing but noise."""
    if not fit.subspace.is_noise_known:
        return None
    scene = with_gains(fit, LIKELY_GAIN_VARIANCE)
    return scene if _is_explained(scene.fit, fit.subspace.noise_variances).all() else None


def _add_sources(fit: Fit, expected: Real) -> Fit:
    """Return the fit whose sources' evidence most exceeds what chance would give.

    If a source is spurious, Σₘ (n − M) log(misfit before / misfit after) follows the gamma
    distribution of order r, however strong the residuals are.
    """
    modes, channels = fit.subspace.rows.shape
    most = _most_sources(fit)
    best = fit
    score = 0.0  # of `fit`, against `best`
    for count in range(len(fit.directions) + 1, most + 1):
        direction = _next_direction(fit, fit.variances(expected))
        if direction is None:
            break
        before = fit.misfits + PRIOR_DEGREES * expected
        extended = fit.with_sources(np.vstack([fit.directions, direction]))
        fit = refine(extended, expected, _ROUGHLY_SETTLED)[0]
        if fit.powers[-1] * energy(fit.rows[-1]) < fit.subspace.strongest_after(fit.subspace.rank):
            break  # it is only the trace that a weaker mode has left in these
        ratios = (fit.misfits + PRIOR_DEGREES * expected) / before
        chance = _FALSE_ALARM_IN_MODE if count <= modes else FALSE_ALARM
        threshold = special.gammainccinv(modes, chance / (CELLS_PER_CHANNEL * channels))
        score -= (fit.degrees + PRIOR_DEGREES) * np.log(ratios).sum() + threshold
        is_explained = bool(_is_explained(fit, expected).all())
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


def _is_explained(fit: Fit, expected: Real) -> BoolArray:
    """Mark the modes (r,) whose residuals are no larger than `expected` allows."""
    allowed = fit.degrees + STANDARD_ERRORS * math.sqrt(fit.degrees)
    return np.asarray(fit.misfits < allowed * expected)


def _next_direction(fit: Fit, variances: Real) -> Real | None:
    """Return where one more source would lower the cost most; of aliases, that nearest the look."""
    steering = fit.steering
    residuals = fit.residuals / np.sqrt(variances)[:, None]
    if steering.whole_grid is None:
        strongest_mix = np.linalg.eigh(residuals @ residuals.conj().T)[1][:, -1]
        directions = steering.candidates(strongest_mix.conj()[None] @ residuals)
        rows = steering.rows(directions)
    else:
        directions, rows = steering.whole_grid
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
