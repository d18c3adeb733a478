"""What is known of each source: its signature in the data, and how sure its direction is."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.estimation.sources.faint import FaintSource, faint_sources
from solvers.estimation.sources.fit import Fit, Step
from solvers.estimation.sources.scene import Scene
from solvers.model.interference import Interference, on_all_channels
from solvers.model.numerics import TINY_POWER, Complex, Real, energy

MOST_LISTED = 8
_LEAST_EXPLAINED = 0.25  # of the modes' power, for the fitted sources to be listed
_TWINS_SHARE = 0.9  # two sources that cancel more are more likely an error of the model
_ALONG_NORMAL = 0.9  # a cosine
_UNTOLD_RAD = math.radians(5)  # an angle with a larger standard error is not told by the data


@dataclass(frozen=True, eq=False)
class Source:
    direction: Real  # (3,)
    power: float  # over the noise, in a channel whose gain and element field are 1
    signature: Complex  # (N,) the channels' responses to it, as the data show them
    signature_variance: float  # of each of those
    untold_axes: Real  # (A, 3) along which the direction could move unnoticed: none, one or two

    def output_gain(self, weights: Complex) -> float:
        """Return its expected power at the output, for a power of 1 in each channel."""
        return float(abs(self.signature @ weights)) ** 2 + self.signature_variance * energy(weights)


def list_sources(scene: Scene, received: Interference) -> list[Source]:
    """Return the strongest sources in the data that `scene` was fitted to, in that order."""
    fit = scene.fit
    if energy(fit.amplitudes @ fit.rows) < _LEAST_EXPLAINED * fit.subspace.fitted_excess.sum():
        # The modes are not the sources', as where the noise is uneven. Beams may still show them.
        fit = fit.with_sources(np.empty((0, 3)), np.ones_like(fit.corrections))
        sources = []
        strong_count = 0
    else:
        sources = _fitted_sources(scene)
        strong_count = fit.subspace.rank
    if len(sources) < MOST_LISTED:
        faint = faint_sources(fit, received, strong_count)
        sources += [_faint_source(fit, each) for each in faint]
    return sorted(sources, key=lambda source: -source.power)[:MOST_LISTED]


def _fitted_sources(scene: Scene) -> list[Source]:
    fit = scene.fit
    if not len(fit.directions):
        return []
    # Each source takes the residual that varies with it. Coherent sources share theirs.
    by_source = np.linalg.pinv(fit.amplitudes / np.sqrt(fit.powers + TINY_POWER), rcond=0.1)
    by_source /= np.sqrt(fit.powers + TINY_POWER)[:, None]
    signatures = (fit.rows + by_source @ fit.residuals) / fit.corrections
    signatures = on_all_channels(signatures, fit.steering.array.working)
    curvature = Step(fit, scene.variances).curvature
    sources = []
    for index, power in _powers_without_twins(scene).items():
        own = slice(2 * index, 2 * index + 2)
        untold_axes = _untold_axes(fit, curvature[own, own], fit.tangents[index])
        variance = 1 / (fit.subspace.snapshots * power + TINY_POWER)
        sources.append(
            Source(fit.directions[index], power, signatures[index], variance, untold_axes)
        )
    return sources


def _powers_without_twins(scene: Scene) -> dict[int, float]:
    """Return the sources' indices and powers. Two that all but cancel count as what is left."""
    powers = dict(enumerate(scene.powers.tolist()))
    cancelled = scene.fit.cancelled_shares
    for first, second in np.argwhere(np.triu(cancelled > _TWINS_SHARE)).tolist():
        if first in powers and second in powers:
            powers[first] = (powers[first] + powers.pop(second)) * (1 - cancelled[first, second])
    return powers


def _faint_source(fit: Fit, faint: FaintSource) -> Source:
    """Return it with the modelled signature, since the data show none of its own."""
    alone = fit.with_sources(faint.direction[None])
    information = fit.subspace.snapshots * faint.power
    curvature = information * (alone.slopes.conj() @ alone.slopes.T).real
    signature = on_all_channels(alone.rows[0] / fit.corrections, fit.steering.array.working)
    untold_axes = _untold_axes(fit, curvature, alone.tangents[0])
    return Source(faint.direction, faint.power, signature, 0.0, untold_axes)


def _untold_axes(fit: Fit, curvature: Real, tangents: Real) -> Real:
    """Return the axes (A, 3) along which χ², with this `curvature` (2, 2), hardly changes."""
    curvatures, mixes = np.linalg.eigh(curvature)
    axes = mixes.T @ tangents
    aperture = fit.steering.array.aperture
    if aperture.dimensions == 2 and abs(axes[0] @ aperture.axes[2]) > _ALONG_NORMAL:
        # A source in a flat array's own plane shows a move δ out of it as a move δ² / 2 within it.
        curvatures[0] += curvatures[1] * (_UNTOLD_RAD / 2) ** 2
    return np.asarray(axes[2 * curvatures * _UNTOLD_RAD**2 < 1])


def explained_share(scene: Scene) -> float:
    """Return the share of the fitted modes' power that the sources explain, or 1 with no modes."""
    fit = scene.fit
    subspace = fit.subspace
    beyond_noise = fit.misfits - 2 * fit.degrees * subspace.noise_variances
    return 1 - max(float(beyond_noise.sum()), 0) / (energy(fit.corrected) + TINY_POWER)
