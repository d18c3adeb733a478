"""The figures that describe a beam."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solvers.analysis.beamwidth import beamwidths_deg
from solvers.analysis.far_field import FarField, power_cost_s
from solvers.analysis.lobes import BeamRegion, Lobes, find_lobes, survey_size
from solvers.analysis.radiated import mean_power, mean_power_cost_s
from solvers.model.array import Array
from solvers.model.numerics import FLOOR_DB, Complex, Real, energy, scalar_db, squared


@dataclass(frozen=True, eq=False)
class Metrics:
    directivity_dbi: float
    peak_sidelobe_db: float
    beamwidth_az_deg: float
    beamwidth_el_deg: float
    efficiency: float
    lobes: Lobes


def noise_gain(look_rows: Complex, weights: Complex) -> Real:
    """Return |F(look)|² / Σ|w|² for rows and weights (..., N)."""
    return np.asarray(squared((look_rows * weights).sum(axis=-1)) / squared(weights).sum(axis=-1))


def measure(
    far_field: FarField, look: Real, ratio: float = 1.0, beam: BeamRegion | None = None
) -> Metrics:
    """Measure a beam, with levels against `look` (3,)."""
    look_row = far_field.array.row(look, ratio)
    reference = max(float(abs(look_row @ far_field.weights)) ** 2, 1e-200)
    radiated = max(mean_power(far_field, ratio), 1e-200)
    lobes = find_lobes(far_field, look, ratio, beam)
    return Metrics(
        scalar_db(reference / radiated),
        scalar_db(lobes.side.power / reference) if lobes.side else FLOOR_DB,
        *beamwidths_deg(far_field, lobes.main, ratio),
        min(reference / max(energy(look_row) * energy(far_field.weights), 1e-200), 1.0),
        lobes,
    )


@lru_cache(16)
def measure_cost_s(array: Array, ratio: float = 1.0) -> float:
    """Estimate the time of `measure`."""
    points, directions_each = survey_size(array, ratio)
    survey_s = power_cost_s(array, points * directions_each, ratio, survey=True) + 6e-8 * points
    refining_s = power_cost_s(array, 1000 * directions_each, ratio)
    return 1e-3 + survey_s + refining_s + mean_power_cost_s(array, ratio)
