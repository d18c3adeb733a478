"""The weights that each frequency would have by itself, to give all of them one pattern."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from solvers.analysis.radiated import isotropic_coupling
from solvers.model.array import Array
from solvers.model.effort import Effort
from solvers.model.null_set import NullSet, modes_cost_s
from solvers.model.nulls import Band, Null
from solvers.model.numerics import Complex, Integer, Real
from solvers.model.tapers import steered_beam
from solvers.wideband.coupling import coupling_cost_s, coupling_matrix, rule_size, sphere_rule


@dataclass(frozen=True, eq=False)
class Slice:
    """One frequency's currents, and the rows of the look and the nulls that they were held to."""

    currents: Complex  # (N,)
    rows: Complex  # (R, N)
    owner: Integer  # (R,) −1 for the look


def held_multipliers(gram: Complex, slack: Real, residual: Complex) -> Complex:
    """Return the multipliers of constraints, each of which may give way by its `slack`."""
    sizes = np.sqrt(gram.diagonal().real + slack)
    system = gram / np.outer(sizes, sizes)
    # Neighbouring rows are dependent to rounding error, which sets the least slack.
    system.flat[:: len(system) + 1] = 1 + 2e-15 * (len(system) + 100)
    return np.asarray(np.linalg.solve(system, residual / sizes) / sizes)


@dataclass(frozen=True, eq=False)
class Copier:
    array: Array  # bare, and centred on the origin, so that its patterns share one phase centre
    look: Real
    nulls: tuple[Null, ...]
    loading: float
    effort: Effort

    def copy_beam(self, taper: Real, reference: float, ratios: Real) -> list[Slice]:
        """Return at each of `ratios` the nearest pattern to the nulled beam at `reference`."""
        row = self.array.row(self.look, reference)
        plain = steered_beam(self.array, taper, row, phase_only=False)
        model = self._nearest(plain / (row @ plain), reference, reference).currents
        return [self._nearest(model, reference, ratio) for ratio in ratios.tolist()]

    def _nearest(self, model: Complex, reference: float, ratio: float) -> Slice:
        """Minimise ∮|F − F_model|² + loading · Σ|x|², with F(look) = 1 and the nulls held."""
        self.effort.out_of_time()
        array, (rows, owner) = self.array, self._rows(ratio)
        matrix = coupling_matrix(array, ratio, self.effort) * np.outer(array.working, array.working)
        own_power = max(float(matrix.trace().real) / array.working_count, 1e-30)
        matrix.flat[:: array.count + 1] += self.loading * own_power
        sides = np.column_stack([self._overlap(model, reference, ratio), rows.conj().T])
        solved = linalg.cho_solve(linalg.cho_factor(matrix), sides)
        free, influence = solved[:, 0], solved[:, 1:]
        targets = np.array([*(10 ** (null.depth_db / 10) for null in self.nulls), 1e-30])
        multipliers = held_multipliers(rows @ influence, targets[owner], rows @ free - (owner < 0))
        return Slice(free - influence @ multipliers, rows, owner)

    def _rows(self, ratio: float) -> tuple[Complex, Integer]:
        directions = np.array([self.look, *(null.direction for null in self.nulls)])
        rows, owner = self.array.rows(directions, ratio), np.arange(-1, len(self.nulls))
        sectors = self._sectors()
        if not sectors:
            return rows, owner
        modes = self._sector_set(ratio).modes
        points = ~np.isin(owner, sectors)
        owner = np.append(owner[points], np.array(sectors)[modes.owner])
        return np.concatenate([rows[points], modes.rows]), owner

    def _sectors(self) -> list[int]:
        return [at for at, null in enumerate(self.nulls) if null.width_az_deg or null.width_el_deg]

    def _sector_set(self, ratio: float) -> NullSet:
        sectors = tuple(self.nulls[index] for index in self._sectors())
        return NullSet(self.array, sectors, Band(ratio, ratio))

    def _overlap(self, model: Complex, reference: float, ratio: float) -> Complex:
        """Return the sphere's mean of each element's conjugate field times the model's (N,)."""
        array = self.array
        if array.is_isotropic:
            distances = cdist(ratio * array.positions, reference * array.positions)
            return np.asarray(isotropic_coupling(distances) @ model * array.working)
        total = np.zeros(array.count, np.complex128)
        for directions, shares in sphere_rule(array, max(ratio, reference), array.count):
            fields = array.element_fields(directions) * array.working
            wanted = (fields * array.path_phasors(directions, reference)) @ model
            total += (shares * wanted) @ (fields * array.path_phasors(directions, ratio)).conj()
        return total

    def cost_s(self, ratio: float) -> float:
        """Estimate the time for one frequency."""
        array, count = self.array, self.array.count
        overlap_s = 0.0 if array.is_isotropic else 5e-4 + 6e-8 * count * rule_size(array, ratio)
        solving_s = 3e-4 + count**2 * (6e-8 + 6e-11 * count) + 1e-9 * (len(self.nulls) + 10) ** 3
        modes_s = modes_cost_s(self._sector_set(ratio))
        return coupling_cost_s(array, ratio) + overlap_s + solving_s + modes_s
