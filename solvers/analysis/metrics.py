"""The figures that describe a beam."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.analysis.beamwidth import beamwidths_deg
from solvers.analysis.lobes import BeamRegion, Lobes, find_lobes
from solvers.analysis.radiated import mean_power
from solvers.analysis.sky import BRIEF
from solvers.model.errors import advising
from solvers.model.numerics import FLOOR_DB, TINY_POWER, Complex, Real, energy, scalar_db, squared
from solvers.model.polarisation import ORTHOGONAL, TOTAL, unit_vectors
from solvers.operators.power import PowerPattern


@dataclass(frozen=True)
class Purity:
    cross_polar_db: float
    axial_ratio_db: float


@dataclass(frozen=True, eq=False)
class Metrics:
    directivity_dbi: float
    peak_sidelobe_db: float
    beamwidth_az_deg: float
    beamwidth_el_deg: float
    efficiency: float
    lobes: Lobes
    look_power: float  # which the lobes' powers are counted against
    purity: Purity | None  # for vector elements


def noise_gain(look_rows: Complex, weights: Complex) -> Real:
    """Return |F(look)|² / Σ|w|² for rows and weights (..., N)."""
    fields = np.vecdot(look_rows.conj(), weights)
    return np.asarray(squared(fields) / np.vecdot(weights, weights).real)


def measure(pattern: PowerPattern, ratio: float = 1.0, beam: BeamRegion | None = None) -> Metrics:
    """Measure a beam, with levels against its look."""
    look = pattern.look
    array = pattern.array
    rows = array.component_rows(look.probes(ratio))[:, 0]
    reference = max(energy(rows @ pattern.weights), TINY_POWER)
    is_far = look.range == math.inf
    far = reference if is_far else pattern.at(replace(look, range=math.inf).probes(ratio))[0]
    with advising("report", BRIEF):
        lobes = find_lobes(pattern, ratio, beam)
        radiated = max(mean_power(pattern, ratio), TINY_POWER)
    most_gain = energy(rows) if len(rows) == 1 else float(np.linalg.norm(rows, 2)) ** 2
    return Metrics(
        scalar_db(far / radiated),
        scalar_db(lobes.side.power / reference) if lobes.side else FLOOR_DB,
        *beamwidths_deg(pattern, lobes.main, ratio),
        min(reference / max(most_gain * energy(pattern.weights), TINY_POWER), 1.0),
        lobes,
        reference,
        measure_purity(pattern, ratio) if array.radiators.patterns.is_vector else None,
    )


def measure_purity(pattern: PowerPattern, ratio: float = 1.0) -> Purity:
    """Measure the polarisation at the look.

    Where the total field is wanted, the strongest of `x`, `y`, `rhcp` and `lhcp` is co-polar.
    """
    look = pattern.look
    field = pattern.array.vector_rows(look.probes(ratio))[:, 0] @ pattern.weights
    sizes = {name: abs(np.vdot(unit_vectors(name, look.direction), field)) for name in ORTHOGONAL}
    wanted = look.polarisation
    if wanted == TOTAL:
        wanted = max(("x", "y", "rhcp", "lhcp"), key=sizes.__getitem__)
    major = sizes["rhcp"] + sizes["lhcp"]
    minor = sizes["rhcp"] - sizes["lhcp"]
    return Purity(
        scalar_db(sizes[ORTHOGONAL[wanted]] ** 2 / max(sizes[wanted] ** 2, TINY_POWER)),
        scalar_db(major**2 / max(minor**2, TINY_POWER)),
    )
