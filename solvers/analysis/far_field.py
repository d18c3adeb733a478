"""The power pattern of given weights, by whichever path is quickest for the directions asked."""

import math
from dataclasses import dataclass, field

import numpy as np

from solvers.analysis import sums, tables
from solvers.model.array import Array
from solvers.model.numerics import Complex, Real, squared

_SURVEY_OVERSAMPLING = 3
_MAX_TABLE_SIZE = 2**23


@dataclass(frozen=True, eq=False)
class FarField:
    array: Array
    weights: Complex
    _tables: dict[tuple[float, int], tables.PowerTable] = field(default_factory=dict)

    def power(self, directions: Real, ratio: float | Real = 1.0) -> Real:
        """Return |F|² towards `directions` (M, 3), at one frequency or one for each."""
        oversampling = _fine_oversampling(self.array)
        if not isinstance(ratio, float) or not self._use_table(
            len(directions), ratio, oversampling
        ):
            return self._summed(directions, ratio)
        power = self._tables[ratio, oversampling](directions)
        # Where the table's worst possible error is over a hundredth of the field, do the sum.
        currents = np.abs(self.weights * self.array.gains_at(ratio)).sum()
        weak = power < (100 * tables.error_bound(oversampling) * currents) ** 2
        power *= self.element_power(directions)
        power[weak] = self._summed(directions[weak], ratio)
        return power

    def survey(self, directions: Real, ratio: float, total: int) -> Real:
        """Return |F|² well enough to find lobes and to integrate, for a block of `total`."""
        if not self._use_table(total, ratio, _SURVEY_OVERSAMPLING):
            return self._summed(directions, ratio)
        power = self._tables[ratio, _SURVEY_OVERSAMPLING](directions)
        return power * self.element_power(directions)

    def element_power(self, directions: Real) -> Real | float:
        if self.array.is_isotropic:
            return 1.0
        return squared(self.array.element_fields(directions)[:, 0])

    def _summed(self, directions: Real, ratio: float | Real) -> Real:
        array, layout = self.array, self.array.layout
        if array.response is None or isinstance(ratio, float):
            currents = self.weights * array.gains_at(ratio)
            if array.shared_element is not None and layout.stack is None:
                wave_vectors = (directions.T * ratio).T
                if layout.lattice is not None and len(directions) * array.count > 6000:
                    total = sums.lattice_sum(layout.lattice, currents, wave_vectors)
                else:
                    total = sums.scattered_sum(array.positions, currents, wave_vectors)
                return squared(total) * self.element_power(directions)
            if layout.stack is not None and array.element_of is None:
                ratios = np.broadcast_to(ratio, len(directions))
                return squared(sums.stack_sum(array, layout.stack, currents, directions, ratios))
        ratios = np.broadcast_to(ratio, len(directions))
        return squared(sums.plain_sum(array, self.weights, directions, ratios))

    def _use_table(self, count: int, ratio: float, oversampling: int) -> bool:
        """Say whether a table is the quicker path, and build it if so."""
        array, key = self.array, (ratio, oversampling)
        summed_s = count * sum_cost_s(array)
        if summed_s < 3e-4:
            return False
        build_s, lookup_s = _table_costs_s(array, ratio, oversampling)
        if (0 if key in self._tables else build_s) + count * lookup_s > summed_s:
            return False
        if key not in self._tables:
            # One table at a time: a sweep over frequency must not pile them up.
            self._tables.clear()
            self._tables[key] = tables.tabulate(array, self.weights * array.gains_at(ratio), *key)
        return True


def _fine_oversampling(array: Array) -> int:
    # A line's table has one axis, so it can afford to be much finer.
    lattice = array.layout.lattice
    is_line = lattice.ny == 1 if lattice else array.aperture.extents[1] < 1e-10
    return 32 if is_line else 8


def sum_cost_s(array: Array) -> float:
    """Estimate the time of an exact sum, for each direction."""
    lattice, stack = array.layout.lattice, array.layout.stack
    if stack is not None and array.element_of is None:
        return 2.5e-10 * array.count + 4e-8 * array.count / stack.ny
    if array.shared_element is None:
        return 6e-8 * array.count
    if lattice is None:
        return 5e-9 * array.count
    sides = sum(lattice.shape) if lattice.ny > 1 else 2 * math.sqrt(array.count)
    return 1.5e-10 * math.prod(lattice.shape) + 1e-9 * sides


def _table_costs_s(array: Array, ratio: float, oversampling: int) -> tuple[float, float]:
    """Estimate the time to build a table, and then to read it for each direction."""
    lattice, aperture = array.layout.lattice, array.aperture
    if lattice is not None:
        cells, sampling_s = list(lattice.shape[lattice.ny == 1 :]), 0.0
    elif aperture.is_exactly_flat:
        cells = tables.plane_cells(aperture, ratio)
        sampling_s = 3e-6 * array.count
    else:
        cells = [tables.sphere_cells(aperture, ratio)] * 2
        sampling_s = 2.5e-9 * math.prod(cells) * array.count
    size = math.prod(cells) * oversampling ** len(cells)
    if array.shared_element is None or size > _MAX_TABLE_SIZE:
        return math.inf, math.inf
    return 2e-4 + sampling_s + 1.5e-8 * size, 6e-8 if len(cells) == 1 else 2.2e-7


def power_cost_s(array: Array, count: int, ratio: float = 1.0, *, survey: bool = False) -> float:
    """Estimate the time that `FarField` takes over `count` directions at one frequency."""
    oversampling = _SURVEY_OVERSAMPLING if survey else _fine_oversampling(array)
    build_s, lookup_s = _table_costs_s(array, ratio, oversampling)
    per_direction_s = 4e-8 if array.is_isotropic else 1.5e-7
    return min(count * sum_cost_s(array), build_s + count * lookup_s) + count * per_direction_s
