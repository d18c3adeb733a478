"""The figures that a share of the built arrays reach or better."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.analysis.lobes import SkySurvey
from solvers.analysis.tolerance.built import BuiltArrays
from solvers.analysis.tolerance.places import unit_places
from solvers.analysis.tolerance.rice import level_at
from solvers.analysis.tolerance.scattered_field import ScatteredField, log_slopes
from solvers.analysis.tolerance.sidelobes import sidelobe_level
from solvers.model.numerics import Real, blocks, scalar_db, squared
from solvers.model.pacing import paced
from solvers.model.probes import Probes


@dataclass(frozen=True, eq=False)
class Tolerance:
    quantile: float
    expected_yield: float
    excesses_db: list[float]  # each target's, over its limits
    peak_sidelobe_db: float | None  # None where the sky was not searched
    added_loss_db: float  # of gain, beyond the described array's
    error_scale: float | None  # None with no targets


def measure_tolerance(built: BuiltArrays, survey: SkySurvey | None) -> Tolerance:
    has_targets = bool(built.targets)
    sidelobe_db = None
    if survey is not None:
        sidelobe_db = scalar_db(sidelobe_level(built, survey) ** 2)
    return Tolerance(
        built.quantile,
        built.outcome.share_meeting(built.everything) if has_targets else 1.0,
        [scalar_db(built.excess_at_quantile(index) ** 2) for index in built.everything],
        sidelobe_db,
        _added_loss_db(built),
        built.error_scale(built.outcome) if has_targets else None,
    )


def quantile_levels(field: ScatteredField, probes: Probes, quantile: float) -> Real:
    """Return the level (M,) that this share of the built arrays stay under, at each probe alone."""
    draws = BuiltArrays(field, quantile, ()).draws(len(probes))
    if draws is None:
        places = unit_places(field, probes)
        return level_at(quantile, places.levels, places.deviations(field.errors))
    found = np.empty(len(probes))
    for block in paced(blocks(len(probes), draws.count, at_least=256)):
        levels = np.concatenate(list(draws.levels(probes[block])))
        found[block] = np.quantile(np.ascontiguousarray(levels.T), quantile, axis=1)
    return found


def _added_loss_db(built: BuiltArrays) -> float:
    """Return the loss of |F(look)|² / Σ|w e|² at the quantile, where e is an element's factor."""
    if built.sample.group == 1 and (draws := built.draws(1, count=built.draw_count)):
        return -scalar_db(float(np.quantile(draws.gains(), 1 - built.quantile)))
    # With many elements, the log of the gain is Gaussian, and linear in the errors.
    field = built.field
    errors = field.errors
    slopes = log_slopes(field.look_terms[:, None])[0]
    powers = squared(field.pattern.weights)
    powers /= powers.sum()
    variance = (
        4 * errors.amplitude_nepers**2 * np.square(slopes.real - powers).sum()
        + 4 * (errors.phase_rad**2 + errors.path_variance(1.0)) * np.square(slopes.imag).sum()
        + errors.failure_rate
        / (1 - errors.failure_rate)
        * np.square(2 * slopes.real - powers).sum()
    )
    mean = (1 + 2 * errors.scatter * field.look_spread**2) / (1 + errors.scatter)
    return -scalar_db(mean * math.exp(-special.ndtri(built.quantile) * math.sqrt(variance)))
