"""Null depths: the worst power across each null, against the look direction."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.model.levels import squared_level
from solvers.model.look import Look
from solvers.model.numerics import (
    Complex,
    Real,
    blocks,
    energy,
    over_components,
    squared,
)
from solvers.model.probes import Probes
from solvers.operators.fields import has_array_factor
from solvers.operators.power import PowerPattern, relative_power
from solvers.spec.nulls import NullSet
from solvers.spec.requirements import level_peaks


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
    """Return the mean power (..., Q) at `rows` (C, Q, N) over that at `look_rows` (C, ..., N).

    The powers of the C components add.
    """
    power = squared(weights @ rows.mT)
    reference = squared(np.vecdot(look_rows.conj(), weights))[..., None]
    if scatter:
        power += scatter * (squared(weights) @ squared(rows).mT)
        reference += scatter * squared(look_rows * weights).sum(axis=-1, keepdims=True)
    return squared_level(over_components(power), over_components(reference))


def null_levels(nulls: NullSet, look: Look, weights: Complex, scatter: float = 0.0) -> Real:
    """Return each null's worst power ratio (Q,); with `scatter`, of the mean powers."""
    look_rows = nulls.array.component_rows(look.probes())[:, 0]
    levels = point_levels(nulls.centre_rows, look_rows, weights, scatter)
    power = partial(_mean_power, PowerPattern(nulls.array, weights, look), scatter)
    for index, each in nulls.regions.items():
        levels[index] = level_peaks(each.region, power, look, relative_power(power, look))[1].max()
    return levels


def _mean_power(pattern: PowerPattern, scatter: float, probes: Probes) -> Real:
    """Return |F|² + scatter · Σ|wₙ cₙ gₙ|²: channel errors add power without regard to phase."""
    array = pattern.array
    weights = pattern.weights
    power = pattern.at(probes)
    if scatter and has_array_factor(array, probes):
        currents = weights * array.gains_at(probes.ratios)
        return power + scatter * energy(currents) * pattern.element_power(probes)
    for block in blocks(len(probes) if scatter else 0, array.radiators.count):
        rows = array.component_rows(probes[block])
        power[block] += scatter * squared(rows).sum(axis=0) @ squared(weights)
    return power
