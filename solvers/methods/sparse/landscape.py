"""A thinned lattice's sidelobes and beamwidth, as the search sees them.

A layout is a row of fills, one for each cell of the lattice's grid: 1 is an element, 0 a gap.
Single precision is ample for a guide, and twice as fast.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from solvers.methods.sparse.exposure import exposures
from solvers.model.array import Array
from solvers.model.geometry import Lattice
from solvers.model.numerics import Real, Single

Field = NDArray[np.complex64]

LESS_EFFORT = "Ask for less effort or fewer realizations, or give a time_limit_ms under that."
# A beam falls to half power near 0.13 / σ, where σ is the aperture's RMS radius, and its first
# sidelobe peaks 3.2 times as far out. The main lobe is taken to end short of that.
_MAIN_LOBE_REACH = 2.7 * 0.13


@dataclass(frozen=True, eq=False)
class Landscape:
    shape: tuple[int, int]  # cells along y and x
    size: tuple[int, int]  # samples over one period along each
    amplitudes: Single  # (C,) the taper, and 0 where no element can be
    cycles_y: Single  # (Y, 1) each sample's offset from the beam, in cycles for each cell
    cycles_x: Single  # (X,)
    sidelobe_exposure: Single  # (Y, X)
    skirt_exposure: Single  # (Y, X)

    def field(self, fills: Single) -> Field:
        """Return the array factor (B, Y, X) of layouts (B, C). The beam's own is at [0, 0]."""
        currents = (fills * self.amplitudes).reshape(-1, *self.shape)
        field = fft.rfft(currents, self.size[1])[..., : len(self.cycles_x)]
        return np.asarray(fft.fft(field, self.size[0], axis=1) if self.size[0] > 1 else field)

    def exposure(self, fills: Single) -> Single:
        """Return each sample's weight (B, Y, X), leaving out each layout's own main lobe."""
        currents = (fills * self.amplitudes).reshape(-1, *self.shape)
        spread_y = _variance(currents.sum(axis=2))
        spread_x = _variance(currents.sum(axis=1))
        outside = spread_y * self.cycles_y**2 + spread_x * self.cycles_x**2 > _MAIN_LOBE_REACH**2
        return np.where(outside, self.sidelobe_exposure, self.skirt_exposure)

    def slope(self, field: Field, exposure: Single) -> Single:
        """Return the gradient (B, C) of the log of the sidelobes' 18-norm over the beam."""
        heights = np.abs(field) * exposure
        heights /= heights.max(axis=(1, 2), keepdims=True) + np.float32(1e-20)
        # The floor keeps the power clear of denormal numbers, which are slow.
        shares = np.maximum(heights, np.float32(0.1))
        for _ in range(4):
            shares *= shares
        pull = field * (shares * exposure * exposure)
        total = np.vecdot(field, pull).real.sum(axis=1, keepdims=True) + np.float32(1e-20)
        if self.size[0] > 1:
            pull = fft.ifft(pull, axis=1, norm="forward", overwrite_x=True)[:, : self.shape[0]]
        rise = fft.irfft(pull, self.size[1], norm="forward")[..., : self.shape[1]]
        relative = rise.reshape(len(field), -1) / (2 * total) - 1 / beam_height(field)[:, None]
        return np.asarray(relative * self.amplitudes)


def beam_height(field: Field) -> Single:
    """Return each layout's field in the look direction, (B,), never quite 0."""
    return np.asarray(field[:, 0, 0].real + np.float32(1e-6))


def _variance(profiles: Single) -> Single:
    places = np.arange(profiles.shape[1], dtype=np.float32)
    shares = profiles / (profiles.sum(axis=1, keepdims=True) + np.float32(1e-20))
    offsets = places - (shares @ places)[:, None]
    return np.asarray(np.vecdot(shares, offsets * offsets)[:, None, None])


def period_samples(lattice: Lattice, oversampling: int) -> tuple[int, int]:
    """Return the samples along y and x. A line has one axis, so it can afford twice as many."""
    oversampling *= 2 if min(lattice.shape) == 1 else 1
    # A lobe of a very small lattice is wide, and much of it can lie just inside the horizon.
    rows, columns = (
        fft.next_fast_len(oversampling * max(cells, 8), real=True) if cells > 1 else 1
        for cells in lattice.shape
    )
    return rows, columns


def sample_count(lattice: Lattice, oversampling: int) -> int:
    return math.prod(period_samples(lattice, oversampling)) // (1 + (lattice.shape[1] > 1))


def survey(
    array: Array, lattice: Lattice, amplitudes: Single, looks: Real, oversampling: int
) -> Landscape:
    """Return the landscape of `amplitudes` (C,) steered to each of `looks` (S, 3)."""
    size = period_samples(lattice, oversampling)
    cycles_y = fft.fftfreq(size[0])[:, None]
    cycles_x = fft.rfftfreq(size[1])
    if lattice.staggered:  # with every other cell empty, the second half repeats the first
        cycles_x = cycles_x[cycles_x <= 0.25]
    steps = [
        1 / (samples * step)
        for samples, step in zip(size, (lattice.step_y, lattice.step_x), strict=True)
        if samples > 1
    ]
    offsets = cycles_x / lattice.step_x, cycles_y / lattice.step_y
    maps = exposures(array, lattice, looks, offsets, min(max(steps, default=0) / 2, 0.05))
    parts = (part.astype(np.float32) for part in (cycles_y, cycles_x, *maps))
    return Landscape(lattice.shape, size, amplitudes, *parts)
