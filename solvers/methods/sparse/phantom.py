"""A beam formed on real and phantom channels, as weights on the real elements alone."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.analysis.grating import lattice_grating_lobe
from solvers.methods.sparse.channels import Interpolator
from solvers.methods.sparse.sampled_line import SampledLine
from solvers.methods.task import Task
from solvers.model.array import Array
from solvers.model.beams import Beam, steered_beam
from solvers.model.directions import from_uv
from solvers.model.errors import InfeasibleError
from solvers.model.geometry import fill_grid, lattice_layout
from solvers.model.lazy import cached_property
from solvers.model.look import Look
from solvers.model.memory import check_entries
from solvers.model.numerics import TINY_FIELD, TINY_POWER, Complex, Real, scalar_db
from solvers.model.radiators import Radiators
from solvers.operators.power import PowerPattern
from solvers.optimise.objectives import LeastChange
from solvers.optimise.realise import Solution

# Of the widest sector that the samples determine. The rest is the interpolator's transition.
_SAFE_OCCUPANCY = 0.9
_SAMPLES_PER_LOBE = 3


def sector_about(look_cosine: float, count: int, step: float) -> tuple[float, float]:
    """Return the sector for a beam along one axis: the paper's half-space where that serves."""
    if step <= 0.5 or count == 1:
        return -1.0, 1.0
    main_lobe = min(2 / (count * step), 0.4)
    if step < 1 and abs(look_cosine) >= main_lobe:
        return (0.0, 1.0) if look_cosine > 0 else (-1.0, 0.0)
    # Near broadside the main lobe lies on both sides, and past a wavelength one is too wide.
    reach = _SAFE_OCCUPANCY / (2 * step)
    return max(look_cosine - reach, -1.0), min(look_cosine + reach, 1.0)


@dataclass(frozen=True, eq=False)
class Phantoms:
    array: Array
    interpolator: Interpolator

    @cached_property
    def filled(self) -> Array:
        """The array that has a real, perfect element at every channel."""
        along_x = self.interpolator.along_x
        along_y = self.interpolator.along_y
        steps = (line.step / line.upsample for line in (along_x, along_y))
        layout = lattice_layout(along_x.channels, along_y.channels, *steps)
        count = len(layout.positions)
        radiators = Radiators(layout, np.ones(count, bool), self.array.radiators.elements)
        return Array(radiators, np.ones(count, np.complex128))

    def filled_beam(self, taper: Real, look: Look) -> Complex:
        """Return that array's weights (M,) for `taper` (M,): Zatserkovsky (23)."""
        return steered_beam(self.filled, taper, self.filled.look_row(look), phase_only=False)

    def steer(self, task: Task, beam: Beam, taper: Real) -> tuple[Solution, float]:
        """Return the filled array's beam folded onto the elements, and its `pattern_error`."""
        check_entries(
            4 * self.sector_samples, "array", "Use fewer elements, or a smaller `upsample`."
        )
        filled = self.filled_beam(taper, beam.look)

        def solve() -> Solution:
            start = self.interpolator.fold(filled)
            if abs(beam.look_row @ start) <= 1e-6 * np.abs(beam.look_row * start).sum():
                message = "In this sector the phantoms cancel the look direction."
                raise InfeasibleError("look", message)
            return task.realise(task.solve(task.spec(beam), LeastChange(start)))

        solution = task.in_time(solve, beam.plain)
        return solution, self.pattern_error(solution.setting.weights, filled, beam.look)

    def stretch(self, taper: Real) -> Real:
        """Return the elements' `taper` (N,) interpolated linearly to every channel, (M,)."""
        shape = self.interpolator.along_y.count, self.interpolator.along_x.count
        grid = fill_grid(shape, self.interpolator.cells, taper.astype(np.complex128)).real
        for line in (self.interpolator.along_y, self.interpolator.along_x):
            before, part = np.divmod(np.arange(line.channels), line.upsample)
            after = np.minimum(before + 1, line.count - 1)
            share = part[:, None] / line.upsample
            grid = (grid[before] * (1 - share) + grid[after] * share).T
        return grid.ravel()

    def pattern_error(self, weights: Complex, filled_weights: Complex, look: Look) -> float:
        """Return the RMS difference of the two |F| over the sector, each 1 at the look."""
        u, v = (
            np.sin(np.linspace(math.asin(line.low), math.asin(line.high), _samples(line)))
            if line.count > 1
            else np.zeros(1)
            for line in (self.interpolator.along_x, self.interpolator.along_y)
        )
        sector = from_uv(u, v[:, None])[np.hypot(u, v[:, None]) <= 1 + 1e-12]
        directions = np.vstack(
            [look.direction, sector * [1, 1, math.copysign(1, look.direction[2])]]
        )
        real, filled = (
            np.sqrt(PowerPattern(*pair, look).power(directions))
            for pair in ((self.array, weights), (self.filled, filled_weights))
        )
        difference = real / max(real[0], TINY_FIELD) - filled / max(filled[0], TINY_FIELD)
        return math.sqrt(np.square(difference).mean())  # Zatserkovsky (24)

    @property
    def sector_samples(self) -> int:
        return _samples(self.interpolator.along_x) * _samples(self.interpolator.along_y)


@dataclass(frozen=True, eq=False)
class Ghost:
    direction: Real
    level_db: float


def ghost_lobe(array: Array, weights: Complex, look: Look) -> Ghost | None:
    """Return the real elements' grating lobe, which the phantoms cannot take away."""
    direction = lattice_grating_lobe(array, look.direction)
    if direction is None:
        return None
    pattern = PowerPattern(array, weights, look)
    at_ghost, at_look = pattern.power(np.array([direction, look.direction])).tolist()
    return Ghost(direction, scalar_db(at_ghost / max(at_look, TINY_POWER)))


def _samples(line: SampledLine) -> int:
    span_rad = math.asin(line.high) - math.asin(line.low)
    lobes = line.count * line.step * span_rad
    return math.ceil(_SAMPLES_PER_LOBE * lobes) + 32 if line.count > 1 else 1
