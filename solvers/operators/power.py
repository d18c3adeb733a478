"""The power pattern of given weights, by whichever path is quickest for the directions asked.

Work is counted in multiply-adds of a matrix product. The counts choose between paths that agree.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from solvers.model.array import Array, per_array
from solvers.model.numerics import BLOCK_SIZE, TINY_POWER, Complex, Real, in_blocks, squared
from solvers.model.polarisation import TOTAL
from solvers.model.probes import Probes, at_look
from solvers.operators import tables
from solvers.operators.fields import (
    array_factor,
    fields,
    group_currents,
    has_array_factor,
    has_few_groups,
    has_group_factors,
    row_size,
    vector_fields,
)
from solvers.operators.harmonics import CLUSTER_SIZE
from solvers.operators.scattered import error_bound

_SURVEY_OVERSAMPLING = 3
_MAX_TABLE_SIZE = 2**23
_TRUSTED = 100  # a table's field counts where it is this many times its worst possible error
# The work of a phasor, of a power of one, of an element's field, and of a table's parts.
_PHASOR = 30
_POWER = 7
_ELEMENT = 400
_CLUSTERED, _CLUSTERED_ELEMENT = 2e4, 1e5  # of a sum by clusters, for each harmonic and element
_TABLE = 1.3e6
_TABLE_ENTRY = 100
_SPREADING = 2e4
_LOOKUP = {1: 400, 2: 1500}


@dataclass(frozen=True, eq=False)
class PowerPattern:
    """The pattern of `weights`. Towards bare directions, it is that of one component and range."""

    array: Array
    weights: Complex
    polarisation: str = TOTAL
    range: float | None = None  # None is the look's
    _tables: dict[tuple[float, int], list[tables.FactorTable]] = field(default_factory=dict)
    _inner: dict[float, "PowerPattern"] = field(default_factory=dict)

    def probes(self, directions: Real, ratio: float | Real = 1.0) -> Probes:
        return Probes(directions, ratio, self.polarisation, self.range)

    def power(self, directions: Real, ratio: float | Real = 1.0) -> Real:
        """Return |F|² towards `directions` (M, 3), at one frequency or one for each."""
        return self.at(self.probes(directions, ratio))

    def reference(self, look: Real, ratio: float = 1.0) -> float:
        """Return the power that levels are counted against, held above zero."""
        return max(float(self.at(at_look(look, ratio))[0]), TINY_POWER)

    def at(self, probes: Probes) -> Real:
        """Return |F|² (M,) at `probes`."""
        if self._is_small(probes):
            return self._by_array_factor(probes)
        if inner := self._behind_network(probes):
            return inner.at(probes)
        oversampling = _fine_oversampling(self.array)
        factors = self._tabulated(probes, len(probes), oversampling)
        if factors is None:
            return self._summed(probes)
        currents = np.abs(self.weights * self.array.gains_at(probes.ratios)).sum()
        least = (_TRUSTED * error_bound(oversampling) * currents) ** 2
        power = self._with_elements(factors, probes)
        if factors.shape[1] == 1:
            weak = squared(factors[:, 0]) < least
        else:  # the groups may cancel one another
            weak = power < least * self.group_powers(probes).max(axis=1)
        power[weak] = self._summed(probes[weak])
        return power

    def survey(self, directions: Real, ratio: float, total: int) -> Real:
        """Return |F|² well enough to find lobes and to integrate, for a block of `total`."""
        probes = self.probes(directions, ratio)
        if total == len(probes) and self._is_small(probes):
            return self._by_array_factor(probes)
        if inner := self._behind_network(probes):
            return inner.survey(directions, ratio, total)
        factors = self._tabulated(probes, total, _SURVEY_OVERSAMPLING)
        return self._summed(probes) if factors is None else self._with_elements(factors, probes)

    def group_powers(self, probes: Probes) -> Real:
        """Return the power (M, G) of one element of each group, at far `probes`."""
        array = self.array
        patterns = self.array.patterns
        if array.is_scalar(probes):
            return squared(array.group_fields(probes))

        def powers(block: slice) -> Real:
            return squared(patterns.amplitudes(probes[block].directions, probes[block].ratios))

        return in_blocks(powers, len(probes), patterns.count)

    def element_power(self, probes: Probes) -> Real | float:
        """Return the power (M,) of the shared element."""
        return 1.0 if self.array.is_isotropic else self.group_powers(probes)[:, 0]

    def _is_small(self, probes: Probes) -> bool:
        """Whether one array factor serves, at so few probes that no table would repay itself."""
        return len(probes) <= _few_probes(self.array) and has_array_factor(self.array, probes)

    def _by_array_factor(self, probes: Probes) -> Real:
        power = squared(array_factor(self.array, self.weights, probes))
        return power if self.array.is_isotropic else power * self.element_power(probes)

    def _behind_network(self, probes: Probes) -> "PowerPattern | None":
        """Return the same pattern as that of the inner array, if one set of currents serves."""
        array = self.array
        ratio = probes.ratios if self.array.response else 1.0
        if array.inner is None or array.network is None or not isinstance(ratio, float):
            return None
        if ratio not in self._inner:
            currents = array.network.forward(self.weights * array.gains_at(ratio))
            self._inner.clear()
            self._inner[ratio] = PowerPattern(array.inner, currents, self.polarisation, self.range)
        return self._inner[ratio]

    def _summed(self, probes: Probes) -> Real:
        if self.array.is_scalar(probes):
            return squared(fields(self.array, self.weights, probes))
        return np.asarray(squared(vector_fields(self.array, self.weights, probes)).sum(axis=1))

    def _with_elements(self, factors: Complex, probes: Probes) -> Real:
        """Return |F|² (M,) from the groups' array `factors` (M, G)."""
        array = self.array
        if factors.shape[1] == 1:
            return squared(factors[:, 0]) * self.element_power(probes)
        if array.is_scalar(probes):
            return squared((factors * array.group_fields(probes)).sum(axis=1))
        total = array.patterns.summed(probes, factors)
        return np.asarray(squared(total).sum(axis=1))

    def _tabulated(self, probes: Probes, count: int, oversampling: int) -> Complex | None:
        """Return the groups' array factors (M, G), if tables are the quicker path to `count`."""
        array = self.array
        summed = count * sum_work(self.array, far=True)
        if summed < 1.5 * _TABLE or not has_group_factors(array, probes):
            return None
        if not (isinstance(probes.ratios, float) or tables.is_flat(array)):
            return None
        key = float(np.max(probes.ratios)), oversampling
        building, lookup = _table_work(array, *key)
        if (0 if key in self._tables else building) + count * lookup > summed:
            return None
        if key not in self._tables:
            # One frequency at a time: a sweep must not pile tables up.
            self._tables.clear()
            groups = group_currents(array, self.weights * array.gains_at(key[0]))
            self._tables[key] = [tables.tabulate(array, each, *key) for each in groups]
        wave_vectors = probes.wave_vectors
        return np.array([table(wave_vectors) for table in self._tables[key]]).T


@per_array
def _few_probes(array: Array) -> int:
    kept = row_size(array) if array.layout.lattice else array.count
    return min(BLOCK_SIZE // kept, int(1.5 * _TABLE / sum_work(array, far=True)))


def _fine_oversampling(array: Array) -> int:
    # A line's table has one axis, so it can afford to be much finer.
    lattice = array.layout.lattice
    return 32 if (lattice.ny == 1 if lattice else array.aperture.is_exactly_straight) else 8


def sum_work(array: Array, *, far: bool = False) -> float:
    """Return the work of an exact sum, for each direction: at the look's range, or else `far`."""
    array = array.radiators
    layout = array.layout
    patterns = array.patterns
    each = _ELEMENT * (3 if patterns.is_vector else 1)
    if array.focus.range < math.inf and not far:
        return array.count * (4 * _PHASOR + (0 if array.is_isotropic else each))
    if layout.lattice is not None and has_few_groups(array):
        return patterns.count * math.prod(layout.lattice.shape) + _POWER * 2 * math.sqrt(
            array.count
        )
    rows = array.count + row_size(array) * _PHASOR
    return rows + (0 if has_few_groups(array) else patterns.count * each)


def _table_work(array: Array, ratio: float, oversampling: int) -> tuple[float, float]:
    """Return the work to build a table, and then to read it for each direction."""
    cells = tables.table_cells(array, ratio, oversampling)
    size = math.prod(cells) * oversampling ** len(cells)
    groups = array.patterns.count
    if not has_few_groups(array) or groups * size > _MAX_TABLE_SIZE:
        return math.inf, math.inf
    sampling = 0.0 if array.layout.lattice else _SPREADING * array.count
    if not tables.is_flat(array):
        sampling = math.prod(cells) * min(_PHASOR / 2 * array.count, _CLUSTERED)
        sampling += _CLUSTERED_ELEMENT * array.count * (array.count > CLUSTER_SIZE)
    return groups * (_TABLE + sampling + _TABLE_ENTRY * size), groups * _LOOKUP[len(cells)]


def power_work(array: Array, count: int, ratio: float = 1.0, *, survey: bool = False) -> float:
    """Return the work of `PowerPattern` over `count` directions at one frequency."""
    array = array.radiators
    if array.focus.range < math.inf:
        return count * sum_work(array)
    oversampling = _SURVEY_OVERSAMPLING if survey else _fine_oversampling(array)
    building, lookup = _table_work(array, ratio, oversampling)
    groups = array.patterns.count if has_few_groups(array) else 1
    each = _ELEMENT * (0.6 if array.is_isotropic else 2.5) * groups
    return min(count * sum_work(array), building + count * lookup) + count * each
