"""Bearings that cross north, as the rising angles that an outline needs."""

from dataclasses import replace

import numpy as np

from solvers.model.directions import AnglePair
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Real
from solvers.spec.outlines import OPEN, Outline, Range


def clockwise(ends_deg: Range) -> Range:
    """Return a box's bearings with the second at or over the first. An open end is north."""
    low, high = ends_deg
    if low is None and high is None:
        return OPEN
    if low is None or high is None:
        return (0.0, (high or 0) % 360 or 360.0) if low is None else (low % 360, 360.0)
    return low, high if high >= low else low + (high - low) % 360


def unwrapped_corners(bearings_deg: Real) -> Real:
    """Return a polygon's bearings (K,), with each side taking the shorter way round.

    They stay as they are if the caller has unwrapped them beyond 0° to 360°, or if the polygon
    would not close. A side from 0° to 360° goes all the way round.
    """
    steps_deg = np.diff(bearings_deg, append=bearings_deg[0])
    is_long = (np.abs(steps_deg) > 180) & (np.abs(steps_deg) < 360)
    turns = np.where(is_long, -np.sign(steps_deg), 0)
    if bearings_deg.min() < 0 or bearings_deg.max() > 360 or turns.sum():
        return bearings_deg
    return np.asarray(bearings_deg + 360 * (np.cumsum(turns) - turns))


def in_one_turn(outline: Outline, earth: AnglePair, field: str) -> Outline:
    """Move the polygon and the profile by whole turns, to where they meet the other bearings."""
    bearings_deg, elevations_deg = outline.boxes[earth]
    low, high = bearings_deg
    if low is not None and high is not None and high - low >= 360:
        bearings_deg = OPEN  # a whole turn bounds nothing, and has no start to keep to
    placed = Outline({**outline.boxes, earth: (bearings_deg, elevations_deg)})
    polygon = outline.polygon
    profile = outline.profile
    has_polygon = polygon is not None and polygon.pair is earth
    has_profile = profile is not None and profile.pair is earth and profile.side == 0
    if polygon and has_polygon:
        shift_deg = _shift_deg(polygon.corners_deg[:, 0], bearings_deg, field)
        polygon = replace(polygon, corners_deg=polygon.corners_deg + np.array([shift_deg, 0]))
    placed = replace(placed, polygon=polygon)
    if profile and has_profile:
        shift_deg = _shift_deg(profile.angles_deg, placed.ranges(earth)[0], field)
        profile = replace(profile, angles_deg=profile.angles_deg + shift_deg)
    if not (has_polygon or has_profile):
        return outline
    return replace(outline, boxes=placed.boxes, polygon=polygon, profile=profile)


def _shift_deg(bearings_deg: Real, others_deg: Range, field: str) -> float:
    """Return the whole turns, in degrees, that bring `bearings_deg` (K,) into a range."""
    low, high = others_deg
    if low is None or high is None:
        return 0.0
    shifts_deg = 360.0 * np.arange(-5, 6)
    starts_deg = np.maximum(bearings_deg.min() + shifts_deg, low)
    overlaps_deg = np.minimum(bearings_deg.max() + shifts_deg, high) - starts_deg
    if (overlaps_deg > 0).sum() > 1:
        raise InvalidInputError(
            field,
            "Its box, polygon and profile have two separate ranges of bearing in common, or one "
            "that crosses the profile's start. Use a mask for each",
        )
    return float(shifts_deg[overlaps_deg.argmax()])
