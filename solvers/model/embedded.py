"""Embedded patterns, whose phase holds the element's position, moved to their own phase centres.

Such a table turns quickly in phase, and would interpolate badly. With exp(+j k r·d) taken out of
its samples and put back by the array, the field at the samples is the same for any r. The r that
leaves the smoothest table serves best between them, and also tells how large the array is.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.model.numerics import TINY_POWER, Complex, Real, energy, phasors
from solvers.model.sampled import Sampled

# Other positions replace the given ones if they leave this share of the roughness, and lie this
# many wavelengths off.
_CLEARLY_SMOOTHER = 0.8
_CLEARLY_APART = 0.2
_FITS = 2
_FITTED_TABLES = 8  # that are enough to tell how the phases were counted
_THIN = 0.25  # fitted centres that spread less, in wavelengths, lie in a plane or on a line
_DIAMETER_PER_RMS_RADIUS = 4.0


def phase_centres(tables: Sequence[Sampled], positions: Real, frames: Real) -> Real:
    """Return the centres (N, 3) of `tables`: their `positions`, unless those are clearly wrong.

    `frames` (N, 3, 3) are the tables' axes.
    """

    def own(centres: Real) -> Real:
        return np.asarray(np.einsum("nij,nj->ni", frames, centres))

    def fitted(centres: Real) -> Real:
        for _ in range(_FITS):
            moves = [_offset(moved(*each)) for each in zip(tables, own(centres), strict=True)]
            centres = centres + np.einsum("ni,nij->nj", moves, frames)
        return centres

    def roughness(centres: Real) -> float:
        return sum(
            _rms_radius(moved(*each)) ** 2 for each in zip(tables, own(centres), strict=True)
        )

    best = positions
    least = roughness(positions)
    # The file's origin may differ from the array's, or the positions may mean nothing.
    shifted = positions + (fitted(positions) - positions).mean(axis=0)
    for centres in (shifted, _flattened(fitted(np.zeros_like(positions)))):
        apart = math.sqrt(np.square(centres - best).sum(axis=1).mean())
        if apart > _CLEARLY_APART and (rough := roughness(centres)) < _CLEARLY_SMOOTHER * least:
            best = centres
            least = rough
    return best


def held_share(tables: Sequence[Sampled], positions: Real, frames: Real) -> float | None:
    """Return how much of their `positions` (N, 3) the phases of `tables` hold.

    That is about 1 for embedded patterns with one origin, and 0 for patterns that are each phased
    to their own element. Return None if the elements are too close together to tell.
    """
    some = np.unique(np.linspace(0, len(tables) - 1, _FITTED_TABLES).astype(np.intp))
    given = positions[some] - positions[some].mean(axis=0)
    if np.ptp(given, axis=0).max() < _CLEARLY_APART:
        return None
    fitted = np.array([_offset(tables[index]) @ frames[index] for index in some])
    return float((fitted * given).sum() / np.square(given).sum())


def about_centre(table: Sampled, centre: Real) -> Sampled:
    """Return `table` with its phase counted from `centre` (3,), and sized by what is left."""
    table = moved(table, centre)
    return replace(table, least_size=_DIAMETER_PER_RMS_RADIUS * _rms_radius(table))


def moved(table: Sampled, centre: Real) -> Sampled:
    ratios = np.ones(1) if table.ratios is None else table.ratios
    turns = np.multiply.outer(ratios, table.directions @ centre)
    return replace(table, values=table.values * phasors(-turns)[..., None])


def _neighbours(table: Sampled) -> tuple[Complex, Complex, Real]:
    """Return pairs of neighbouring samples (K, C) each, and their steps (K, 3) in wave vector.

    They are those of the frequency nearest to the reference, weighted by solid angle.
    """
    tone = 0 if table.ratios is None else int(np.abs(table.ratios - 1).argmin())
    vectors = table.directions * (1.0 if table.ratios is None else table.ratios[tone])
    values = (
        table.values[tone] * np.sqrt(np.abs(np.sin(np.radians(table.theta_deg))) + 1e-3)[:, None]
    )

    def ends(grid: Real | Complex, part: slice) -> Complex:
        along = grid[:, part], grid[part]
        return np.concatenate([each.reshape(-1, grid.shape[-1]) for each in along])

    first = slice(None, -1)
    second = slice(1, None)
    steps = (ends(vectors, second) - ends(vectors, first)).real
    return ends(values, first), ends(values, second), steps


def _offset(table: Sampled) -> Real:
    """Return the position (3,) that best explains the phase from each sample to the next."""
    before, after, steps = _neighbours(table)
    products = np.vecdot(before, after)
    roots = np.sqrt(np.abs(products))
    turns = np.angle(products) / (2 * np.pi)
    return np.asarray(np.linalg.lstsq(steps * roots[:, None], turns * roots, rcond=1e-6)[0])


def _rms_radius(table: Sampled) -> float:
    """Return how far off a point source would lie whose samples differed as much."""
    before, after, steps = _neighbours(table)
    # Over the sphere, a third of the square of its distance lies along a step.
    per_radius = (2 * math.pi) ** 2 / 3 * energy(before * np.linalg.norm(steps, axis=1)[:, None])
    return math.sqrt(energy(after - before) / max(per_radius, TINY_POWER))


def _flattened(centres: Real) -> Real:
    """Return `centres` (N, 3) without the scatter that coupling gives them across their plane."""
    middle = centres.mean(axis=0)
    offsets = centres - middle
    offsets *= np.ptp(offsets, axis=0) > _THIN
    axes = np.linalg.eigh(offsets.T @ offsets)[1]
    thin = axes[:, np.ptp(offsets @ axes, axis=0) <= _THIN]
    return np.asarray(middle + offsets - offsets @ thin @ thin.T)
