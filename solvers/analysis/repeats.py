"""Where an irregular layout comes back into phase, found without surveying its pattern.

The mean of cos 2π b·(d − look) over all the baselines b between elements is the array factor's
power at d, as a share of its peak. Where that is high, it is high for the short baselines alone
too, and those need only a coarse grid. So the search keeps the best cells of such a grid, and
refines them with ever longer baselines. Its work grows as the logarithm of the aperture.
"""

import math

import numpy as np
from scipy import spatial

from solvers.model.aperture import THIN, neighbour_offsets
from solvers.model.array import Array
from solvers.model.look import Look
from solvers.model.numerics import Real, squared

MAIN_LOBE_TURNS = 0.6  # a direction lies in the main lobe while no baseline turns by more
_SAMPLED_ELEMENTS = 32  # that the baselines start from
_WEAK_POWER = 0.5  # of the mean element's towards the look: a weaker one is left out
_BASELINES = 64  # at each scale; the mean of so many has a noise of about 0.1
_FIRST_SCALE = 1.5  # the longest of the first baselines, in typical distances to a neighbour
_GROWTH = 2.5  # from one scale to the next; up to 3, the new cells about a cell still cover it
_CELLS_PER_TURN = 4  # of the longest baseline
_WIDEST_CELL_DEG = 6.0
# The first grid lies about the look. This many cells reach several orders of a periodic layout's
# lobes, and the whole sky where neighbours are within about three wavelengths.
_FIRST_CELLS = 2500
# Cells that go on to the next scale. More would miss fewer of the lobes that arise by chance.
_KEPT_CELLS = 128
_CANDIDATES = 48  # that are returned, and that the caller pays a full sum for
_LEAST_COHERENCE = 0.2  # half power, less the noise and the loss at a cell's corner


def likely_repeats(array: Array, look: Look) -> Real:
    """Return directions (M, 3) outside the main lobe, where the elements may be in phase again."""
    scales = _baselines_by_scale(array, look)
    if not scales:
        return np.empty((0, 3))
    aperture = array.aperture
    along, across, normal = (aperture.axes @ look.direction).tolist()
    look_deg = np.degrees(
        [math.atan2(along, math.hypot(across, normal)), math.atan2(across, normal)]
    )
    # Points are offsets (M, 2) from the look, in the aperture's latitude and longitude. A line's
    # pattern does not depend on the second.
    is_line = aperture.dimensions == 1
    reach = _FIRST_CELLS // 2 if is_line else math.isqrt(_FIRST_CELLS) // 2
    offsets_deg = np.zeros((1, 2))
    for baselines in scales:
        offsets_deg = _cells_about(offsets_deg, _cell_deg(array, baselines), reach, is_line)
        offsets_deg = offsets_deg[np.abs(look_deg[0] + offsets_deg[:, 0]) <= 90 + _WIDEST_CELL_DEG]
        directions = aperture.globe(*(look_deg + offsets_deg).T)
        turns = ((directions - look.direction) @ baselines.T).astype(np.float32)
        coherence = np.cos(np.float32(2 * np.pi) * turns).mean(axis=1)
        if aperture.dimensions == 2:  # the far side only mirrors the look's
            coherence *= (directions @ aperture.axes[2]) * math.copysign(1, normal) > -0.05
        best = np.flatnonzero(coherence > _LEAST_COHERENCE)
        best = best[np.argsort(-coherence[best], kind="stable")[:_KEPT_CELLS]]
        offsets_deg = offsets_deg[best]
        reach = 1
    is_outside = np.abs(turns[best]).max(axis=1) > MAIN_LOBE_TURNS
    return np.asarray(directions[best[is_outside][:_CANDIDATES]])


def _cell_deg(array: Array, baselines: Real) -> Real:
    """Return the steps (2,) in latitude and longitude that resolve `baselines` (K, 3)."""
    longest = np.linalg.norm(baselines, axis=1).max()
    widest = np.linalg.norm(baselines @ array.aperture.axes[1:].T, axis=1).max()
    steps_rad = 1 / (_CELLS_PER_TURN * np.array([longest, widest]) + THIN)
    return np.asarray(np.minimum(np.degrees(steps_rad), _WIDEST_CELL_DEG))


def _cells_about(offsets_deg: Real, steps_deg: Real, reach: int, is_line: bool) -> Real:
    """Return the grid's distinct points within `reach` steps of any of `offsets_deg` (M, 2)."""
    rows, columns = np.minimum(reach, np.ceil(180 / steps_deg)).tolist()
    columns = 0 if is_line else columns
    # As complex numbers, the pairs of indices sort and compare in one call.
    around = np.arange(-rows, rows + 1)[:, None] + 1j * np.arange(-columns, columns + 1)
    centres = np.rint(offsets_deg / steps_deg) @ [1, 1j]
    cells = np.sort(centres[:, None] + around.ravel(), axis=None)
    cells = cells[np.append(True, cells[1:] != cells[:-1])]  # several times as fast as `unique`
    return np.asarray(np.column_stack([cells.real, cells.imag]) * steps_deg)


def _baselines_by_scale(array: Array, look: Look) -> list[Real]:
    """Return a sample (K, 3) of the baselines up to each length, from neighbours to the whole.

    They join the elements that carry the beam, which on a curved array are those that face it.
    """
    powers = squared(array.look_row(look))
    generator = np.random.default_rng(0)
    positions = generator.permutation(array.positions[powers > _WEAK_POWER * powers.mean()])
    lengths = spatial.distance.cdist(positions[:_SAMPLED_ELEMENTS], positions)
    # Each pair counts once, and elements in one place make no baseline.
    lengths[np.tri(*lengths.shape, dtype=bool) | (lengths < THIN)] = np.inf
    if not np.isfinite(lengths).any():
        return []
    longest = lengths[np.isfinite(lengths)].max()
    neighbours = neighbour_offsets(array.positions[array.working])
    scale = _FIRST_SCALE * np.median(np.linalg.norm(neighbours, axis=1))
    scale = min(max(scale, lengths.min()), longest)
    count = 1 + math.ceil(math.log(longest / scale, _GROWTH))
    samples = []
    for most in np.geomspace(scale, longest, count):
        pairs = np.flatnonzero(lengths <= most * (1 + 1e-9))
        chosen = generator.choice(pairs, min(len(pairs), _BASELINES), replace=False)
        first, second = np.divmod(chosen, len(positions))
        samples.append(positions[first] - positions[second])
    return samples
