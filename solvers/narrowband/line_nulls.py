"""Vasylkiv's two iterations for nulls in an evenly spaced line.

Both sample the pattern over one period, zero the sample at the null, and fit currents to the
result. The other samples already fit, so a step takes F(null) times a fixed vector, its
correction, off the currents, and no transform is needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solvers.hardware.goal import Goal
from solvers.hardware.stage import Design
from solvers.model.array import Array
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Integer, Real, phasors

_MAX_SWEEPS = 2000


@dataclass(frozen=True, eq=False)
class Line:
    places: Integer  # (N,) each element's place along the line, from 0
    step: Real  # (3,) from one place to the next, in wavelengths


# From a line, the nulls' phase steps (K,) in turns and the sample count, to corrections (K, N).
Corrections = Callable[[Line, Real, int], Complex]


def even_line(positions: Real) -> Line | None:
    """Return the line that `positions` (N, 3) lie on in any order, if they are evenly spaced."""
    order = np.argsort(positions[:, np.ptp(positions, axis=0).argmax()])
    first, places = positions[order[0]], np.argsort(order)
    step = (positions[order[-1]] - first) / max(len(positions) - 1, 1)
    misplaced = np.abs(first + places[:, None] * step - positions).max()
    return Line(places, step) if misplaced <= 1e-4 * np.abs(step).max() else None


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


def iterate_nulls(
    start: Complex,
    goal: Goal,
    steps: tuple[Complex, Complex],
    settable: Callable[[Complex], Complex],
    effort: Effort,
) -> Design:
    """Take the nulls in turn until `goal` is met. `settable` keeps the hardware's limits."""
    best = weights = settable(start)
    least = np.inf
    for sweep in range(1, _MAX_SWEEPS + 1):
        last = weights
        for row, correction in zip(*steps, strict=True):
            weights = settable(weights - (row @ weights) * correction)  # Vasylkiv 10, 12, 14
        shortfall = goal.shortfall(weights)
        if shortfall < 1 - 1e-9:
            return Design(weights, goal, sweep)
        if shortfall < least:
            best, least = weights, shortfall
        # Discrete phases stall as soon as no correction reaches half a step.
        stalled = np.abs(weights - last).max() <= 1e-15 * np.abs(last).max()
        if stalled or effort.out_of_time():
            break
    return Design(best, goal, sweep, converged=False)
