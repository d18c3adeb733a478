"""Null depths: the worst power across each null, against the look direction."""

from functools import partial

import numpy as np

from solvers.model.channel_errors import NO_ERRORS, ChannelErrors
from solvers.model.levels import squared_level
from solvers.model.look import Look
from solvers.model.numerics import (
    Complex,
    Real,
    over_components,
    squared,
)
from solvers.model.probes import Probes
from solvers.operators.power import PowerPattern, relative_power
from solvers.spec.nulls import NullSet
from solvers.spec.regions import ANY_HEIGHT, Region
from solvers.spec.requirements import level_peaks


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


def null_levels(
    nulls: NullSet, look: Look, weights: Complex, errors: ChannelErrors = NO_ERRORS
) -> Real:
    """Return each null's worst power ratio (Q,); with `errors`, of the mean powers."""
    look_rows = nulls.array.component_rows(look.probes())[:, 0]
    levels = point_levels(nulls.centre_rows, look_rows, weights, errors.scatter)
    pattern = PowerPattern(nulls.array, weights, look)
    if not errors:
        for index, each in nulls.regions.items():
            levels[index] = each.worst(pattern) * each.upper**2
        return levels
    power = partial(_mean_power, pattern, errors)
    relative = partial(relative_power, power, look, {})
    search = partial(Region.peaks, function=relative, exact=ANY_HEIGHT)
    for index, each in nulls.regions.items():
        levels[index] = level_peaks(each.region, power, look, search)[1].max()
    return levels


def _mean_power(pattern: PowerPattern, errors: ChannelErrors, probes: Probes) -> Real:
    """Return |F|² + σ² Σ|wₙ cₙ gₙ|²: errors add power without regard to phase."""
    return pattern.at(probes) + errors.scatter_at(probes.ratios) * pattern.incoherent(probes)
