"""Difference beams: their amplitudes, their peaks and their slopes."""

from dataclasses import dataclass

import numpy as np

from solvers.analysis.far_field import FarField
from solvers.analysis.maxima import climb
from solvers.model.array import Array
from solvers.model.numerics import Complex, Real
from solvers.narrowband.bayliss import Bayliss
from solvers.narrowband.main_lobe import look_frame

_THIN = 1e-6  # an aperture under this many wavelengths measures no angle
_PEAK_STEPS = 32


@dataclass(frozen=True, eq=False)
class Split:
    """The way that an aperture is halved for one difference beam."""

    array: Array
    look: Real
    index: int  # 0 for azimuth, 1 for elevation
    along: Real  # (3,) from one half to the other
    across: Real  # (3,)

    @property
    def length(self) -> float:
        """The working aperture along the split, in wavelengths."""
        return float(np.ptp(self.array.positions[self.array.working] @ self.along))

    def turned(self, angles_rad: Real) -> Real:
        """Return the look direction turned about `across`, as (M, 3)."""
        fixed = self.across * (self.across @ self.look)
        sideways = np.cross(self.across, self.look)
        cos, sin = np.cos(angles_rad)[:, None], np.sin(angles_rad)[:, None]
        return np.asarray(fixed + cos * (self.look - fixed) + sin * sideways)


def splits(array: Array, look: Real) -> dict[str, Split]:
    """Return the splits for `az` and `el`, of those in which the array has any extent."""
    flat = array.layout.normals is None and np.ptp(array.positions[:, 2]) < 0.05
    first, second = np.eye(3)[:2] if flat else look_frame(look)[:2]
    # Behind a flat array, azimuth rises towards −x.
    first = -first if flat and look[2] < 0 else first
    both = {"az": Split(array, look, 0, first, second), "el": Split(array, look, 1, second, first)}
    sound = {name: split for name, split in both.items() if split.length > _THIN}
    if array.aperture.dimensions == 1 and len(sound) == 2:  # a slanted line measures one angle
        del sound[min(sound, key=lambda name: sound[name].length)]
    return sound


def difference_amplitudes(split: Split, bayliss: Bayliss, taper: Real) -> Real:
    """Return signed amplitudes (N,): Bayliss's along the split, and `taper` across a lattice."""
    layout = split.array.layout
    offsets = layout.positions - layout.positions.mean(axis=0)
    along, count = offsets @ split.along, len(offsets)
    rows = layout.lattice or layout.stack
    if rows is None and split.array.aperture.dimensions > 1:
        # The aperture ends half a spacing beyond the outermost element.
        across = offsets @ split.across
        x, y = (side / max(np.abs(side).max(), _THIN) for side in (along, across))
        radius = np.maximum(np.hypot(x, y), 1e-12)
        reach = 1 - 1 / np.sqrt(4 * count / np.pi)
        return np.asarray(bayliss.disc(radius / radius.max() * reach) * x / radius)
    ny = rows.ny if rows else 1
    grid = taper.reshape(ny, -1)
    other = grid.max(axis=1 - split.index, keepdims=True) if rows else np.ones((1, 1))
    places = max(grid.shape[1 - split.index] if rows else count, 2)
    profile = bayliss.line(along / np.abs(along).max() * (1 - 1 / places))
    return np.asarray((profile.reshape(ny, -1) * other).ravel())


def difference_peak(split: Split, weights: Complex) -> Real:
    """Return the direction of the higher of the two lobes beside the look direction."""
    far_field = FarField(split.array, weights)
    # The lobes peak within 1.5 / length in the direction cosine, however far the beam is scanned.
    angles = np.geomspace(1e-2 / (split.length + 1), np.pi / 2, _PEAK_STEPS)
    directions = split.turned(np.concatenate([angles, -angles]))
    near = np.abs((directions - split.look) @ split.along) * split.length <= 1.5
    starts = angles[(far_field.power(directions) * near).reshape(2, -1).argmax(axis=1)] * [1, -1]
    tops, heights = climb(
        lambda at: far_field.power(split.turned(at[:, 0])), starts[:, None], np.abs(starts[:1]) / 4
    )
    lobes = split.turned(tops[heights >= heights.max() * (1 - 1e-6), 0])
    peak: Real = lobes[(lobes @ split.along).argmax()]  # of twins, the one on the rising side
    return peak


def error_slopes(array: Array, look: Real, total: Complex, difference: Complex) -> Complex:
    """Return the change of Δ/Σ at `look` for a degree of azimuth, and for one of elevation."""
    step_rad = 1e-4 / (array.aperture.diameter + array.element_size + 1)
    ways = look_frame(look)[:2] * [[np.hypot(look[0], look[2])], [1]] * step_rad
    rows = array.rows(np.concatenate([look + ways, look - ways]))
    sums = rows @ total
    ratios = rows @ difference / np.where(np.abs(sums) > 1e-100, sums, 1e-100)
    return np.asarray((ratios[:2] - ratios[2:]) / (2 * np.degrees(step_rad)))
