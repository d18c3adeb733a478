"""What an array receives, as modes above a floor of noise.

The output Σ wₙ xₙ has the power Σ powers · |modes @ w|², and `floor` times what is left of w.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import BoolArray, Complex, Real, energy, project_out, squared

_CLEAR = 1.25  # a mode this far above the most that noise should reach holds a source


@dataclass(frozen=True, eq=False)
class Interference:
    modes: Complex  # (R, N) orthonormal, strongest first
    powers: Real  # (R,)
    floor: float
    noise: float  # in one channel: known, or estimated from the weakest modes
    advised_loading: float = 0.0  # as a multiple of the noise
    snapshots: float = math.inf  # behind the estimate
    deficient: bool = False  # whether the data are singular, or too few to use unloaded
    is_count_guessed: bool = False  # whether `snapshots` was read from the eigenvalues

    @property
    def is_noise_free(self) -> bool:
        """Whether the data hold sources alone, so that `noise` is only a scale for the loading."""
        return self.deficient and self.snapshots == math.inf

    @property
    def clear_modes(self) -> Complex:
        """The modes (R, N) that stand clear of the noise."""
        scatter = noise_edge(self.modes.shape[1], self.snapshots)
        return self.modes[self.powers > _CLEAR * scatter * self.noise]

    def output_power(self, weights: Complex) -> float:
        rest = energy(project_out(weights, self.modes))
        return float(self.powers @ squared(self.modes @ weights)) + self.floor * rest


def noise_edge(channels: int, snapshots: float) -> float:
    """Return the multiple of white noise that its eigenvalues reach, by Marchenko and Pastur."""
    return (1 + math.sqrt(channels / snapshots)) ** 2


def from_sources(rows: Complex, powers: Real) -> Interference:
    """Return the interference of sources with responses `rows` (K, N), over noise of power 1."""
    _, strengths, modes = np.linalg.svd(rows * np.sqrt(powers)[:, None], full_matrices=False)
    kept = strengths > 1e-14 * strengths.max(initial=0)
    return Interference(modes[kept], strengths[kept] ** 2 + 1, 1.0, 1.0)


def on_all_channels(rows: Complex, working: BoolArray) -> Complex:
    """Return `rows` (..., n) of the `working` (N,) channels, with zeros for the others."""
    spread = np.zeros((*rows.shape[:-1], len(working)), np.complex128)
    spread[..., working] = rows
    return spread
