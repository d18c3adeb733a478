"""Masks from their specs."""

import math
from collections.abc import Sequence

import numpy as np

from schemas.masks import MaskSpec
from service.limits.budget import Budget
from solvers.model.directions import AZ_EL, THETA_PHI
from solvers.model.errors import InvalidInputError
from solvers.spec.masks import PatternMask
from solvers.spec.outlines import Outline, Polygon, Profile
from solvers.spec.polygons import crossing_sides


def read_masks(specs: Sequence[MaskSpec], budget: Budget) -> tuple[PatternMask, ...]:
    budget.check("max_masks", len(specs), "masks", "Join neighbouring masks with a profile.")
    points = sum(len(spec.polygon_az_deg or ()) + len(spec.profile_deg or ()) for spec in specs)
    budget.check("max_mask_points", points, "masks", "Give the polygons and profiles fewer points.")
    return tuple(_read_mask(spec, f"masks[{index}]") for index, spec in enumerate(specs))


def _read_mask(spec: MaskSpec, field: str) -> PatternMask:
    profile = None
    if spec.along is not None:
        side = int(spec.along == "el")
        profile = Profile(AZ_EL, side, np.array(spec.profile_deg), np.array(spec.profile_db))
    boxes = {
        AZ_EL: ((spec.az_min_deg, spec.az_max_deg), (spec.el_min_deg, spec.el_max_deg)),
        THETA_PHI: ((spec.theta_min_deg, spec.theta_max_deg), (spec.phi_min_deg, spec.phi_max_deg)),
    }
    polygon = _read_polygon(spec, f"{field}.polygon_az_deg")
    return PatternMask(
        field,
        Outline(boxes, polygon, profile, spec.beyond_radius),
        math.inf if spec.max_db is None else spec.max_db,
        -math.inf if spec.min_db is None else spec.min_db,
    )


def _read_polygon(spec: MaskSpec, field: str) -> Polygon | None:
    if not (spec.polygon_az_deg and spec.polygon_el_deg):
        return None
    corners = np.column_stack([spec.polygon_az_deg, spec.polygon_el_deg])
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
    return Polygon(AZ_EL, corners[kept])
