"""How well the beams of a table cover a box: the level of the best beam in each direction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import spatial

from solvers.model.array import Array
from solvers.model.band import NARROWBAND
from solvers.model.lazy import cached_property
from solvers.model.numerics import FLOOR_POWER, Real
from solvers.operators.power import PowerPattern
from solvers.spec.outlines import Outline, PlacedOutline
from solvers.spec.regions import Region

# A uniform aperture's half-power radius, in direction cosines times its length in wavelengths.
_HALF_POWER_RADIUS = 0.44
_SAMPLES_PER_LOBE = 3  # of a region's survey, at the least
# Samples across a beam's radius. Fewer could miss a dip between three beams.
SAMPLES_PER_RADIUS = 4.0
_NEIGHBOURS = 6  # beams that are tried in each direction; more are slower, and rarely the best
_SAME_LEVEL = 10 ** (0.01 / 10)
_LEAST_SPREAD = 0.01  # wavelengths, so that directions differ even where the array cannot tell


@dataclass(frozen=True, eq=False)
class Coverage:
    """A box on an array, and the level that some beam is to reach everywhere in it."""

    array: Array  # whose channels are the elements
    outline: Outline
    centre: Real  # (3,) through which a line's cut passes
    level: float  # |F|² / |F(look)|²

    def region(self, samples_per_radius: float = SAMPLES_PER_RADIUS) -> Region:
        """Return the box, with a survey that has so many samples across a beam's radius."""
        radius = _HALF_POWER_RADIUS * math.sqrt(min(math.log2(1 / self.level), 1))
        fineness = samples_per_radius / (_SAMPLES_PER_LOBE * radius)
        radiators = self.array.radiators
        placed = PlacedOutline(self.outline, radiators, self.centre, math.inf, has_lower_limit=True)
        patches = tuple(each for each in placed.patches(fineness) if not each.is_only_for_peaks)
        return Region(self.array, patches, NARROWBAND, placed.contains, "coverage")


def beam_axes(pattern: PowerPattern) -> Real:
    """Return the matrix S (3, 3) in whose terms the main lobe is round, with its widest axis last.

    Near its peak the power is exp(−|2π Δd S|²) for a move Δd, where S Sᵀ is the covariance of the
    elements' positions, weighted by their fields at the look. On a curved array those weights
    change with the look, so all the elements count alike.
    """
    array = pattern.array
    shares = np.abs(array.look_row(pattern.look, 1.0) * pattern.weights) + FLOOR_POWER
    if array.aperture.dimensions == 3:
        shares = array.working.astype(np.float64)
    offsets = array.positions - np.average(array.positions, axis=0, weights=shares)
    variances, axes = np.linalg.eigh((offsets.T * shares) @ offsets / shares.sum())
    return np.asarray(axes * np.sqrt(np.maximum(variances, _LEAST_SPREAD**2)))[:, ::-1]


@dataclass(frozen=True, eq=False)
class BeamTable:
    patterns: Sequence[PowerPattern]
    neighbours: int = _NEIGHBOURS

    @cached_property
    def _looks(self) -> tuple[spatial.KDTree, Real]:
        """A tree of the looks, and the axes that it has them in."""
        axes = beam_axes(self.patterns[len(self.patterns) // 2])
        looks = np.array([pattern.look.direction for pattern in self.patterns])
        return spatial.KDTree(looks @ axes), axes

    def best_levels(self, directions: Real) -> Real:
        """Return the highest |F|² / |F(look)|² (M,) of the beams nearest to `directions` (M, 3)."""
        tree, axes = self._looks
        count = min(self.neighbours, len(self.patterns))
        if count == len(self.patterns):
            chosen = [np.arange(len(directions))] * count
        else:
            beams = tree.query(directions @ axes, count)[1].ravel()
            ends = np.cumsum(np.bincount(beams, minlength=len(self.patterns)))
            chosen = np.split(np.argsort(beams, kind="stable") // count, ends[:-1])
        best = np.full(len(directions), FLOOR_POWER)
        for pattern, own in zip(self.patterns, chosen, strict=True):
            if len(own):
                best[own] = np.maximum(best[own], pattern.levels(pattern.probes(directions[own])))
        return best

    def dips(self, region: Region, under: float = 0.0) -> tuple[Real, Real]:
        """Return the lowest minimum of the best level, and all others `under` a level.

        They are directions (K, 3), and the levels (K,) there.
        """
        above = 1 / under if under else math.inf
        probes, inverses = region.peaks(lambda at: 1 / self.best_levels(at.directions), above)
        return probes.directions, 1 / inverses


def worst_crossover(coverage: Coverage, patterns: Sequence[PowerPattern]) -> tuple[Real, float]:
    """Return the direction (3,) in which the best beam is lowest, and its level there."""
    region = coverage.region()
    every_beam = BeamTable(patterns, len(patterns))
    for table in (BeamTable(patterns), every_beam):
        directions, levels = table.dips(region)
        worst = levels.argmin(0, keepdims=True)
        # Only a grating lobe, or a sidelobe in a deep gap, lets a distant beam be the best.
        if every_beam.best_levels(directions[worst])[0] <= _SAME_LEVEL * levels[worst][0]:
            break
    return directions[worst][0], float(levels[worst][0])
