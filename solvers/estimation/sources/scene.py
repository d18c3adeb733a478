"""A finished fit of sources, with the channels' gains and the variances that it leaves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.estimation.sources.fit import Fit, refine
from solvers.model.lazy import cached_property
from solvers.model.numerics import Real, squared

STANDARD_ERRORS = 3.0  # by which a residual may pass what is expected of it
_SURE_AMPLITUDE = 6.0  # its power over its variance, which a leak passes 1 in 400 times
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
        of_gains = fit.subspace.error_variances(fit.gain_variance)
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


def with_gains(fit: Fit, error_variance: float) -> Scene:
    """Refine `fit`, together with the gains if errors are stated or the residuals show some."""
    expected = fit.subspace.noise_variances
    if not len(fit.directions):
        return Scene(fit, fit.variances(expected))
    gain_variance = max(error_variance, _evident_gain_variance(fit))
    if gain_variance < _LEAST_GAIN_VARIANCE:
        gain_variance = 0.0
    return Scene(*refine(replace(fit, gain_variance=gain_variance), expected))


def _evident_gain_variance(fit: Fit) -> float:
    """Return the variance of the gains that the residuals of the sources' own modes call for.

    Gains that are off leave the same share of every mode. Noise does not, nor does a background,
    which is as strong as the first mode that no source accounts for.
    """
    subspace = fit.subspace
    count = len(fit.directions)
    background = subspace.strongest_after(count)
    excess = subspace.fitted_excess[:count]
    misfits = fit.misfits[:count]
    of_noise = fit.degrees * subspace.noise_variances[:count]
    uncertain = 1 + STANDARD_ERRORS / math.sqrt(fit.degrees)
    unexplained = misfits[0] - uncertain * of_noise[0] - background**2 / excess[0]
    share = min(unexplained / excess[0], uncertain * (misfits / excess).min())
    return float(np.clip(share * subspace.channels / fit.degrees, 0, _MOST_GAIN_VARIANCE))
