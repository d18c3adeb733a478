"""A request's nulls on its array, turned into rows once for every solver and every beam."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.model.array import Array
from solvers.model.nulls import Band, Null, Region, null_region
from solvers.model.numerics import Complex, Integer, Real, blocks, energy, squared


@dataclass(frozen=True, eq=False)
class Modes:
    """Orthogonal rows for each null, strongest first. A point has one, and a region several.

    Σ|rows @ w|² over a null's rows is the mean power of the pattern across it.
    """

    rows: Complex  # (K, N)
    owner: Integer  # (K,) the null that each row belongs to, rising


@dataclass(frozen=True, eq=False)
class NullSet:
    array: Array
    nulls: tuple[Null, ...]
    band: Band | None = None

    @cached_property
    def directions(self) -> Real:
        """Each null's centre, (Q, 3)."""
        return np.array([null.direction for null in self.nulls]).reshape(-1, 3)

    @cached_property
    def targets(self) -> Real:
        """The power that each null must get under, relative to the look direction, (Q,)."""
        return np.array([10 ** (null.depth_db / 10) for null in self.nulls])

    @cached_property
    def centre_rows(self) -> Complex:
        """The response at each null's centre and the reference frequency, (Q, N)."""
        return self.array.rows(self.directions)

    @cached_property
    def regions(self) -> dict[int, Region]:
        """The nulls that are more than a point, by index."""
        regions = (null_region(self.array, null, self.band) for null in self.nulls)
        return {index: region for index, region in enumerate(regions) if region is not None}

    @cached_property
    def modes(self) -> Modes:
        rows, owner = self.centre_rows, np.arange(len(self.nulls))
        if self.regions:
            parts = [
                self._region_modes(index) if index in self.regions else rows[index, None]
                for index in range(len(self.nulls))
            ]
            rows, owner = np.concatenate(parts), np.repeat(owner, [len(part) for part in parts])
        if self.array.is_isotropic and self.array.response is None:
            return Modes(rows, owner)
        # Where the elements are blind, there is nothing to null.
        heard = squared(rows).sum(axis=1) > 1e-30 * energy(self.array.gains)
        return Modes(rows[heard], owner[heard])

    def _region_modes(self, index: int) -> Complex:
        region = self.regions[index]
        directions, ratios = region.at(region.grid(1).reshape(-1, len(region.sides)))
        negligible = max(1e-3 * np.sqrt(self.targets[index]), 1e-14)
        modes = np.empty((0, self.array.count), np.complex128)
        # An SVD of the samples, a block at a time: memory follows the rank, not their number.
        for block in blocks(len(ratios), self.array.count, at_least=128):
            samples = self.array.rows(directions[block], ratios[block]) / np.sqrt(len(ratios))
            modes = _strongest_modes(np.concatenate([modes, samples]), negligible)
        return modes * self.array.working


def _strongest_modes(rows: Complex, negligible: float) -> Complex:
    # QR first: the SVD then works on a small square, and no long basis is ever formed.
    triangle = np.asarray(np.linalg.qr(rows.T, mode="r"))
    mixing, strengths, _ = np.linalg.svd(triangle.T, full_matrices=False)
    return np.asarray(mixing[:, strengths > negligible * strengths[0]].conj().T @ rows)


def modes_cost_s(nulls: NullSet) -> float:
    """Estimate the time to turn the nulls into rows and orthogonalise those."""
    count = nulls.array.count
    cost_s = 2e-9 * count * (len(nulls.nulls) + mode_count(nulls)) ** 2
    for region in nulls.regions.values():
        width = min(_rank_estimate(region), count) + min(region.grid_size(1), 128)
        cost_s += 5e-4 + region.grid_size(1) * (count + 4 * width) * (1e-9 * width + 3e-8)
    return cost_s


def mode_count(nulls: NullSet) -> int:
    """Estimate how many rows the nulls become, before any is computed."""
    count = nulls.array.count
    ranks = [min(_rank_estimate(region), count) for region in nulls.regions.values()]
    return len(nulls.nulls) - len(ranks) + sum(ranks)


def _rank_estimate(region: Region) -> int:
    # A change of frequency moves the same lobes as a change of angle, so its degree adds.
    angular = [n for side, n in zip(region.sides, region.degrees, strict=True) if side < 2]
    spectral = sum(region.degrees) - sum(angular)
    if len(angular) < 2:
        return sum(angular) + spectral
    return (angular[0] + spectral // 2) * (angular[1] + spectral // 2) // 2
