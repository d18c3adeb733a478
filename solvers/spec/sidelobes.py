"""The sidelobe region: every visible direction outside a main lobe."""

import math
from dataclasses import replace

import numpy as np

from solvers.model.array import Array
from solvers.model.band import NARROWBAND
from solvers.model.numerics import BoolArray, Real
from solvers.spec.main_lobe import MainLobe
from solvers.spec.regions import Patch, Region, crowded

# The first sidelobes are far narrower than the rest. They get a finer patch of their own, a
# collar this many ordinary lobes wide.
_COLLAR_LOBES = 1.5
_COLLAR_STEPS = 5
_STEPS_PER_LOBE = 4 / 3
_LEAST_STEPS = 24  # across 180°: a small array has shallow lobes on the shoulders of wide ones
# Past this many lobes across it, a flat array's sky is sampled evenly in direction cosines, which
# takes a third of the samples. A smaller one's element pattern needs even angles near the horizon.
_MANY_LOBES = 7


def sidelobe_region(lobe: MainLobe) -> Region:
    """Return the directions outside `lobe`, but for those that only repeat others."""
    array = lobe.array
    aperture = lobe.array.aperture
    sides = [1.0] if array.is_symmetric or array.faces_front else [1.0, -1.0]

    def outside(directions: Real) -> BoolArray:
        return ~lobe.holds(directions)

    if aperture.dimensions == 1:
        patches = line_patches(lobe, whole_cones=len(sides) > 1)
    else:
        patches = sky_patches(array, 1.0, sides) + collar_patches(lobe, sides)
    return Region(array, tuple(patches), NARROWBAND, outside, "array")


def line_patches(lobe: MainLobe, *, whole_cones: bool, top_ratio: float = 1.0) -> list[Patch]:
    """Return the two sides of a line's main lobe: through its normal, or all round its axis."""
    array = lobe.array
    aperture = lobe.array.aperture
    along = float(aperture.axes[0] @ lobe.look)
    around = (8 * math.ceil(2 + array.element_size),) if whole_cones else ()

    def side(end: float) -> Patch:
        edge = along + end * lobe.outer_radius

        def locate(places: Real) -> Real:
            latitude_deg = np.degrees(np.arcsin(edge + (end - edge) * crowded(places[:, 0])))
            return aperture.globe(latitude_deg, 360 * places[:, 1:].sum(axis=1))

        lobes = abs(end - edge) * (aperture.diameter * top_ratio + array.element_size + 1)
        return Patch(locate, (math.ceil(1.3 * lobes) + 3, *around), None if around else 0.75)

    return [side(end) for end in (-1.0, 1.0) if along * end + lobe.outer_radius <= 1]


def sky_patches(array: Array, top_ratio: float, sides: list[float]) -> list[Patch]:
    """Return the whole sphere, or these `sides` of a flat array, where +1 is its normal's."""
    aperture = array.aperture
    lengths = array.globe_lengths(top_ratio)
    steps = [max(math.ceil(_STEPS_PER_LOBE * math.pi * (at + 2)), _LEAST_STEPS) for at in lengths]
    if aperture.dimensions == 3:
        return [
            Patch(
                lambda at: aperture.globe(*(at * [180, 360] - 90).T), (steps[0], 2 * steps[1]), None
            )
        ]
    lobes = np.array(aperture.extents[:2]) * top_ratio + array.element_size + 1

    def hemisphere(side: float) -> list[Patch]:
        axes = aperture.axes * [[1], [1], [side]]

        def in_angles(places: Real) -> Real:
            # The longitude folds back at the horizon, so that a climb stays on this side.
            longitude_deg = 90 - 180 * np.abs((places[:, 1] + 1) % 2 - 1)
            return replace(aperture, axes=axes).globe(180 * places[:, 0] - 90, longitude_deg)

        def on_horizon(places: Real) -> Real:
            turn = 2 * np.pi * places
            return np.asarray(np.cos(turn) * axes[0] + np.sin(turn) * axes[1])

        horizon = Patch(on_horizon, (math.ceil(2 * math.pi * lobes[0]),), 0.6)
        if lobes.min() < _MANY_LOBES:
            return [Patch(in_angles, (steps[0], steps[1]), None), horizon]
        counts = tuple(math.ceil(2 * _STEPS_PER_LOBE * at) for at in lobes)
        return [Patch(lambda places: MainLobe.lift(2 * places - 1, axes), counts, None), horizon]

    return [patch for side in sides for patch in hemisphere(side)]


def collar_patches(lobe: MainLobe, sides: list[float], top_ratio: float = 1.0) -> list[Patch]:
    """Return the ring of first sidelobes, whose inner edge is the main lobe's."""
    array = lobe.array
    lobes = array.aperture.extents[0] * top_ratio + array.element_size + 1
    around = 4 * math.pi * (lobe.narrow_radius * lobes + _COLLAR_LOBES)

    def collar(side: float) -> Patch:
        def locate(places: Real) -> Real:
            beyond = _COLLAR_LOBES / lobes * crowded(places[:, 0] / 2) * 2
            return lobe.around(beyond, 2 * np.pi * places[:, 1], side)

        return Patch(locate, (_COLLAR_STEPS, math.ceil(around)), 0.35)

    return [collar(side) for side in (sides if array.aperture.dimensions == 2 else [1.0])]
