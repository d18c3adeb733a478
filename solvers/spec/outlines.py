"""The directions of a mask: what its boxes, polygon, profile and radius have in common."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from solvers.model.aperture import Aperture
from solvers.model.directions import AZ_EL, THETA_PHI, AnglePair
from solvers.model.numerics import BoolArray, Real
from solvers.model.radiators import Radiators
from solvers.spec.boxes import Box
from solvers.spec.edges import Curve, Edges
from solvers.spec.main_lobe import MainLobe
from solvers.spec.polygons import in_polygon
from solvers.spec.regions import Patch
from solvers.spec.sidelobes import collar_patches, horizon_corners, line_patches, sky_patches

Range = tuple[float | None, float | None]  # the least and the greatest angle; None is open
OPEN: Range = (None, None)
_COLUMN_SLOPE_DEG = 45.0  # a line that is this steep has its beams in elevation
# The work of a patch that lies partly outside the region, in steps that are inside.
_OUTSIDE_WORK = 0.1  # of each step, to find whether it is inside
_STEPS_OF_EDGES = 3000  # for the strips along the edges that cut through it
_COARSE_SAMPLES = 24


@dataclass(frozen=True, eq=False)
class Polygon:
    """Its sides are straight lines in the two angles."""

    pair: AnglePair
    corners_deg: Real  # (K, 2)


@dataclass(frozen=True, eq=False)
class Profile:
    """Levels that run straight in dB from each angle to the next."""

    pair: AnglePair
    side: int  # which of the pair's angles
    angles_deg: Real  # (K,) rising
    levels_db: Real  # (K,)


@dataclass(frozen=True, eq=False)
class Outline:
    """A mask's directions as the caller gives them, in any pairs of angles."""

    boxes: Mapping[AnglePair, tuple[Range, Range]]
    polygon: Polygon | None = None
    profile: Profile | None = None
    beyond_radius: float | None = None
    beyond_beamwidths: float | None = None

    @property
    def follows_look(self) -> bool:
        """Whether it leaves out a main lobe, and so moves with the look."""
        return self.beyond_radius is not None or self.beyond_beamwidths is not None

    def main_lobe(self, radiators: Radiators, centre: Real) -> MainLobe | None:
        """Return the lobe about `centre` (3,) that it leaves out, if any."""
        if self.beyond_beamwidths is not None:
            return MainLobe.of_beamwidths(radiators, centre, self.beyond_beamwidths)
        if self.beyond_radius is not None:
            return MainLobe(radiators.aperture, centre, self.beyond_radius)
        return None

    @property
    def pairs(self) -> list[AnglePair]:
        """The pairs of which it bounds an angle."""
        named = [*self.boxes, *(part.pair for part in (self.polygon, self.profile) if part)]
        return [pair for pair in dict.fromkeys(named) if self.ranges(pair) != (OPEN, OPEN)]

    def ranges(self, pair: AnglePair) -> tuple[Range, Range]:
        """Return the range that it leaves to each angle of `pair`."""
        return self._range(pair, 0), self._range(pair, 1)

    def placing(self, aperture: Aperture, centre: Real) -> Hashable:
        """Return all that a `PlacedOutline` takes from its `centre` (3,): mostly, only its side."""
        if self.follows_look or aperture.dimensions == 1:
            return centre.tobytes()
        return _side_of(aperture, centre), _is_behind(centre)

    def _range(self, pair: AnglePair, side: int) -> Range:
        ranges = [self.boxes.get(pair, (OPEN, OPEN))[side]]
        if self.polygon and self.polygon.pair is pair:
            angles_deg = self.polygon.corners_deg[:, side]
            ranges.append((angles_deg.min(), angles_deg.max()))
        if self.profile and self.profile.pair is pair and self.profile.side == side:
            ranges.append((self.profile.angles_deg[0], self.profile.angles_deg[-1]))
        low = max((low for low, _ in ranges if low is not None), default=None)
        high = min((high for _, high in ranges if high is not None), default=None)
        return low, high


class PlacedOutline:
    """An outline on one array, whose shape closes the sides that were left open."""

    def __init__(
        self,
        outline: Outline,
        radiators: Radiators,
        centre: Real,
        distance: float,
        *,
        has_lower_limit: bool,
    ) -> None:
        """`centre` (3,) is that of the radius, and a line's cut passes through it."""
        resolution = radiators.resolution(distance)
        aperture = resolution.aperture
        self._outline = outline
        self._resolution = resolution
        self._centre = centre
        self._lobe = outline.main_lobe(radiators, centre)
        self._is_boxed = bool(outline.pairs)
        ranges = {pair: outline.ranges(pair) for pair in (AZ_EL, *outline.pairs)}
        if aperture.dimensions == 1 and (pair := self._pair_of_cut()):
            ranges[pair] = self._in_cut(pair, has_lower_limit)
        self._boxes = {AZ_EL: self._az_el_box(*ranges.pop(AZ_EL))}
        self._boxes |= {pair: _other_box(pair, own) for pair, own in ranges.items()}
        # A tilted plane's mirror half lies in no range of azimuth, so it is cut off by its side.
        names_side = any(not pair.is_turned for pair in outline.pairs)
        self._is_halved = aperture.dimensions == 2 and not (aperture.lies_in_xy or names_side)
        self._side = _side_of(aperture, centre)

    def contains(self, directions: Real) -> BoolArray:
        """Mark the `directions` (M, 3) inside, or on an edge."""
        inside = np.ones(len(directions), bool)
        for box in self._boxes.values():
            inside &= box.contains(directions)
        if polygon := self._outline.polygon:
            angles_deg = self._boxes[polygon.pair].angles(directions[inside])
            inside[inside] = in_polygon(polygon.corners_deg, angles_deg.T)
        if self._lobe is not None:
            inside &= ~self._lobe.holds(directions)
        if self._is_halved:
            inside &= directions @ self._resolution.aperture.axes[2] * self._side > -1e-9
        return inside

    def profile(self, directions: Real) -> Real:
        """Return the profile's factors (M,) on the limits, as ratios of fields."""
        profile = self._outline.profile
        assert profile is not None
        angles_deg = self._boxes[profile.pair].angles(directions)[profile.side]
        return np.asarray(10 ** (np.interp(angles_deg, profile.angles_deg, profile.levels_db) / 20))

    def patches(self, top_ratio: float) -> tuple[Patch, ...]:
        """Return the edges and, unless the region is only a cut, what lies between them."""
        boxes = self._boxes.values()
        if any((box.low_deg > box.high_deg).any() for box in boxes):
            return ()
        thinnest = min(boxes, key=lambda box: len(box.sides))
        if not thinnest.sides:
            return (thinnest.patch(self._resolution, top_ratio),)
        has_interior = len(thinnest.sides) == 2
        of_boxes = {box.pair: _polyline(box.pair, self._path_round(box)) for box in boxes}
        of_polygon = []
        if polygon := self._outline.polygon:
            closed_deg = np.vstack([polygon.corners_deg, polygon.corners_deg[:1]])
            of_polygon.append(_polyline(polygon.pair, closed_deg))
        curves = [*of_boxes.values(), *of_polygon]
        if has_interior and self._lobe is not None:
            curves += horizon_corners(self._lobe, self._sides())
        edges = Edges(self._resolution, top_ratio, curves, self.contains)
        patches = [edges.patch()]
        if has_interior:
            filled, interior = self._interior(top_ratio)
            patches += interior
            if self._resolution.aperture.dimensions > 1:
                # The grid of a box crowds towards its own sides, and towards no others.
                others = [curve for pair, curve in of_boxes.items() if pair is not filled]
                patches.append(edges.margin_patch([*others, *of_polygon]))
        return tuple(filter(None, patches))

    def _pair_of_cut(self) -> AnglePair | None:
        """Return the pair in which a line's outline lies in the look's cut, unless it names one."""
        outline = self._outline
        pairs = outline.pairs
        if any(pair.is_turned for pair in pairs):
            return pairs[0] if len(pairs) == 1 else None
        names_cuts = outline.ranges(THETA_PHI)[THETA_PHI.periodic] != OPEN
        return None if names_cuts else AZ_EL

    def _in_cut(self, pair: AnglePair, has_lower_limit: bool) -> tuple[Range, Range]:
        """Return the ranges of an azimuth and an elevation, closed across a line if left open."""
        az_deg, el_deg = self._outline.ranges(pair)
        centre_az, centre_el = map(float, pair.angles(self._centre))
        _, slope_deg = pair.angles(self._resolution.aperture.axes[0])
        is_column = abs(slope_deg) >= _COLUMN_SLOPE_DEG
        if not is_column and el_deg == OPEN:
            el_deg = centre_el, centre_el
        elif is_column and az_deg == OPEN and (el_deg == OPEN or has_lower_limit):
            az_deg = centre_az, centre_az  # no element keeps up a level all round a column
        return az_deg, el_deg

    def _az_el_box(self, az_deg: Range, el_deg: Range) -> Box:
        """Return the box that every outline has: a line's cut, a plane's front, or the sphere."""
        outline = self._outline
        aperture = self._resolution.aperture
        names_back = any(angle and angle > 90 for angle in outline.ranges(THETA_PHI)[0])
        if names_back or not aperture.lies_in_xy:
            whole_az_deg = (-180.0, 180.0)
        elif az_deg == OPEN and _is_behind(self._centre):
            whole_az_deg = (90.0, 270.0)
        else:
            whole_az_deg = (-90.0, 90.0)
        return _box(AZ_EL, _closed(az_deg, whole_az_deg), _closed(el_deg, AZ_EL.poles_deg))

    def _sides(self) -> list[float]:
        """Return the sides of a flat array that the region may lie on, where +1 is its front."""
        box = self._boxes[AZ_EL]
        lies_in_xy = self._resolution.aperture.lies_in_xy
        if lies_in_xy and abs(box.low_deg[0]) <= 90 and box.high_deg[0] <= 90:
            return [1.0]
        if self._is_halved or (lies_in_xy and not self._is_boxed):
            return [self._side]
        return [1.0, -1.0]

    def _interior(self, top_ratio: float) -> tuple[AnglePair | None, list[Patch]]:
        """Return the smallest patches that cover the region, and finer ones beside a main lobe.

        Before them comes the pair whose box they fill, or None if they fill the sky.
        """
        resolution = self._resolution
        is_line = resolution.aperture.dimensions == 1
        choices: dict[AnglePair | None, list[Patch]] = {}
        if self._is_boxed or is_line:
            for pair, box in self._boxes.items():
                choices[pair] = [box.patch(resolution, top_ratio, None)]
        if not is_line:
            choices[None] = sky_patches(resolution, top_ratio, self._sides())
        filled = min(choices, key=lambda pair: sum(map(self._survey_work, choices[pair])))
        patches = choices[filled]
        if self._lobe is not None and is_line:
            patches += line_patches(resolution, self._lobe, top_ratio, whole_cones=True)
        elif self._lobe is not None:
            patches += collar_patches(resolution, self._lobe, top_ratio, self._sides())
        return filled, patches

    def _survey_work(self, patch: Patch) -> float:
        """Return about the steps of `patch` that count, since a survey leaves out those outside."""
        steps = math.prod(patch.steps)
        if steps <= _STEPS_OF_EDGES:
            return steps
        places = np.indices((_COARSE_SAMPLES,) * 2).reshape(2, -1).T / (_COARSE_SAMPLES - 1)
        share = float(self.contains(patch.locate(places)).mean())
        return min(steps, _STEPS_OF_EDGES + steps * (share + _OUTSIDE_WORK))

    def _path_round(self, box: Box) -> Real:
        """Return the corners (K, 2) of a path round `box`, and across it where a profile bends."""
        profile = self._outline.profile
        along = 0
        knots = np.empty(0)
        if profile and profile.pair is box.pair:
            along = profile.side
            knots = profile.angles_deg
        first = box.low_deg[along]
        last = box.high_deg[along]
        knots = np.unique(np.clip([first, *knots, last], first, last))
        near = box.low_deg[1 - along]
        far = box.high_deg[1 - along]
        path = [(knot, near) for knot in knots]
        if far > near:
            path += [(knot, far) for knot in knots[::-1]]
            if len(knots) > 1:
                path.append(path[0])
            for index, knot in enumerate(knots[1:-1]):  # to and fro, so that each step is an edge
                start, end = (far, near) if index % 2 else (near, far)
                path += [(knot, start), (knot, end)]
        return np.array(path)[:, ::-1] if along else np.array(path)


def _side_of(aperture: Aperture, direction: Real) -> float:
    """Return +1 on the side of a flat aperture's normal, and −1 on the other."""
    return math.copysign(1, aperture.axes[2] @ direction + 1e-12)


def _is_behind(direction: Real) -> bool:
    return bool(direction[2] < -1e-9)


def _other_box(pair: AnglePair, ranges: tuple[Range, Range]) -> Box:
    """Return the box of a pair whose open sides reach round the whole sphere."""
    has_negative = any(angle and angle < 0 for angle in ranges[pair.periodic])
    whole = [pair.poles_deg, pair.poles_deg]
    whole[pair.periodic] = (-180.0, 180.0) if has_negative else (0.0, 360.0)
    return _box(pair, _closed(ranges[0], whole[0]), _closed(ranges[1], whole[1]))


def _closed(given: Range, whole: tuple[float, float]) -> tuple[float, float]:
    """Return `given` with the ends of `whole`. One that lies beyond `whole` runs on to ±180°."""
    low, high = given
    if low is None:
        low = whole[0] if high is None or high >= whole[0] else min(-180.0, high)
    if high is None:
        high = whole[1] if low <= whole[1] else max(180.0, low)
    return low, high


def _box(pair: AnglePair, first_deg: tuple[float, float], second_deg: tuple[float, float]) -> Box:
    return Box(pair, *np.array([first_deg, second_deg], np.float64).T)


def _polyline(pair: AnglePair, corners_deg: Real) -> Curve:
    index = np.arange(len(corners_deg), dtype=np.float64)

    def at(parameters: Real) -> Real:
        return pair.directions(*(np.interp(parameters, index, angles) for angles in corners_deg.T))

    return Curve(at, index)
