"""Masks and boxes from their specs."""

import math
from collections.abc import Sequence

import numpy as np

from schemas.masks import BoxSpec, MaskSpec
from service.convert.bearings import clockwise, in_one_turn, unwrapped_corners
from service.convert.frames import Frames
from service.limits.budget import Budget
from solvers.model.directions import AZ_EL, THETA_PHI, AnglePair
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Real
from solvers.spec.masks import PatternMask
from solvers.spec.outlines import Outline, Polygon, Profile, Range
from solvers.spec.polygons import crossing_sides


def read_masks(
    specs: Sequence[MaskSpec], frames: Frames, budget: Budget
) -> tuple[PatternMask, ...]:
    budget.check("max_masks", len(specs), "masks", "Join neighbouring masks with a profile.")
    points = sum(
        len(spec.polygon_az_deg or spec.polygon_bearing_deg or ()) + len(spec.profile_deg or ())
        for spec in specs
    )
    budget.check("max_mask_points", points, "masks", "Give the polygons and profiles fewer points.")
    return tuple(read_mask(spec, frames, f"masks[{index}]") for index, spec in enumerate(specs))


def read_boxes(spec: BoxSpec, frames: Frames) -> dict[AnglePair, tuple[Range, Range]]:
    """Return the ranges that `spec` gives to the two angles of each pair."""
    boxes = {
        AZ_EL: (spec.ends_deg("az"), spec.ends_deg("el")),
        THETA_PHI: (spec.ends_deg("theta"), spec.ends_deg("phi")),
    }
    if frames.earth is not None:
        boxes[frames.earth] = clockwise(spec.ends_deg("bearing")), spec.ends_deg("elevation")
    return boxes


def read_mask(spec: MaskSpec, frames: Frames, field: str) -> PatternMask:
    outline = Outline(
        read_boxes(spec, frames),
        _read_polygon(spec, frames, field),
        _read_profile(spec, frames),
        spec.beyond_radius,
        spec.beyond_beamwidths,
    )
    if frames.earth is not None:
        outline = in_one_turn(outline, frames.earth, field)
    return PatternMask(
        field,
        outline,
        math.inf if spec.max_db is None else spec.max_db,
        -math.inf if spec.min_db is None else spec.min_db,
    )


def _read_profile(spec: MaskSpec, frames: Frames) -> Profile | None:
    name = f"{spec.along}_deg"
    pair = frames.pair(name)
    if pair is None:
        return None
    angles_deg = np.array(spec.rising_profile_deg)
    return Profile(pair, pair.names.index(name), angles_deg, np.array(spec.profile_db))


def _read_polygon(spec: MaskSpec, frames: Frames, field: str) -> Polygon | None:
    if spec.polygon_az_deg and spec.polygon_el_deg:
        corners_deg = np.column_stack([spec.polygon_az_deg, spec.polygon_el_deg])
        return _simple_polygon(AZ_EL, corners_deg, f"{field}.polygon_az_deg")
    if frames.earth and spec.polygon_bearing_deg and spec.polygon_elevation_deg:
        bearings_deg = unwrapped_corners(np.array(spec.polygon_bearing_deg))
        corners_deg = np.column_stack([bearings_deg, spec.polygon_elevation_deg])
        return _simple_polygon(frames.earth, corners_deg, f"{field}.polygon_bearing_deg")
    return None


def _simple_polygon(pair: AnglePair, corners: Real, field: str) -> Polygon:
    # A corner may be repeated, as the first is by those who close their polygons.
    kept = np.flatnonzero((corners != np.roll(corners, -1, axis=0)).any(axis=1))
    if len(kept) < 3:
        raise InvalidInputError(field, "A polygon needs three different corners")
    if sides := crossing_sides(corners[kept]):
        first, second = kept[list(sides)]
        raise InvalidInputError(
            field,
            f"The sides that start at corners {first} and {second} cross or touch; list the "
            "corners in order round the polygon",
        )
    return Polygon(pair, corners[kept])
