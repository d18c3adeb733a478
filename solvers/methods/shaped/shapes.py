"""The azimuth cut that a shaped beam is fitted on, and the amplitudes wanted along it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from solvers.model.array import Array
from solvers.model.components import group_fields, scalar_probes
from solvers.model.directions import AZ_EL, from_az_el, to_az_el
from solvers.model.look import Look
from solvers.model.numerics import BoolArray, Complex, Real, phasors
from solvers.spec.nulls import Null

_NEAR_CUT_DEG = 10.0  # over the aperture in wavelengths: a null this near the cut lies on it
_PER_LOBE = 6
FLOOR_DB = -30.0  # at or under this, a shape asks for sidelobes and not for a level
_FALL_LOBES = 1.1  # the room that an edge gets to fall in
_STEEP_DB = 15.0  # no array follows a fall of this much across one lobe


def lobes_per_unit(array: Array) -> float:
    """Return how many lobes of the azimuth cut fit into a unit of u, or into a radian."""
    spans = np.ptp(array.radiators.active_positions[:, [0, 2]], axis=0)
    return min(math.hypot(*spans), array.aperture.diameter) + 0.5


def is_one_sided(array: Array) -> bool:
    """Whether the back half of the cut only mirrors the front."""
    is_aligned = array.radiators.layout.normals is None
    return is_aligned and bool(np.ptp(array.radiators.active_positions[:, 2]) < 0.05)


def cut_size(array: Array, look: Look) -> int:
    lobes = lobes_per_unit(array) + array.radiators.resolution(look.range).added_length + 4
    return math.ceil(_PER_LOBE * lobes * (2 if is_one_sided(array) else 2 * math.pi))


@dataclass(frozen=True, eq=False)
class Cut:
    """Even steps in u in front of a flat array, and in azimuth round any other."""

    array: Array
    look: Look
    places: Real  # (M,) sin az, or az in radians

    @property
    def el_deg(self) -> float:
        return float(to_az_el(self.look.direction)[1])

    @property
    def az_deg(self) -> Real:
        return np.degrees(np.arcsin(self.places) if is_one_sided(self.array) else self.places)

    @property
    def step(self) -> float:
        return float(self.places[1] - self.places[0])

    @property
    def directions(self) -> Real:
        return from_az_el(self.az_deg, np.array(self.el_deg))

    def divided(self, parts: int) -> "Cut":
        """Return the same cut, with `parts` samples for each of these."""
        offsets = self.step * ((np.arange(parts) + 0.5) / parts - 0.5)
        return Cut(self.array, self.look, (self.places[:, None] + offsets).ravel())

    def place(self, az_deg: Real) -> Real:
        return np.sin(np.radians(az_deg)) if is_one_sided(self.array) else np.radians(az_deg)

    def covers(self, nulls: tuple[Null, ...]) -> BoolArray:
        """Mark the samples inside the sectors of `nulls`."""
        inside = np.zeros(len(self.places), bool)
        own_deg = self.az_deg
        for null in nulls:
            az_deg, el_deg = to_az_el(np.array(null.direction))
            reach_deg = null.widths_deg[1] / 2 + _NEAR_CUT_DEG / lobes_per_unit(self.array)
            if null.pair is not AZ_EL:
                inside |= null.box.contains(self.directions)
            elif abs(el_deg - self.el_deg) <= reach_deg:
                inside |= np.abs((own_deg - az_deg + 180) % 360 - 180) <= null.widths_deg[0] / 2
        return inside


def azimuth_cut(array: Array, look: Look, centre_deg: float) -> Cut:
    """Return the cut at the elevation of `look`; on a lattice, one period about `centre_deg`."""
    el_deg = float(to_az_el(look.direction)[1])
    lattice = array.layout.lattice
    middle = 0.0
    reach = 1.0 if is_one_sided(array) else math.pi
    if lattice is not None and lattice.shape[1] > 1:
        # Beyond a period lie grating lobes, which no weights can shape apart from the beam.
        reach = 1 / max(2 * lattice.step_x * math.cos(math.radians(el_deg)), 1)
        middle = min(max(math.sin(math.radians(centre_deg)), reach - 1), 1 - reach)
    count = cut_size(array, look)
    return Cut(array, look, middle + reach * ((2 * np.arange(count) + 1) / count - 1))


def _invisible_span(array: Array) -> float:
    lattice = array.layout.lattice
    is_line = lattice is not None and lattice.ny == 1 < lattice.nx
    return max(1 / lattice.step_x - 2, 0) if lattice and is_line else 0.0


def invisible_size(array: Array) -> int:
    span = _invisible_span(array)
    return math.ceil(_PER_LOBE * (np.ptp(array.positions[:, 0]) * span + 2)) if span else 0


def invisible_rows(array: Array, look: Look) -> Complex:
    """Return rows (K, N) whose power sums to ∫|F|² du over the rest of a line's period."""
    span = _invisible_span(array)
    count = invisible_size(array)
    if not count:
        return np.empty((0, array.count), np.complex128)
    u = 1 + span * (np.arange(count) + 0.5) / count
    patterns = array.radiators.patterns
    elements = np.abs(patterns.spread(group_fields(patterns, look.probes())))
    rows = phasors(np.outer(u, array.positions[:, 0])) * elements
    rows = rows if array.coupling is None else array.coupling.combine(rows)
    return np.asarray(rows * array.gains * math.sqrt(span / count))


def unwanted_rows(cut: Cut) -> Complex:
    """Return rows (K, N) whose power sums to ∫|F|² du of the components that are not fitted."""
    array = cut.array
    probes = cut.look.towards(cut.directions)
    if array.is_scalar(probes):
        return np.empty((0, array.count), np.complex128)
    others = scalar_probes(array.radiators.patterns, probes, cut.look)[1:]
    return np.concatenate([array.rows(each) * math.sqrt(cut.step) for each in others])


@dataclass(frozen=True, eq=False)
class Shape:
    """Levels that run straight, in dB, from each angle to the next. Outside them, nothing."""

    az_deg: Real
    level_db: Real  # the highest is 0

    def levels_db(self, az_deg: Real) -> Real:
        return np.asarray(np.interp(az_deg, self.az_deg, self.level_db, -300.0, -300.0))

    @property
    def summit_deg(self) -> float:
        """The middle of the first highest stretch."""
        first = last = int(self.level_db.argmax())
        while last + 1 < len(self.level_db) and self.level_db[last + 1] == 0:
            last += 1
        return float(self.az_deg[first] + self.az_deg[last]) / 2

    @property
    def centre_deg(self) -> float:
        """The middle, in u, of the part above the floor."""
        ends = np.sin(np.radians(self.az_deg[self.level_db > FLOOR_DB][[0, -1]]))
        return math.degrees(math.asin(ends.mean()))

    def followed(self, cut: Cut, az_deg: Real) -> BoolArray:
        """Mark the angles where the shape is above its floor, and gentle enough to follow."""
        lobes = np.diff(cut.place(self.az_deg)) * lobes_per_unit(cut.array)
        gentle = np.abs(np.diff(self.level_db)) <= np.maximum(_STEEP_DB * lobes, 1)
        # A slope that ends on the floor is only the way down to it.
        gentle &= (self.level_db[:-1] > FLOOR_DB) & (self.level_db[1:] > FLOOR_DB)
        gentle = np.concatenate([[False], gentle, [False]])
        before, after = (np.searchsorted(self.az_deg, az_deg, side) for side in ("left", "right"))
        return np.asarray(gentle[before] | gentle[after])


def edges(shape: Shape, cut: Cut) -> tuple[BoolArray, BoolArray]:
    """Mark the samples that follow the shape, and those where the pattern falls away from it."""
    followed = shape.followed(cut, cut.az_deg)
    # A shape narrower than a step still has a sample.
    followed[np.abs(cut.az_deg - shape.summit_deg).argmin()] = True
    reach = math.ceil(min(_FALL_LOBES / (lobes_per_unit(cut.array) * cut.step), len(followed)))
    near = ndimage.maximum_filter1d(followed, 2 * reach + 1)
    return followed, near & ~followed


def shape_target(shape: Shape, cut: Cut, emphasis: float, *, phase_only: bool) -> tuple[Real, Real]:
    """Return the amplitudes wanted along the cut, and Vasylkiv's weight p(ξ) for each."""
    wanted = 10 ** (shape.levels_db(cut.az_deg) / 20)
    wanted[np.abs(cut.az_deg - shape.summit_deg).argmin()] = 1
    followed, falling = edges(shape, cut)
    # Along the shape the error counts in proportion to the level, as it does in dB. Weighing the
    # fall would round the edge off and ring. Phases alone cannot also give low sidelobes.
    inside = emphasis / np.maximum(wanted, 0.1) ** 2
    outside = 0.03 if phase_only else 1.0
    return wanted, np.where(followed, inside, np.where(falling, 0.003, outside))
