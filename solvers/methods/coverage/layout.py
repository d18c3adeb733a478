"""Few looks whose beams cover a box.

A flat array starts from a triangular lattice, less the beams that others make spare. A curved one
gets its beams one by one, across the box. A line or a thin strip gets them along its edges. Beams
are then added until no true dip between them is too deep.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import spatial

from solvers.analysis.crossover import SAMPLES_PER_RADIUS, BeamTable, Coverage, beam_axes
from solvers.methods.coverage.lattice import beam_radius, best_lattices
from solvers.model.directions import FRONT
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.lazy import cached_property
from solvers.model.look import Look
from solvers.model.numerics import BoolArray, Integer, Real, blocks
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.operators.power import PowerPattern
from solvers.spec.masks import describe_empty
from solvers.spec.regions import Region

# From a look (3,) to about the beam that it will get, or to None if it can get none.
Aim = Callable[[Real], PowerPattern | None]

_SMALLER_BOX = "Cover the box in parts, or lower crossover_db."
# A small box is sampled more finely, up to so many samples, or so many across a beam's radius.
# Finer samples waste less overlap between beams, and take longer.
_FINE_SAMPLES = 20_000
_MOST_SAMPLES_PER_RADIUS = 64.0
_BLIND_POWER = 1e-2  # of the best direction's: no beams are spent where the elements have less
# The lattice is drawn closer by these factors in turn, while it leaves more than this share of
# its beams to be added.
_LATTICE_SCALES = (0.999, 0.98, 0.95, 0.91)
_TOLERATED_SHARE = 0.03
_THIN_BOX = 1.5  # a lattice with this many times the beams that the area needs may be beaten
_REPAIR_ROUNDS = 8
# In the radii of a Gaussian beam: the furthest that a true one is counted on, and the widest strip
# that one row of beams should cover.
_MOST_RADII = 1.5
_STRIP_RADII = 1.7
# A new look is chosen among so many candidates, for so many targets. More save a few beams, slowly.
_MOST_CANDIDATES = 300
_MOST_TARGETS = 600
_BISECTIONS = 7
_ROW_ORDER_DECIMALS = 6


def choose_looks(coverage: Coverage, aim: Aim) -> Real:
    """Return looks (B, 3) in the box, by rising elevation and then by rising azimuth."""
    layout = _Layout(coverage, aim)
    tables = []
    dimensions = coverage.array.aperture.dimensions
    if dimensions > 1:
        tables.append(layout.from_lattice() if dimensions == 2 else layout.from_samples())
    if dimensions != 2 or layout.is_thin(tables[0]):
        tables.append(layout.from_edges())
    looks = np.array([beam.look.direction for beam in min(tables, key=len)])
    u, v, w = looks.T
    return looks[np.lexsort((np.arctan2(u, w), v.round(_ROW_ORDER_DECIMALS)))]


class _Layout:
    """The samples of a box, on which sets of beams are built and judged."""

    def __init__(self, coverage: Coverage, aim: Aim) -> None:
        self.coverage = coverage
        self.aim = aim
        self.region = coverage.region()
        if not len(self.region.survey):
            raise InvalidInputError("coverage", describe_empty(coverage.outline))
        samples_per_radius = _affordable_fineness(coverage, self.region)
        directions = coverage.region(samples_per_radius).survey.directions
        powers = self._element_powers(directions)
        self.least_power = _BLIND_POWER * powers.max()
        self.directions = directions[powers >= self.least_power]  # (M, 3)
        middle = self.directions @ self.directions.mean(axis=0)
        central = aim(self.directions[middle.argmax()]) or aim(directions[powers.argmax()])
        if central is None:
            raise InfeasibleError("coverage", "No working element responds in the box.")
        self.central = central
        self.axes = beam_axes(central)
        self.points = self.directions @ self.axes  # (M, 3)
        self.tree = spatial.KDTree(self.points)
        self.radius = math.sqrt(-math.log(coverage.level)) / (2 * math.pi)  # of a Gaussian beam
        self.safe_level = _safe_level(coverage.level, samples_per_radius)

    def is_thin(self, beams: list[PowerPattern]) -> bool:
        """Whether a flat array's `beams` are many more than the area of the box needs."""
        side = self.radius / SAMPLES_PER_RADIUS * 1.5  # so that each square has a sample
        squares = np.unique(np.floor(self.points[:, :2] / side) @ [1, 1j])
        hexagon = 1.5 * math.sqrt(3) * self.radius**2
        return len(beams) * hexagon > _THIN_BOX * len(squares) * side**2

    def from_lattice(self) -> list[PowerPattern]:
        """Return a flat array's beams, from the widest lattice that needs few more."""
        radius = beam_radius(self.central, self.axes, self.coverage.level)
        tables = []
        for scale in _LATTICE_SCALES:
            lattices = best_lattices(self.points[:, :2], scale * radius)
            beams = min(map(self._on_lattice, lattices), key=len)
            tables.append(self._repaired(beams))
            if len(tables[-1]) <= (1 + _TOLERATED_SHARE) * len(beams) or self.is_thin(beams):
                break
        return min(tables, key=len)

    def from_samples(self) -> list[PowerPattern]:
        return self._repaired(self._covering(self.directions, self.safe_level))

    def from_edges(self) -> list[PowerPattern]:
        """Return beams for the edges, which cover all between them if the box is a thin strip."""
        level = _safe_level(self.coverage.level, _MOST_SAMPLES_PER_RADIUS)
        return self._repaired(self._covering(self._edges, level))

    def _on_lattice(self, centres: Real) -> list[PowerPattern]:
        """Return the beams at `centres` (B, 2), less each in turn that the others make spare."""
        looks = paced(list(self._looks_at(centres)), "coverage", _SMALLER_BOX)
        beams = [(beam, self._samples_of(beam)) for beam in map(self.aim, looks) if beam]
        counts = np.zeros(len(self.points), np.intp)
        for _, samples in beams:
            counts[samples] += 1
        kept = []
        for beam, samples in beams:
            if (counts[samples] > 1).all():
                counts[samples] -= 1
            else:
                kept.append(beam)
        return kept

    def _repaired(self, beams: list[PowerPattern]) -> list[PowerPattern]:
        """Add beams until no true dip between them is under the level."""
        level = self.coverage.level
        beams = beams or [self.central]
        for _ in range(_REPAIR_ROUNDS):
            table = BeamTable(beams)
            dips, levels = table.dips(self.region, level)
            is_gap = (levels < level) & (self._element_powers(dips) >= self.least_power)
            uncovered = self.directions[table.best_levels(self.directions) < level]
            gaps = np.vstack([dips[is_gap], uncovered])
            added = self._covering(gaps, self.safe_level)
            if not added:
                break
            beams = beams + added
        return beams

    def _element_powers(self, directions: Real) -> Real:
        """Return the power (M,) of the elements, without regard to phase, at `directions`."""
        array = self.coverage.array
        pattern = PowerPattern(array, array.working.astype(np.complex128), Look(FRONT))
        return pattern.incoherent(Probes(directions))

    def _samples_of(self, beam: PowerPattern) -> Integer:
        """Return the samples that a beam covers."""
        near = _within(self.tree, beam.look.direction @ self.axes, _MOST_RADII * self.radius)
        return near[_reaches(beam, self.directions[near], self.coverage.level)]

    @cached_property
    def _edges(self) -> Real:
        """Directions (E, 3) close together along the edges of the box."""
        region = self.coverage.region(_MOST_SAMPLES_PER_RADIUS)
        curves = tuple(patch for patch in region.patches if len(patch.steps) < 2)
        directions = replace(region, patches=curves).survey.directions
        return np.asarray(directions[self._element_powers(directions) >= self.least_power])

    def _looks_at(self, centres: Real) -> Real:
        """Return the directions (B, 3) of a lattice's `centres` (B, 2), drawn in to the box."""
        # The edges are sampled finely, since a look that moved along one would open a gap.
        places = np.vstack([self.directions, self._edges])
        nearest = places[spatial.KDTree(places @ self.axes[:, :2]).query(centres)[1]]
        lengths = np.linalg.norm(self.axes, axis=0)
        unit_axes = self.axes / lengths
        cosines = centres / lengths[:2]
        squares = 1 - np.square(cosines).sum(axis=1)
        heights = np.copysign(np.sqrt(np.maximum(squares, 0)), nearest @ unit_axes[:, 2])
        looks = np.column_stack([cosines, heights]) @ unit_axes.T
        assert self.region.contains is not None
        is_inside = (squares >= 0) & self.region.contains(looks)
        return np.asarray(np.where(is_inside[:, None], looks, nearest))

    def _covering(self, directions: Real, level: float) -> list[PowerPattern]:
        """Return beams that cover `directions` (K, 3), added in turn along their longest axis."""
        if not len(directions):
            return []
        directions = directions[np.argsort(_principal_coordinates(directions @ self.axes)[:, 0])]
        points = directions @ self.axes
        tree = spatial.KDTree(points)
        is_open = np.ones(len(points), bool)
        beams = []
        for block in paced(blocks(len(points), 64), "coverage", _SMALLER_BOX):
            while is_open[block].any():
                first = block.start + int(is_open[block].argmax())
                near = _within(tree, points[first], 2 * _MOST_RADII * self.radius)
                near = near[is_open[near]]
                is_open[first] = False
                if pattern := self._next_beam(directions[_some(near, _MOST_TARGETS)], level):
                    is_open[near] &= ~_reaches(pattern, directions[near], level)
                    beams.append(pattern)
        return beams

    def _next_beam(self, targets: Real, level: float) -> PowerPattern | None:
        """Return a beam that covers the first of `targets` (K, 3), and as many more as it can.

        Looks are ranked as if beams were circles, whose radius is bisected against the true levels.
        In a strip, what counts is how many it covers in order, so that it leaves none behind.
        """
        points = targets @ self.axes
        near = _some(_within(self.tree, points[0], _MOST_RADII * self.radius), _MOST_CANDIDATES)
        looks = np.vstack([targets[0], self.directions[near]])
        distances = spatial.distance.cdist(looks @ self.axes, points) / self.radius
        is_strip = np.ptp(_principal_coordinates(points)[:, 1]) < _STRIP_RADII * self.radius
        best = None
        low = 0.0
        high = _MOST_RADII
        for _ in range(_BISECTIONS):
            radius = (low + high) / 2
            is_inside = distances <= radius
            in_order = np.logical_and.accumulate(is_inside, axis=1)
            counted = in_order if is_strip else is_inside & in_order[:, :1]
            # Of looks that cover as many, the one in their middle is the best.
            chosen = np.argmax(counted.sum(axis=1) - (distances * counted).max(axis=1) / high)
            pattern = self.aim(looks[chosen])
            if pattern and _reaches(pattern, targets[in_order[chosen]], level).all():
                best = pattern
                low = radius
            else:
                high = radius
        return best or self.aim(targets[0])


def _safe_level(level: float, samples_per_radius: float) -> float:
    """Return the level that a beam needs at the samples, to have `level` between them too.

    Its radius is then shorter by half their diagonal, and dB fall as the square of the radius.
    """
    return float(level ** ((1 - math.sqrt(0.5) / samples_per_radius) ** 2))


def _principal_coordinates(points: Real) -> Real:
    """Return `points` (K, 3) along their own principal axes, the longest first."""
    offsets = points - points.mean(axis=0)
    return np.asarray(offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, ::-1])


def _within(tree: spatial.KDTree, centre: Real, radius: float) -> Integer:
    """Return the rising indices of the points within `radius` of `centre` (3,)."""
    return np.array(tree.query_ball_point(centre, radius, return_sorted=True), np.intp)


def _some(indices: Integer, most: int) -> Integer:
    """Return at most so many `indices`, evenly chosen from the first on."""
    return indices[:: math.ceil(len(indices) / most) or 1]


def _reaches(pattern: PowerPattern, directions: Real, level: float) -> BoolArray:
    return pattern.levels(pattern.probes(directions)) >= level


def _affordable_fineness(coverage: Coverage, region: Region) -> float:
    """Return how many samples across a beam's radius the box can have."""
    dimensions = max(1, *(len(patch.steps) for patch in region.patches))
    spare = (_FINE_SAMPLES / len(region.survey)) ** (1 / dimensions)
    return float(np.clip(spare * SAMPLES_PER_RADIUS, SAMPLES_PER_RADIUS, _MOST_SAMPLES_PER_RADIUS))
