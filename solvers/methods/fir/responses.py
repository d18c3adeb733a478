"""The weights that each frequency would have by itself, to give all of them one pattern."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from solvers.analysis.radiated import isotropic_coupling
from solvers.analysis.radiation_matrix import (
    coupling_matrix,
    sphere_rule,
)
from solvers.methods.fir.bank import SHORTER
from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.beams import plain_beam
from solvers.model.look import Look
from solvers.model.memory import check_entries
from solvers.model.numerics import Complex, Integer, Real
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.spec.nulls import Null, independent_rows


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
class PatternMatcher:
    array: Array  # bare, and centred on the origin, so that its patterns share one phase centre
    look: Look
    nulls: tuple[Null, ...]
    loading: float

    def copy_beam(self, taper: Real, reference: float, ratios: Real) -> list[Slice]:
        """Return at each of `ratios` the nearest pattern to the nulled beam at `reference`."""
        beam = plain_beam(self.array, taper, self.look, reference)
        model = self._nearest(
            beam.plain / (beam.look_row @ beam.plain), reference, reference
        ).currents
        return [
            self._nearest(model, reference, ratio)
            for ratio in paced(ratios.tolist(), "taps", SHORTER)
        ]

    def _nearest(self, model: Complex, reference: float, ratio: float) -> Slice:
        """Minimise ∮|F − F_model|² + loading · Σ|x|², with F(look) = 1 and the nulls held."""
        array = self.array
        rows, owner = self._rows(ratio)
        matrix = coupling_matrix(array, ratio) * np.outer(array.working, array.working)
        own_power = max(float(matrix.trace().real) / array.working_count, 1e-30)
        matrix.flat[:: array.count + 1] += self.loading * own_power
        sides = np.column_stack([self._overlap(model, reference, ratio), rows.conj().T])
        solved = linalg.cho_solve(linalg.cho_factor(matrix), sides)
        free = solved[:, 0]
        influence = solved[:, 1:]
        targets = np.array([*(10 ** (null.depth_db / 10) for null in self.nulls), 1e-30])
        multipliers = held_multipliers(rows @ influence, targets[owner], rows @ free - (owner < 0))
        return Slice(free - influence @ multipliers, rows, owner)

    def _rows(self, ratio: float) -> tuple[Complex, Integer]:
        """Return the rows of the look and the nulls: a point's components, a sector's modes."""
        rows = [self.array.look_row(self.look, ratio)[None]]
        for null in self.nulls:
            if null.is_point:
                rows.append(independent_rows(self.array.component_rows(null.centre(ratio)))[0])
            else:
                rows.append(null.requirement(self.array, Band.at(ratio)).modes)
        check_entries(sum(map(len, rows)) ** 2, "nulls", "Use fewer or narrower nulls.")
        return np.concatenate(rows), np.repeat(np.arange(-1, len(self.nulls)), list(map(len, rows)))

    def _overlap(self, model: Complex, reference: float, ratio: float) -> Complex:
        """Return the sphere's mean of each element's conjugate field times the model's (N,)."""
        array = self.array
        if array.is_isotropic:
            distances = cdist(ratio * array.positions, reference * array.positions)
            return np.asarray(isotropic_coupling(distances) @ model * array.working)
        total = np.zeros(array.count, np.complex128)
        for directions, shares in sphere_rule(array, max(ratio, reference), array.count):
            wanted = array.component_rows(Probes(directions, reference)) @ model
            rows = array.component_rows(Probes(directions, ratio))
            total += np.tensordot((shares * wanted).conj(), rows).conj()
        return total
