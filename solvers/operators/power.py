"""The power pattern of given weights: by exact sums, or from a table where that is quicker.

Work is counted in multiply-adds of a matrix product. The counts choose between ways that agree.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from solvers.model.array import Array
from solvers.model.components import group_fields
from solvers.model.lazy import cached_property
from solvers.model.levels import squared_level
from solvers.model.look import Look
from solvers.model.numerics import (
    TINY_POWER,
    Complex,
    Real,
    at_unit_peak,
    blocks,
    in_blocks,
    squared,
)
from solvers.model.pacing import paced
from solvers.model.polarisation import TOTAL
from solvers.model.probes import Probes
from solvers.model.radiators import Radiators, per_radiators
from solvers.model.resolution import Resolution
from solvers.operators import tables
from solvers.operators.fields import (
    fields,
    group_currents,
    has_few_groups,
    radiated_fields,
    row_size,
    vector_fields,
)
from solvers.operators.harmonics import CLUSTER_SIZE
from solvers.operators.scattered import error_bound

# From probes to a power at each, (M,).
PowerAt = Callable[[Probes], Real]

_SURVEY_OVERSAMPLING = 3
_MAX_TABLE_SIZE = 2**23
_TRUSTED = 100  # a table's field counts where it is this many times its worst possible error
_SCALING_ERROR = 1e-15

# Measured work. An error here costs time, and changes no figure beyond the tables' accuracy.
_PHASOR = 30
_POWER = 7  # of a phasor
_ELEMENT = 400  # one element's field
_CLUSTERED = 2e4  # for each harmonic of a sum by clusters
_CLUSTERED_ELEMENT = 1e5  # and for each of its elements
_TABLE = 1.3e6  # to set up any table
_TABLE_ENTRY = 100
_SPREADING = 2e4  # of an element that lies off a lattice
_LOOKUP = {1: 400, 2: 1500}  # by the table's number of axes


@dataclass(frozen=True, eq=False)
class PatternKey:
    """All that a pattern's levels depend on."""

    array: Array
    look: Look
    weights: Complex  # (N,) with a peak of 1

    def matches(self, other: "PatternKey") -> bool:
        """Whether the two differ by no more than the rounding error of a change of scale."""
        if self.array is not other.array or not self.look.is_same(other.look):
            return False
        return bool(np.abs(self.weights - other.weights).max() <= _SCALING_ERROR)


@dataclass(frozen=True, eq=False)
class PowerPattern:
    """|F|² of `weights` (N,), and its levels against the `look`."""

    array: Array
    weights: Complex
    look: Look
    # What is measured towards bare directions.
    polarisation: str = TOTAL
    sphere: float | None = None  # its radius; None is the look's range
    _look_powers: dict[float, float] = field(default_factory=dict, init=False)
    # Each holds one frequency at a time, so that a sweep does not pile them up.
    _currents: dict[float, Complex] = field(default_factory=dict, init=False)
    _tables: dict[tuple[float, int], list[tables.FactorTable]] = field(
        default_factory=dict, init=False
    )

    @classmethod
    def wanted(cls, array: Array, weights: Complex, look: Look) -> "PowerPattern":
        """Return the pattern of the component that is wanted at the look."""
        return cls(array, weights, look, look.polarisation)

    @property
    def range(self) -> float:
        return self.look.range if self.sphere is None else self.sphere

    @cached_property
    def key(self) -> PatternKey:
        return PatternKey(self.array, self.look, at_unit_peak(self.weights))

    @cached_property
    def resolution(self) -> Resolution:
        return self.array.radiators.resolution(self.range)

    def levels(self, probes: Probes) -> Real:
        """Return |F|² / |F(look)|² (M,), each probe at its own frequency."""
        return relative_power(self.at, self.look, self._look_powers, probes)

    def levels_over(self, probes: Probes, least: float | Real) -> Real:
        """Return the `levels` (M,), or zero for any that a table shows to be under `least`."""
        oversampling = _fine_oversampling(self.array.radiators)
        factors = self._tables_for(probes, len(probes), oversampling)
        if factors is None or len(factors) > 1:
            return self.levels(probes)
        powers = factors[0].bounds(probes) * self.element_power(probes)
        at_look, which = self.look.references(probes)
        may_be_over = np.flatnonzero(powers > least * self.at(at_look)[which])
        levels = np.zeros(len(probes))
        if len(may_be_over):
            levels[may_be_over] = self.levels(probes[may_be_over])
        return levels

    def probes(self, directions: Real, ratio: float | Real = 1.0) -> Probes:
        return Probes(directions, ratio, self.polarisation, self.range)

    def power(self, directions: Real, ratio: float | Real = 1.0) -> Real:
        """Return |F|² towards `directions` (M, 3), at one frequency or one for each."""
        return self.at(self.probes(directions, ratio))

    def reference(self, ratio: float = 1.0) -> float:
        """Return the power at the look, held above zero."""
        return max(float(self.at(self.look.probes(ratio))[0]), TINY_POWER)

    def at(self, probes: Probes) -> Real:
        """Return |F|² (M,) at `probes`. Where a table could be out by 1%, the sum is exact."""
        oversampling = _fine_oversampling(self.array.radiators)
        factors = self._tabulated(probes, len(probes), oversampling)
        if factors is None:
            return self._summed(probes)
        worst_error = error_bound(oversampling) * np.abs(self._currents_at(probes)).sum()
        least_trusted = (_TRUSTED * worst_error) ** 2
        power = self._with_elements(factors, probes)
        if factors.shape[1] == 1:
            is_weak = squared(factors[:, 0]) < least_trusted
        else:  # the groups may cancel one another
            is_weak = power < least_trusted * self._group_powers(probes).max(axis=1)
        power[is_weak] = self._summed(probes[is_weak])
        return power

    def survey(self, directions: Real, ratio: float, total: int) -> Real:
        """Return |F|² well enough to find lobes and to integrate, for a block of `total`."""
        probes = self.probes(directions, ratio)
        factors = self._tabulated(probes, total, _SURVEY_OVERSAMPLING)
        return self._summed(probes) if factors is None else self._with_elements(factors, probes)

    def incoherent(self, probes: Probes) -> Real:
        """Return Σ|wₙ cₙ gₙ|² (M,): the power if the channels added without regard to phase."""
        array = self.array
        powers = np.empty(len(probes))
        if not (array.is_direct and probes.is_far):
            for block in paced(blocks(len(probes), array.radiators.count, at_least=16)):
                rows = array.component_rows(probes[block])
                powers[block] = squared(rows).sum(axis=0) @ squared(self.weights)
            return powers
        ratios, which = np.unique(
            1.0 if array.response is None else probes.ratios, return_inverse=True
        )
        by_group = np.concatenate(
            [self._group_energies(ratios[block]) for block in blocks(len(ratios), array.count)]
        )
        which = np.broadcast_to(which.ravel(), len(probes))
        if array.radiators.is_isotropic:
            return np.asarray(by_group.sum(axis=1)[which])
        for block in paced(blocks(len(probes), by_group.shape[1], at_least=64)):
            powers[block] = np.vecdot(self._group_powers(probes[block]), by_group[which[block]])
        return powers

    def _group_energies(self, ratios: Real) -> Real:
        """Return Σ|wₙ cₙ|² (K, G) over each group of alike elements, at K frequencies."""
        patterns = self.array.radiators.patterns
        energies = squared(np.atleast_2d(self.weights * self.array.gains_at(ratios)))
        return np.array([np.bincount(patterns.group_of, row, patterns.count) for row in energies])

    def element_power(self, probes: Probes) -> Real | float:
        """Return the power (M,) of the shared element, at far `probes`."""
        return 1.0 if self.array.radiators.is_isotropic else self._group_powers(probes)[:, 0]

    def _group_powers(self, probes: Probes) -> Real:
        """Return the power (M, G) of one element of each group, at far `probes`."""
        patterns = self.array.radiators.patterns
        if self.array.is_scalar(probes):
            return squared(group_fields(patterns, probes))

        def powers(block: slice) -> Real:
            part = probes[block]
            return squared(patterns.amplitudes(part.directions, part.ratios))

        return in_blocks(powers, len(probes), patterns.count)

    def _currents_at(self, probes: Probes) -> Complex:
        """Return the radiators' currents, which must be the same for all the `probes`."""
        ratio = 1.0 if self.array.response is None else float(probes.ratios)
        if ratio not in self._currents:
            currents = self.array.currents(self.weights, ratio)
            self._currents.clear()
            self._currents[ratio] = currents
        return self._currents[ratio]

    def _summed(self, probes: Probes) -> Real:
        array = self.array
        if not array.is_scalar(probes):
            return np.asarray(squared(vector_fields(array, self.weights, probes)).sum(axis=1))
        if array.has_one_current(probes):
            currents = self._currents_at(probes)
            return squared(radiated_fields(array.radiators, currents, probes, needs_phase=False))
        return squared(fields(array, self.weights, probes))

    def _with_elements(self, factors: Complex, probes: Probes) -> Real:
        """Return |F|² (M,) from the groups' array `factors` (M, G)."""
        patterns = self.array.radiators.patterns
        if factors.shape[1] == 1:
            return squared(factors[:, 0]) * self.element_power(probes)
        if self.array.is_scalar(probes):
            return squared((factors * group_fields(patterns, probes)).sum(axis=1))
        return np.asarray(squared(patterns.summed(probes, factors)).sum(axis=1))

    def _tabulated(self, probes: Probes, count: int, oversampling: int) -> Complex | None:
        """Return the groups' array factors (M, G), if tables are the quicker way to `count`."""
        found = self._tables_for(probes, count, oversampling)
        return (
            None if found is None else np.array([table(probes.wave_vectors) for table in found]).T
        )

    def _tables_for(
        self, probes: Probes, count: int, oversampling: int
    ) -> list[tables.FactorTable] | None:
        """Return each group's table, if they are the quicker way to `count` such probes."""
        radiators = self.array.radiators
        by_sums = count * sum_work(radiators)
        if by_sums < 1.5 * _TABLE or not (probes.is_far and self.array.has_one_current(probes)):
            return None
        if not (isinstance(probes.ratios, float) or tables.is_flat(radiators)):
            return None
        key = float(np.max(probes.ratios)), oversampling
        building, lookup = _table_work(radiators, *key)
        if (0 if key in self._tables else building) + count * lookup > by_sums:
            return None
        if key not in self._tables:
            self._tables.clear()
            groups = group_currents(radiators, self._currents_at(probes))
            self._tables[key] = [tables.tabulate(radiators, group, *key) for group in groups]
        return self._tables[key]


def relative_power(
    power_at: PowerAt, look: Look, look_powers: dict[float, float], probes: Probes
) -> Real:
    """Return the power (M,) at `probes` over that at `look`, at their own frequencies.

    `look_powers` keeps the latter from call to call.
    """
    ratio = probes.ratios
    if not isinstance(ratio, float):
        references, index = look.references(probes)
        return squared_level(power_at(probes), power_at(references)[index])
    if ratio not in look_powers:
        look_powers[ratio] = float(power_at(look.probes(ratio))[0])
    return squared_level(power_at(probes), look_powers[ratio])


@per_radiators
def _fine_oversampling(radiators: Radiators) -> int:
    # A line's table has one axis, so it can afford to be much finer.
    lattice = radiators.layout.lattice
    is_line = lattice.ny == 1 if lattice else radiators.aperture.is_exactly_straight
    return 32 if is_line else 8


def _element_work(radiators: Radiators) -> float:
    return _ELEMENT * (3 if radiators.patterns.is_vector else 1)


@per_radiators
def sum_work(radiators: Radiators) -> float:
    """Return the work of an exact sum, for each direction in the far field."""
    lattice = radiators.layout.lattice
    groups = radiators.patterns.count
    if lattice is not None and has_few_groups(radiators):
        return groups * math.prod(lattice.packed[0]) + _POWER * 2 * math.sqrt(radiators.count)
    work = radiators.count + row_size(radiators) * _PHASOR
    return work if has_few_groups(radiators) else work + groups * _element_work(radiators)


def _table_work(radiators: Radiators, ratio: float, oversampling: int) -> tuple[float, float]:
    """Return the work to build the tables, and then to read them for each direction."""
    cells = tables.table_cells(radiators, ratio, oversampling)
    size = math.prod(cells) * oversampling ** len(cells)
    groups = radiators.patterns.count
    if not has_few_groups(radiators) or groups * size > _MAX_TABLE_SIZE:
        return math.inf, math.inf
    if tables.is_flat(radiators):
        sampling = 0.0 if radiators.layout.lattice else _SPREADING * radiators.count
    else:
        sampling = math.prod(cells) * min(_PHASOR / 2 * radiators.count, _CLUSTERED)
        if radiators.count > CLUSTER_SIZE:
            sampling += _CLUSTERED_ELEMENT * radiators.count
    return groups * (_TABLE + sampling + _TABLE_ENTRY * size), groups * _LOOKUP[len(cells)]


def power_work(
    radiators: Radiators,
    count: int,
    ratio: float = 1.0,
    distance: float = math.inf,
    *,
    survey: bool = False,
) -> float:
    """Return the work of `PowerPattern` over `count` directions, at one frequency and range."""
    if distance < math.inf:
        element_work = 0 if radiators.is_isotropic else _element_work(radiators)
        return count * radiators.count * (4 * _PHASOR + element_work)
    oversampling = _SURVEY_OVERSAMPLING if survey else _fine_oversampling(radiators)
    building, lookup = _table_work(radiators, ratio, oversampling)
    groups = radiators.patterns.count if has_few_groups(radiators) else 1
    element_work = _ELEMENT * (0.6 if radiators.is_isotropic else 2.5) * groups
    return min(count * sum_work(radiators), building + count * lookup) + count * element_work
