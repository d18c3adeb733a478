"""The descent from several starts, since lower limits and bounded amplitudes have local minima."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import Complex
from solvers.optimise.descent.rounds import Descent, Run
from solvers.optimise.design import Design

# Every start takes one short round, the best few a second, and the best of those go to the end
# until one is feasible. Larger numbers find better minima, in proportionally more time.
_SHORT_ROUND_STEPS = 25
_SECOND_ROUND_STARTS = 3
_FINISHED_STARTS = 2
_SAME_MINIMUM = 2e-4  # runs whose Lagrangians differ by less are mirror images of each other


def descend(descent: Descent, starts: Sequence[Complex], effort: Effort) -> Design:
    """Try each of `starts` (N,) briefly, and take the best to the end.

    The design is feasible if it keeps the limits that are not being lowered.
    """
    runs = [Run(descent, starts[0], effort)]
    promising = runs
    if len(starts) > 1:
        runs[0].step(_SHORT_ROUND_STEPS)
        for start in starts[1:]:
            if effort.out_of_time():
                break
            runs.append(Run(descent, start, effort))
            runs[-1].step(_SHORT_ROUND_STEPS)
        promising = _distinct(runs)[:_SECOND_ROUND_STARTS]
    if len(promising) > 1:
        for run in promising:
            run.step(_SHORT_ROUND_STEPS)
    finished = []
    for run in sorted(promising, key=lambda run: run.value)[:_FINISHED_STARTS]:
        run.finish()
        finished.append(run)
        if run.meets_limits or effort.out_of_time() or _is_start_immaterial(descent):
            break
    best = min(finished, key=lambda run: run.best_rank)
    return replace(best.design(), iterations=sum(run.steps for run in runs))


def _is_start_immaterial(descent: Descent) -> bool:
    """Whether limits that one start has missed would be missed from any other too."""
    constraints = descent.constraints
    has_masks_in_band = bool(constraints.masks) and constraints.nulls.band is not None
    return descent.amplitudes is None and not (constraints.has_lower_limits or has_masks_in_band)


def _distinct(runs: list[Run]) -> list[Run]:
    """Return the runs, best first, without those that symmetry has taken to the same minimum."""
    runs = sorted(runs, key=lambda run: run.value)
    rises = np.diff([-math.inf, *(run.value for run in runs)])
    return [run for run, rise in zip(runs, rises, strict=True) if rise > _SAME_MINIMUM]
