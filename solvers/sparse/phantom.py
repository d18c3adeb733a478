"""A beam formed on real and phantom channels, as weights on the real elements alone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.analysis.far_field import FarField, power_cost_s
from solvers.model.array import Array
from solvers.model.directions import from_uv
from solvers.model.geometry import lattice_layout
from solvers.model.numerics import Complex, Real
from solvers.model.tapers import steered_beam
from solvers.sparse.channels import Interpolator
from solvers.sparse.sampled_line import SampledLine

# Of the widest sector that the samples determine. The rest is the interpolator's transition.
_SAFE_OCCUPANCY = 0.9
_SAMPLES_PER_LOBE = 3


def sector_about(look_cosine: float, count: int, step: float) -> tuple[float, float]:
    """Return the sector for a beam along one axis: the paper's half-space where that serves."""
    if step <= 0.5 or count == 1:
        return -1.0, 1.0
    main_lobe = min(2 / (count * step), 0.4)
    if step < 1 and abs(look_cosine) >= main_lobe:
        return (0.0, 1.0) if look_cosine > 0 else (-1.0, 0.0)
    # Near broadside the main lobe lies on both sides, and past a wavelength one is too wide.
    reach = _SAFE_OCCUPANCY / (2 * step)
    return max(look_cosine - reach, -1.0), min(look_cosine + reach, 1.0)


@dataclass(frozen=True, eq=False)
class Phantoms:
    array: Array
    interpolator: Interpolator

    @cached_property
    def filled(self) -> Array:
        """The array that has a real, perfect element at every channel."""
        along_x, along_y = self.interpolator.along_x, self.interpolator.along_y
        steps = (line.step / line.upsample for line in (along_x, along_y))
        layout = lattice_layout(along_x.channels, along_y.channels, *steps)
        return Array(layout, np.ones(len(layout.positions), np.complex128), self.array.elements)

    def filled_beam(self, taper: Real, look: Real) -> Complex:
        """Return that array's weights (M,) for `taper` (M,): Zatserkovsky (23)."""
        return steered_beam(self.filled, taper, self.filled.row(look), phase_only=False)

    def stretch(self, taper: Real) -> Real:
        """Return the elements' `taper` (N,) interpolated linearly to every channel, (M,)."""
        grid = taper.reshape(self.interpolator.along_y.count, -1)
        for line in (self.interpolator.along_y, self.interpolator.along_x):
            before, part = np.divmod(np.arange(line.channels), line.upsample)
            after, share = np.minimum(before + 1, line.count - 1), part[:, None] / line.upsample
            grid = (grid[before] * (1 - share) + grid[after] * share).T
        return grid.ravel()

    def pattern_error(self, weights: Complex, filled_weights: Complex, look: Real) -> float:
        """Return the RMS difference of the two |F| over the sector, each 1 at the look."""
        u, v = (
            np.sin(np.linspace(math.asin(line.low), math.asin(line.high), _samples(line)))
            if line.count > 1
            else np.zeros(1)
            for line in (self.interpolator.along_x, self.interpolator.along_y)
        )
        sector = from_uv(u, v[:, None])[np.hypot(u, v[:, None]) <= 1 + 1e-12]
        directions = np.vstack([look, sector * [1, 1, math.copysign(1, look[2])]])
        real, filled = (
            np.sqrt(FarField(*pair).power(directions))
            for pair in ((self.array, weights), (self.filled, filled_weights))
        )
        difference = real / max(real[0], 1e-100) - filled / max(filled[0], 1e-100)
        return math.sqrt(np.square(difference).mean())  # Zatserkovsky (24)

    @property
    def sector_samples(self) -> int:
        return _samples(self.interpolator.along_x) * _samples(self.interpolator.along_y)

    def cost_s(self) -> float:
        """Estimate the time to fold one beam and to measure its error."""
        measuring_s = (
            2 * power_cost_s(self.filled, self.sector_samples) + 1e-7 * self.sector_samples
        )
        return self.interpolator.cost_s(1) + measuring_s + 3e-7 * self.filled.count


def _samples(line: SampledLine) -> int:
    span_rad = math.asin(line.high) - math.asin(line.low)
    lobes = line.count * line.step * span_rad
    return math.ceil(_SAMPLES_PER_LOBE * lobes) + 32 if line.count > 1 else 1
