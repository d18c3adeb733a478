"""The walks of one search, and the samples that they learn from one another.

A walk sees only samples, and its pattern rises where there are none. So it goes in legs. Each
takes the samples that are then nearest to their limits, and the true peaks at which earlier legs
have ended. That is the exchange method.
"""

import math

import numpy as np

from solvers.model.effort import Effort
from solvers.model.lazy import cached_property
from solvers.model.memory import STEP_ENTRIES
from solvers.model.numerics import Complex, Real
from solvers.optimise.states.null_rows import NullRows
from solvers.optimise.states.scoreboard import Found, Scoreboard
from solvers.optimise.states.walk import Walk
from solvers.spec.requirements import Role
from solvers.spec.samples import NEAR_PEAK, Samples

# The powers p of each leg. The last leg is repeated for as long as it gains.
_POWERS = ((4, 8), (16, 32), (32, 64))
# The legs of all the walks: for a level that is only to be low, and for a limit that may be met.
# More gain ever less, in proportionally more time.
_COST_LEGS = 6
_LIMIT_LEGS = 27
# More samples make each step slower, and leave fewer legs to be taken.
_MAX_SAMPLES = 2000


class Walks:
    def __init__(
        self, board: Scoreboard, nulls: NullRows, effort: Effort, cost_limit: float | None
    ) -> None:
        self.cost_limit = cost_limit
        self.board = board
        self.nulls = nulls
        self.effort = effort
        self.constraints = board.design.constraints
        self.legs = 0
        self.steps = 0
        self._learnt: Samples | None = None  # the peaks at the ends of legs, the latest first

    @property
    def is_worth_more(self) -> bool:
        best = self.board.best
        if not best.is_met or (self.cost_limit and best.excess.cost > self.cost_limit):
            is_missed_anyway = self.constraints.relaxation.mask_factor > 1
            return self.legs < (_COST_LEGS if is_missed_anyway else _LIMIT_LEGS)
        has_open_cost = bool(self.constraints.cost_regions) and self.cost_limit is None
        return has_open_cost and self.legs < _COST_LEGS

    def walk(self, ideal: Complex, targets: Real) -> Found | None:
        """Walk from the setting nearest to `ideal` (N,), for as long as each leg gains.

        `targets` (Q,) are the null rows' squared levels. Return the best that it offered.
        """
        board = self.board
        weights = board.controls.nearest(ideal).weights
        peaks = self._peaks(weights) if self.constraints.array.aperture.dimensions > 1 else None
        for powers in _POWERS:
            walk = self._leg(weights, peaks, targets, powers)
            if walk.is_done:
                break
            weights = walk.weights
        weights = walk.best
        best = board.offer(weights)
        while best and best.makes_nulls and self.is_worth_more and not self.effort.out_of_time():
            peaks = self._peaks(weights)
            self._learnt = peaks if self._learnt is None else peaks + self._learnt
            weights = self._leg(weights, None, targets, _POWERS[-1]).best
            found = board.offer(weights)
            if found is None or found.rank() >= best.rank():
                break
            best = found
        return best

    @cached_property
    def _cover(self) -> Samples:
        return Samples.covering(self.constraints)

    def _leg(
        self, weights: Complex, peaks: Samples | None, targets: Real, powers: tuple[int, ...]
    ) -> Walk:
        board = self.board
        most = min(_MAX_SAMPLES, STEP_ENTRIES // len(weights))
        samples = self._cover if peaks is None else self._cover + peaks
        if self._learnt is None:
            samples = samples.nearest_to_limits(weights, most)
        else:
            learnt = self._learnt[: most // 2]
            samples = learnt + samples.nearest_to_limits(weights, most - len(learnt))
        walk = Walk(weights, samples, self.nulls, targets, board.controls)
        walk.run(powers, max(board.least_gain, self.constraints.least_gain), self.effort)
        self.legs += 1
        self.steps += walk.steps
        return walk

    def _peaks(self, weights: Complex) -> Samples:
        constraints = self.constraints
        is_cost = constraints.roles == Role.COST
        levels = np.where(is_cost, math.sqrt(self.board.best.excess.cost), constraints.easing)
        # They only become samples, so rough ones will do.
        return Samples.at_peaks(constraints, weights, NEAR_PEAK * levels, np.zeros(len(levels)))[0]
