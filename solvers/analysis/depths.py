"""Null depths: the worst power across each null, against the look direction."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.analysis.far_field import FarField, sum_cost_s
from solvers.analysis.maxima import climb, likeliest, local_maxima
from solvers.model.array import Array
from solvers.model.null_set import NullSet
from solvers.model.nulls import Region
from solvers.model.numerics import Complex, Real, blocks, squared

_GRID_DENSITY = 3


@dataclass(frozen=True)
class ChannelErrors:
    """Independent Gaussian errors in each channel's phase and in its gain in dB, as RMS values."""

    phase_deg: float = 0.0
    amplitude_db: float = 0.0

    @property
    def scatter(self) -> float:
        """The variance of a channel's complex gain over its squared mean."""
        nepers = self.amplitude_db * math.log(10) / 20
        return math.expm1(math.radians(self.phase_deg) ** 2 + nepers**2)


def point_levels(rows: Complex, look_rows: Complex, weights: Complex, scatter: float) -> Real:
    """Return the mean power (..., Q) at `rows` (Q, N) over that at `look_rows` (..., N)."""
    at_look = look_rows * weights
    power, reference = squared(weights @ rows.T), squared(at_look.sum(axis=-1, keepdims=True))
    if scatter:
        power += scatter * (squared(weights) @ squared(rows).T)
        reference += scatter * squared(at_look).sum(axis=-1, keepdims=True)
    return power / np.maximum(reference, 1e-200)


def null_levels(nulls: NullSet, look: Real, weights: Complex, scatter: float = 0.0) -> Real:
    """Return each null's worst power ratio (Q,); with `scatter`, of the mean powers."""
    levels = point_levels(nulls.centre_rows, nulls.array.row(look), weights, scatter)
    far_field = FarField(nulls.array, weights)

    def mean_power(directions: Real, ratios: Real) -> Real:
        power = far_field.power(directions, ratios)
        if scatter:
            power += scatter * _incoherent_power(nulls.array, weights, directions, ratios)
        return power

    def level(directions: Real, ratios: Real) -> Real:
        distinct, which = np.unique(ratios, return_inverse=True)
        reference = mean_power(np.tile(look, (len(distinct), 1)), distinct)
        return mean_power(directions, ratios) / np.maximum(reference, 1e-200)[which]

    for index, region in nulls.regions.items():
        levels[index] = worst_in_region(region, level)
    return levels


def worst_in_region(
    region: Region, level: Callable[[Real, Real], Real], density: int = _GRID_DENSITY
) -> float:
    """Return the highest `level(directions, ratios)` in `region`, refined between samples."""
    grid = region.grid(density)
    values = level(*region.at(grid.reshape(-1, grid.shape[-1]))).reshape(grid.shape[:-1])
    highest = float(values.max())
    if highest < 1e-26:  # only rounding error is left, and it has no peaks to refine
        return highest
    steps = np.pi / (np.array(values.shape) - 1)
    starts = likeliest(values, local_maxima(values), 16) * steps - np.pi / 2
    return max(highest, float(climb(lambda at: level(*region.at(at)), starts, steps)[1].max()))


def _incoherent_power(array: Array, weights: Complex, directions: Real, ratios: Real) -> Real:
    """Return Σ|wₙ cₙ gₙ|², which independent channel errors scatter into each direction."""
    if array.shared_element is not None and array.response is None:
        element_power = squared(array.shared_element.field(directions))
        return element_power * float(squared(weights * array.gains).sum())
    power = np.empty(len(directions))
    for block in blocks(len(directions), array.count):
        power[block] = squared(array.rows(directions[block], ratios[block])) @ squared(weights)
    return power


def check_points(nulls: NullSet) -> int:
    """Return how many directions one measurement of the null regions evaluates."""
    return sum(region.grid_size(_GRID_DENSITY) + 500 for region in nulls.regions.values())


def levels_cost_s(nulls: NullSet) -> float:
    """Estimate the time of one call of `null_levels`."""
    if not nulls.regions:
        return 0.0
    return 1e-3 * len(nulls.regions) + check_points(nulls) * (sum_cost_s(nulls.array) + 2e-7)
