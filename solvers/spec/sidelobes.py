"""The sidelobe region: every visible direction outside a main lobe."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.model.array import Array
from solvers.model.band import NARROWBAND
from solvers.model.numerics import BoolArray, Real
from solvers.model.resolution import Resolution
from solvers.spec.edges import Curve, Edges
from solvers.spec.main_lobe import MainLobe, on_hemisphere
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
# Each patch's `density`. Higher ones save rounds of adding peaks, and make each round slower.
_LINE_DENSITY = 0.75
_HORIZON_DENSITY = 0.6
_COLLAR_DENSITY = 0.35
_ON_HORIZON = 1e-9  # in the cosine from the normal: well over rounding


def sidelobe_region(array: Array, lobe: MainLobe, distance: float) -> Region:
    """Return the directions outside `lobe` at a range, but for those that only repeat others."""
    resolution = array.radiators.resolution(distance)
    sides = [1.0] if resolution.is_symmetric or resolution.faces_front else [1.0, -1.0]

    def is_outside(directions: Real) -> BoolArray:
        return ~lobe.holds(directions)

    if resolution.aperture.dimensions == 1:
        patches = line_patches(resolution, lobe, 1.0, whole_cones=len(sides) > 1)
    else:
        patches = sky_patches(resolution, 1.0, sides) + collar_patches(resolution, lobe, 1.0, sides)
        if edges := Edges(resolution, 1.0, horizon_corners(lobe, sides), is_outside).patch():
            patches.append(replace(edges, density=_COLLAR_DENSITY))
        if resolution.aperture.dimensions == 2:
            patches += filter(None, (_rim_patch(resolution, lobe, side) for side in sides))
    return Region(array, tuple(patches), NARROWBAND, is_outside, "array", range=distance)


def line_patches(
    resolution: Resolution, lobe: MainLobe, top_ratio: float, *, whole_cones: bool
) -> list[Patch]:
    """Return the two sides of a line's main lobe: through its normal, or all round its axis."""
    aperture = resolution.aperture
    look_cosine = float(aperture.axes[0] @ lobe.centre)
    steps_around = (8 * math.ceil(2 + resolution.added_length),) if whole_cones else ()

    def side(end: float) -> Patch:
        edge = look_cosine + end * lobe.outer_radius

        def locate(places: Real) -> Real:
            latitude_deg = np.degrees(np.arcsin(edge + (end - edge) * crowded(places[:, 0])))
            return aperture.globe(latitude_deg, 360 * places[:, 1:].sum(axis=1))

        lobes = abs(end - edge) * (resolution.length(top_ratio) + 1)
        steps = (math.ceil(1.3 * lobes) + 3, *steps_around)
        return Patch(locate, steps, None if whole_cones else _LINE_DENSITY)

    return [side(end) for end in (-1.0, 1.0) if look_cosine * end + lobe.outer_radius <= 1]


def sky_patches(resolution: Resolution, top_ratio: float, sides: list[float]) -> list[Patch]:
    """Return the whole sphere, or these `sides` of a flat array, where +1 is its normal's."""
    aperture = resolution.aperture
    latitude_steps, longitude_steps = (
        max(math.ceil(_STEPS_PER_LOBE * math.pi * (length + 2)), _LEAST_STEPS)
        for length in resolution.globe_lengths(top_ratio)
    )

    def on_sphere(places: Real) -> Real:
        return aperture.globe(*(places * [180, 360] - 90).T)

    if aperture.dimensions == 3:
        return [Patch(on_sphere, (latitude_steps, 2 * longitude_steps), None)]
    lobes = np.array(aperture.extents[:2]) * top_ratio + resolution.added_length + 1

    def hemisphere(side: float) -> Patch:
        axes = aperture.axes * [[1], [1], [side]]

        def in_angles(places: Real) -> Real:
            # The longitude folds back at the horizon, so that a climb stays on this side.
            longitude_deg = 90 - 180 * np.abs((places[:, 1] + 1) % 2 - 1)
            return replace(aperture, axes=axes).globe(180 * places[:, 0] - 90, longitude_deg)

        if lobes.min() < _MANY_LOBES:
            return Patch(in_angles, (latitude_steps, longitude_steps), None)
        steps = tuple(math.ceil(2 * _STEPS_PER_LOBE * count) for count in lobes)
        return Patch(lambda places: on_hemisphere(2 * places - 1, axes), steps, None)

    horizon = Patch(
        lambda places: _on_horizon(aperture.axes, 2 * np.pi * places[:, 0]),
        (math.ceil(2 * math.pi * lobes[0]),),
        _HORIZON_DENSITY,
    )
    return [*map(hemisphere, sides), horizon]


def collar_patches(
    resolution: Resolution, lobe: MainLobe, top_ratio: float, sides: list[float]
) -> list[Patch]:
    """Return the ring of first sidelobes, whose inner edge is the main lobe's."""
    aperture = resolution.aperture
    lobes = aperture.extents[0] * top_ratio + resolution.added_length + 1
    steps_around = math.ceil(4 * math.pi * (lobe.narrow_radius * lobes + _COLLAR_LOBES))

    def collar(side: float) -> Patch:
        def locate(places: Real) -> Real:
            beyond = _COLLAR_LOBES / lobes * crowded(places[:, 0] / 2) * 2
            return lobe.around(beyond, 2 * np.pi * places[:, 1], side)

        def on_edge(places: Real) -> Real:
            return lobe.around(np.zeros(len(places)), 2 * np.pi * places[:, 0], side)

        edge = Patch(on_edge, (steps_around,))
        return Patch(locate, (_COLLAR_STEPS, steps_around), _COLLAR_DENSITY, edge=edge)

    return [collar(side) for side in (sides if aperture.dimensions == 2 else [1.0])]


def _rim_patch(resolution: Resolution, lobe: MainLobe, side: float) -> Patch | None:
    """Return the strip along a flat array's horizon, on one side of it."""
    axes = resolution.aperture.axes

    def contains(directions: Real) -> BoolArray:
        is_on_side = side * (directions @ axes[2]) > -_ON_HORIZON
        return np.asarray(is_on_side & ~lobe.holds(directions))

    horizon = [Curve(partial(_on_horizon, axes), np.array([0, 2 * np.pi]))]
    return Edges(resolution, 1.0, horizon, contains).margin_patch(horizon)


def horizon_corners(lobe: MainLobe, sides: list[float]) -> list[Curve]:
    """Return the horizon and the edge of a flat array's main lobe, if the two may meet.

    The pattern can be highest in the corner between them, which is a maximum of no other patch.
    """
    scan = float(np.linalg.norm(lobe.axes[:2] @ lobe.centre))
    if lobe.aperture.dimensions != 2 or scan + lobe.radius < 1:
        return []

    def on_edge(side: float, bearings_rad: Real) -> Real:
        return lobe.around(np.zeros(len(bearings_rad)), bearings_rad, side)

    turn_rad = np.array([0, 2 * np.pi])
    edges = [Curve(partial(on_edge, side), turn_rad) for side in sides]
    return [Curve(partial(_on_horizon, lobe.axes), turn_rad), *edges]


def _on_horizon(axes: Real, bearings_rad: Real) -> Real:
    """Return the directions (M, 3) in the plane of the first two `axes`."""
    return np.asarray(np.column_stack([np.cos(bearings_rad), np.sin(bearings_rad)]) @ axes[:2])
