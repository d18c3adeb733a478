"""A mask as the caller draws it, and the requirement that it becomes on an array."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.directions import AZ_EL, THETA_PHI, AnglePair, to_az_el
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import BoolArray, Real
from solvers.model.polarisation import TOTAL
from solvers.model.probes import Probes, join
from solvers.spec.boxes import Box
from solvers.spec.edges import Curve, edge_patch
from solvers.spec.main_lobe import MainLobe
from solvers.spec.polygons import in_polygon
from solvers.spec.regions import Patch, Region
from solvers.spec.requirements import Requirement, Role
from solvers.spec.sidelobes import collar_patches, line_patches, sky_patches

Sides = tuple[float | None, float | None]  # the least and the greatest angle; None is open
OPEN: Sides = (None, None)

_DEFAULT_LOSS_DB = 6.0


@dataclass(frozen=True, eq=False)
class Profile:
    """Levels that run straight in dB from each angle to the next."""

    side: int  # 0 along azimuth, 1 along elevation
    angles_deg: Real  # (K,) rising
    levels_db: Real  # (K,)


@dataclass(frozen=True, eq=False)
class PatternMask:
    """Limits in dB against the look, over what all the fields that are given have in common."""

    field: str  # its path in the request
    max_db: float = math.inf
    min_db: float = -math.inf
    az_deg: Sides = OPEN
    el_deg: Sides = OPEN
    theta_deg: Sides = OPEN
    phi_deg: Sides = OPEN
    polygon_deg: Real | None = None  # (K, 2) corners in azimuth and elevation
    beyond_radius: float | None = None
    profile: Profile | None = None
    centre: Real | None = None  # of that radius and of a line's cut, if it is not the look
    polarisation: str = TOTAL

    def requirement(self, array: Array, look: Real, band: Band) -> Requirement:
        shape = _Shape(self, array, look if self.centre is None else self.centre)
        region = Region(
            array, shape.patches(band.high), band, shape.contains, "masks", self.polarisation
        )
        limits = 10 ** (self.max_db / 20), 10 ** (self.min_db / 20)
        return Requirement(region, *limits, Role.MASK, shape.profile if self.profile else None)

    def check(self, requirement: Requirement, look: Real) -> None:
        """Refuse an empty region, and limits that exclude the look's own 0 dB."""
        region = requirement.region
        if not len(region.cover):
            raise InvalidInputError(self.field, "Its fields have no direction in common")
        if self.centre is not None or not (region.contains and region.contains(look[None])[0]):
            return
        lower, upper = requirement.limits(Probes(look[None]))
        # Another component than the wanted one has a level of its own there: a part has no more
        # than the whole, and the whole no less than a part.
        wanted = region.array.focus.polarisation
        too_low = upper[0] < 1 - 1e-9 and self.polarisation in (wanted, TOTAL)
        too_high = lower[0] > 1 + 1e-9 and wanted in (self.polarisation, TOTAL)
        for name, is_wrong in (("max_db", too_low), ("min_db", too_high)):
            if is_wrong:
                raise InvalidInputError(
                    f"{self.field}.{name}",
                    "The mask holds the look direction, whose level is 0 dB by definition. Allow "
                    "0 dB there, or keep the region off the look, for example with beyond_radius",
                )


def default_loss_db(masks: tuple[Requirement, ...]) -> float:
    """Return the bound on gain loss: 6 dB beyond what it costs to fill the lower limits.

    A beam that is as high over so many beamwidths has that many times less gain.
    """
    wide = [each for each in masks if each.lower and len(each.region.cover)]
    if not wide:
        return _DEFAULT_LOSS_DB
    aperture = wide[0].region.array.aperture
    spans = np.ptp(join([each.region.cover for each in wide]).directions @ aperture.axes.T, axis=0)
    beams = np.sort(1 + spans * aperture.extents)[1:].prod()
    highest = max(each.limits(each.region.cover)[0].max() for each in wide)
    return _DEFAULT_LOSS_DB + 10 * math.log10(max(beams * highest**2, 1))


class _Shape:
    """A mask's region on one array, where its open sides are closed."""

    def __init__(self, mask: PatternMask, array: Array, look: Real) -> None:
        self.mask = mask
        self.array = array
        self.look = look
        self.lobe = (
            None if mask.beyond_radius is None else MainLobe(array, look, mask.beyond_radius)
        )
        aperture = array.aperture
        self.lies_in_xy = aperture.lies_in_xy
        self.is_spherical = (mask.theta_deg, mask.phi_deg) != (OPEN, OPEN)
        named = [self._named(side) for side in (0, 1)]
        self.is_boxed = self.is_spherical or named != [OPEN, OPEN]
        self.boxes = [self._az_el_box(*named)] + [self._theta_phi_box()] * self.is_spherical
        # A tilted plane's mirror half lies in no range of azimuth.
        self.side = math.copysign(1, aperture.axes[2] @ look + 1e-12)
        self.is_halved = aperture.dimensions == 2 and not (self.lies_in_xy or self.is_boxed)

    def _named(self, side: int) -> Sides:
        """Return the range of azimuth (0) or of elevation (1) that the mask's fields leave."""
        mask = self.mask
        ranges = [(mask.az_deg, mask.el_deg)[side]]
        if mask.polygon_deg is not None:
            ranges.append((mask.polygon_deg[:, side].min(), mask.polygon_deg[:, side].max()))
        if mask.profile is not None and mask.profile.side == side:
            ranges.append((mask.profile.angles_deg[0], mask.profile.angles_deg[-1]))
        lows, highs = ([at for at in ends if at is not None] for ends in zip(*ranges, strict=True))
        return max(lows, default=None), min(highs, default=None)

    def _az_el_box(self, az_deg: Sides, el_deg: Sides) -> Box:
        aperture = self.array.aperture
        mask = self.mask
        if aperture.dimensions == 1 and mask.phi_deg == OPEN:
            look_az, look_el = (float(angle) for angle in to_az_el(self.look))
            if abs(aperture.axes[0, 1]) < math.sqrt(0.5):
                el_deg = (look_el, look_el) if el_deg == OPEN else el_deg
            elif az_deg == OPEN and (el_deg == OPEN or mask.min_db > -math.inf):
                # No element keeps up a level all round a column.
                az_deg = look_az, look_az
        names_back = max(angle or 0 for angle in mask.theta_deg) > 90
        around = (-180.0, 180.0)
        if self.lies_in_xy and not names_back:
            around = (90.0, 270.0) if az_deg == OPEN and self.look[2] < -1e-9 else (-90.0, 90.0)
        return _closed(AZ_EL, (az_deg, el_deg), (around, (-90.0, 90.0)))

    def _theta_phi_box(self) -> Box:
        mask = self.mask
        has_negative = min(angle or 0 for angle in mask.phi_deg) < 0
        around = (-180.0, 180.0) if has_negative else (0.0, 360.0)
        return _closed(THETA_PHI, (mask.theta_deg, mask.phi_deg), ((0.0, 180.0), around))

    def contains(self, directions: Real) -> BoolArray:
        inside = self.boxes[0].contains(directions)
        if self.is_spherical:
            inside &= self.boxes[1].contains(directions)
        if self.mask.polygon_deg is not None:
            inside[inside] = in_polygon(
                self.mask.polygon_deg, self.boxes[0].angles(directions[inside]).T
            )
        if self.lobe is not None:
            inside &= ~self.lobe.holds(directions)
        if self.is_halved:
            inside &= directions @ self.array.aperture.axes[2] * self.side > -1e-9
        return inside

    def profile(self, directions: Real) -> Real:
        profile = self.mask.profile
        assert profile is not None
        angles_deg = self.boxes[0].angles(directions)[profile.side]
        return np.asarray(10 ** (np.interp(angles_deg, profile.angles_deg, profile.levels_db) / 20))

    def patches(self, top_ratio: float) -> tuple[Patch, ...]:
        """Return the edges and, unless the region is only a cut, what lies between them."""
        array = self.array
        box = min(self.boxes, key=lambda box: len(box.sides))
        if any((each.low_deg > each.high_deg).any() for each in self.boxes):
            return ()
        if not box.sides:
            return (box.patch(array, top_ratio),)
        outlines = [(each.pair, self._outline(each)) for each in self.boxes]
        if self.mask.polygon_deg is not None:
            outlines.append((AZ_EL, np.vstack([self.mask.polygon_deg, self.mask.polygon_deg[:1]])))
        edges = edge_patch(array, top_ratio, [_polyline(*each) for each in outlines], self.contains)
        patches = [edges] if edges else []
        return tuple(patches + (self._interior(top_ratio) if len(box.sides) == 2 else []))

    def _interior(self, top_ratio: float) -> list[Patch]:
        array = self.array
        lobe = self.lobe
        dimensions = self.array.aperture.dimensions
        sides = (
            [self.side]
            if self.is_halved or (self.lies_in_xy and not self.is_boxed)
            else [1.0, -1.0]
        )
        if self.lies_in_xy and np.abs(self.boxes[0].low_deg[0]) <= 90 >= self.boxes[0].high_deg[0]:
            sides = [1.0]
        choices = [[box.patch(array, top_ratio, None)] for box in self.boxes] * self.is_boxed
        choices += [sky_patches(array, top_ratio, sides)] * (dimensions > 1)
        patches = min(choices, key=lambda patches: sum(math.prod(at.steps) for at in patches))
        if lobe is None:
            return patches
        if dimensions == 1:
            return patches + line_patches(lobe, whole_cones=True, top_ratio=top_ratio)
        return patches + collar_patches(lobe, sides, top_ratio)

    def _outline(self, box: Box) -> Real:
        """Return the corners (K, 2) of a path round `box`, and across it at each profile point."""
        profile = self.mask.profile
        (low, high) = (box.low_deg, box.high_deg)
        along = profile.side if profile and box.pair is AZ_EL else 0
        knots = profile.angles_deg if profile and box.pair is AZ_EL else np.empty(0)
        knots = np.unique(np.clip([low[along], *knots, high[along]], low[along], high[along]))
        near = low[1 - along]
        far = high[1 - along]
        path = [(knot, near) for knot in knots]
        if far > near:
            path += [(knot, far) for knot in knots[::-1]] + path[:1] * (len(knots) > 1)
            for index, knot in enumerate(knots[1:-1]):
                path += [(knot, near), (knot, far)][:: -1 if index % 2 else 1]
        return np.array(path)[:, :: -1 if along else 1]


def _closed(
    pair: AnglePair, sides: tuple[Sides, Sides], whole: tuple[tuple[float, float], ...]
) -> Box:
    """Return the box whose open sides are those of `whole`, or run on to 180° from beyond it."""
    ends = []
    for (low, high), (first, last) in zip(sides, whole, strict=True):
        if low is None:
            low = first if high is None or high >= first else min(-180.0, high)
        ends.append((low, (last if low <= last else max(180.0, low)) if high is None else high))
    return Box(pair, *np.array(ends, np.float64).T)


def _polyline(pair: AnglePair, corners_deg: Real) -> Curve:
    index = np.arange(len(corners_deg), dtype=np.float64)
    return Curve(
        lambda at: pair.directions(*(np.interp(at, index, axis) for axis in corners_deg.T)), index
    )
