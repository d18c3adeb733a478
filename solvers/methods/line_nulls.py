"""Vasylkiv's two iterations for nulls in an evenly spaced line.

Both sample the pattern over one period, zero the sample at the null, and fit currents to the
result. The other samples already fit, so a step takes F(null) times a fixed vector, its
correction, off the currents, and no transform is needed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from solvers.methods.task import Task
from solvers.model.array import Array
from solvers.model.beams import Beam
from solvers.model.lattices import Line
from solvers.model.numerics import Complex, Real, phasors
from solvers.optimise.objectives import LeastChange
from solvers.optimise.realise import Solution
from solvers.spec.spec import MET

_MAX_SWEEPS = 2000


# From a line, the nulls' phase steps (K,) in turns and the sample count, to corrections (K, N).
Corrections = Callable[[Line, Real, int], Complex]


def interpolation_corrections(line: Line, turns: Real, samples: int) -> Complex:
    """Return what formula 8 makes of a unit sample at each null, the first of formula 9."""
    # With fewer samples than elements, those L apart look alike, and share the change equally.
    alike = np.bincount(line.places % samples)[line.places % samples]
    return np.asarray(phasors(-turns[:, None] * line.places) / (samples * alike))


def grid_corrections(line: Line, turns: Real, samples: int) -> Complex:
    """Return the least-squares currents (formula 15) for a unit sample at each null."""
    # The grid shifts to put a node on the null; an inner one, since its two ends are one point.
    node = np.clip(np.rint((turns + 0.5) % 1 * (samples - 1)), 1, max(samples - 2, 1))
    from_middle = node / (samples - 1) - 0.5
    right_sides = phasors(-from_middle[:, None] * line.places)  # Vasylkiv 18
    factor = _grid_inverse(len(line.places), samples)[line.places]
    solved = (right_sides - np.outer(right_sides @ factor, factor)) / (samples - 1)
    return np.asarray(solved * phasors((from_middle - turns)[:, None] * line.places))


@lru_cache(32)
def _grid_inverse(count: int, samples: int) -> Real:
    """Return f, where (I − f fᵀ) / (N₀ − 1) is the inverse of the grid's Gram matrix."""
    # Vasylkiv 17, corrected: N₀ on the diagonal and (−1)^(i−j) off it. Then Sherman-Morrison.
    return np.asarray((-1.0) ** np.arange(count) / np.sqrt(samples - 1 + count))


def null_steps(
    array: Array, line: Line, directions: Real, samples: int, corrections: Corrections
) -> tuple[Complex, Complex]:
    """Return the array factor's rows (K, N) at `directions`, and the corrections in weights."""
    paths = phasors(directions @ (array.positions - array.positions[line.places.argmin()]).T)
    per_current = array.working / np.where(array.working, array.gains, 1)
    return paths * array.gains, corrections(line, directions @ line.step, samples) * per_current


@dataclass(frozen=True, eq=False)
class LineIteration:
    line: Line
    samples: int
    corrections: Corrections
    # The paper rounds inside the interpolation, and only phases. The search serves the rest.
    rounds_phases: bool

    def __call__(self, task: Task, beam: Beam) -> Solution:
        return task.in_time(partial(self._iterate, task, beam), beam.plain)

    def _iterate(self, task: Task, beam: Beam) -> Solution:
        """Take the nulls in turn until they are met, or the iteration stalls."""
        controls = task.controls
        spec = task.spec(beam)
        projected = task.solve(spec, LeastChange(beam.plain))  # refuses impossible nulls
        constraints = task.constraints(spec)
        directions = task.nulls.directions[task.nulls.points[1]]
        steps = null_steps(task.array, self.line, directions, self.samples, self.corrections)

        def settable(weights: Complex) -> Complex:
            weights = controls.in_range(weights) if controls.phase_only else weights
            return controls.nearest(weights).weights if self.rounds_phases else weights

        best = weights = settable(beam.plain)
        least = np.inf
        for sweep in range(1, _MAX_SWEEPS + 1):  # noqa: B007
            last = weights
            for row, correction in zip(*steps, strict=True):
                weights = settable(weights - (row @ weights) * correction)  # Vasylkiv 10, 12, 14
            if (shortfall := constraints.point_excess(weights).max(initial=0)) < least:
                best = weights
                least = shortfall
            # Discrete phases stall as soon as no correction reaches half a step.
            stalled = np.abs(weights - last).max() <= 1e-15 * np.abs(last).max()
            if least < MET or stalled or task.effort.out_of_time():
                break
        if controls.is_discrete and not self.rounds_phases:
            return task.realise(
                replace(projected, weights=best, iterations=sweep, is_feasible=bool(least < MET))
            )
        return Solution(controls.nearest(best), sweep, bool(least < MET), projected)
