"""What is known of each fitted source: its signature in the data, and how sure its direction is."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.estimation.sources.fit import Step
from solvers.estimation.sources.search import Scene
from solvers.model.interference import on_all_channels
from solvers.model.numerics import TINY_POWER, Complex, Real, energy

MOST_LISTED = 8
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


def list_sources(scene: Scene) -> list[Source]:
    """Return the strongest sources, in that order."""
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
    for index in np.argsort(-scene.powers, kind="stable")[:MOST_LISTED].tolist():
        own = slice(2 * index, 2 * index + 2)
        curvatures, axes = np.linalg.eigh(curvature[own, own])
        is_untold = 2 * curvatures * _UNTOLD_RAD**2 < 1
        power = float(scene.powers[index])
        sources.append(
            Source(
                fit.directions[index],
                power,
                signatures[index],
                1 / (fit.subspace.snapshots * power + TINY_POWER),
                axes.T[is_untold] @ fit.tangents[index],
            )
        )
    return sources


def explained_share(scene: Scene) -> float:
    """Return the share of the fitted modes' power that the sources explain, or 1 with no modes."""
    fit = scene.fit
    subspace = fit.subspace
    beyond_noise = fit.misfits - 2 * fit.degrees * subspace.noise_variances
    return 1 - max(float(beyond_noise.sum()), 0) / (energy(fit.corrected) + TINY_POWER)
