"""The search for the least allowance at which enough built arrays meet every target.

Each round draws the limits in, solves as usual, and measures the yield. A target whose limits can
go no further, and which still spoils the yield, is out of reach. The others are then designed for
the yield without it, and it gets the limit at which it is least bad at the quantile.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from scipy import special

from solvers.analysis.tolerance.tolerances import Tolerances
from solvers.methods.yields.limits import Allowance, DrawnIn, drawn_in_spec
from solvers.methods.yields.rounds import MISSED, Round
from solvers.model.effort import FINAL, Effort, Rank
from solvers.model.numerics import Complex
from solvers.optimise.realise import Solution
from solvers.spec.constraints import Constraints
from solvers.spec.spec import Spec

_MOST_ROUNDS = 8
# The search aims at this share of the misses that are allowed, so that it seldom falls short. It
# stops at any share over the second, or where less allowance would save under so many dB.
_AIMED_MISSES = 0.6
_ENOUGH_MISSES = 0.35
_WORTH_SAVING_DB = 0.07
# For the first guess: the chances to pass a limit, for each step of a mask's grid. On a line with
# continuous weights most lobes end at their limit, and otherwise few do. Too few take one more
# round, and too many cost gain or a round.
_CHANCES_OF_EVEN_LOBES = 4.0
_CHANCES_OF_UNEVEN_LOBES = 0.6
_LEAST_KAPPA = 0.3
_MOST_GROWTH = 1.6  # of the allowance in one round, beyond what Gaussian errors would need
# The deviations that targets out of reach get back, in turn. Each costs one more solve.
_RETURNED = (0.4, 1.0, 1.8, 3.0, 5.0)
_BINDING = 0.7  # a pattern that stays under this share of a limit was not shaped by it


def design_for_yield(
    asked: Constraints,
    solve: Callable[[Spec], Solution],
    start: Complex,
    tolerances: Tolerances,
    effort: Effort,
) -> Solution:
    """Return the best solution under some drawn-in limits. `start` (N,) is roughly its weights."""
    spec = asked.spec
    if not (spec.nulls.nulls or spec.masks):
        return solve(spec)
    search = _Search(asked, solve, start, tolerances)
    if search.latest.built.misses_with_no_errors and not effort.out_of_time():
        as_asked = search.try_as_asked()
        if as_asked.built.misses_with_no_errors:  # the errors are not what stands in the way
            return as_asked.solution
    for _ in range(_MOST_ROUNDS):
        effort.best_setting.offer(search.best().solution.setting, FINAL)
        if effort.out_of_time() or not search.step():
            break
    steps = sum(each.solution.iterations for each in search.rounds)
    # A bound on the drawn-in masks says nothing of those that were asked.
    return replace(search.best().solution, iterations=steps, mask_bound=None)


def _first_kappa(asked: Constraints, hazard: float) -> float:
    spec = asked.spec
    is_even = spec.array.aperture.dimensions == 1 and not asked.rounding_variance
    per_step = _CHANCES_OF_EVEN_LOBES if is_even else _CHANCES_OF_UNEVEN_LOBES
    chances = per_step * sum(mask.region.size() for mask in spec.masks)
    chances += sum(null.region.size() for null in spec.nulls.requirements)
    return max(-float(special.ndtri(min(hazard / max(chances, 1), 0.5))), 1)


class _Search:
    """An allowance is κ s, where s is the deviation of the field that is scattered to the look."""

    def __init__(
        self,
        asked: Constraints,
        solve: Callable[[Spec], Solution],
        start: Complex,
        tolerances: Tolerances,
    ) -> None:
        """Run the first round."""
        spec = asked.spec
        self.rounds: list[Round] = []
        self._spec = spec
        self._solve = solve
        self._tolerances = tolerances
        self._targets = (*spec.nulls.requirements, *spec.masks)
        self._field = tolerances.scattered(spec.array, start, spec.look)  # of the latest weights
        self._out_of_reach: dict[int, float] = {}  # each such target's allowance
        self._returned = 0.0  # to all of those, in deviations
        self._aimed_hazard = -_AIMED_MISSES * math.log(tolerances.quantile)
        self._run(_first_kappa(asked, self._aimed_hazard) * self._field.look_deviation)

    @property
    def _in_reach(self) -> list[int]:
        return [index for index in range(len(self._targets)) if index not in self._out_of_reach]

    def try_as_asked(self) -> Round:
        """Solve with no allowance. That is a last resort, and the search does not go on from it."""
        limits = [DrawnIn(each, self._field, Allowance(0.0)) for each in self._targets]
        return self._record(0.0, limits, self._solve(self._spec))

    def step(self) -> bool:
        """Run one more round, or return False if none is worth its time."""
        latest = self.latest
        if not latest.passes(self._in_reach):
            self._give_up_on_worst()
        # A limit that is missed makes the other masks give way too, so it is eased first.
        is_hindered = any(latest.described_excess(index) > MISSED for index in self._out_of_reach)
        if is_hindered and self._return_more():
            self._run(latest.taken)
        elif (taken := self._next_allowance()) is not None:
            self._run(taken)
        elif (not self._returned or self.best() is latest) and self._return_more():
            self._run(self.best().taken or latest.taken)
        else:
            return False
        return True

    def best(self) -> Round:
        return min(self.rounds, key=self._rank)

    def _rank(self, found: Round) -> Rank:
        if found.passes(found.built.everything):
            return 0, found.taken
        in_reach = 0.0 if found.passes(self._in_reach) else found.excess(self._in_reach)
        others = math.prod(found.excess([index]) for index in self._out_of_reach)
        return 1, found.built.misses_with_no_errors, in_reach, others

    def _run(self, taken: float) -> None:
        allowances = self._allowances_out_of_reach(self._returned)
        limits = [
            DrawnIn(each, self._field, allowances.get(index, Allowance(taken)))
            for index, each in enumerate(self._targets)
        ]
        self.latest = self._record(taken, limits, self._solve(drawn_in_spec(self._spec, limits)))
        self._field = self.latest.built.field

    def _record(self, taken: float, limits: list[DrawnIn], solution: Solution) -> Round:
        spec = self._spec
        field = self._tolerances.scattered(spec.array, solution.setting.weights, spec.look)
        found = Round(taken, limits, solution, self._tolerances.built(field, self._targets))
        self.rounds.append(found)
        return found

    def _allowances_out_of_reach(self, returned: float) -> dict[int, Allowance]:
        given_back = returned * self._field.look_deviation
        return {index: Allowance(taken, given_back) for index, taken in self._out_of_reach.items()}

    def _give_up_on_worst(self) -> None:
        """Of the targets that can go no further, give up on the worst until the rest pass."""
        latest = self.latest
        spent = [index for index in self._in_reach if latest.is_spent(index)]
        spent.sort(key=lambda index: latest.built.outcome.share_meeting([index]))
        while not latest.passes(spent):
            self._out_of_reach[spent.pop(0)] = latest.taken

    def _next_allowance(self) -> float | None:
        """Return the next allowance for the targets within reach, or None if one will do."""
        in_reach = self._in_reach
        if not in_reach:
            return None
        passing = [each for each in self.rounds if each.passes(in_reach)]
        failing = [each.taken for each in self.rounds if each.taken and not each.passes(in_reach)]
        taken = self._gaussian_allowance()
        if not passing:
            # Failures have longer tails than a Gaussian, so each round that fails goes further.
            growth = taken / self.latest.taken
            return self.latest.taken * min(growth ** len(failing), max(growth, _MOST_GROWTH))
        least = min(passing, key=lambda each: each.taken)
        if least.hazard(in_reach) >= _ENOUGH_MISSES / _AIMED_MISSES * self._aimed_hazard:
            return None
        too_little = max((each for each in failing if each < least.taken), default=0.0)
        if not too_little < taken < least.taken:
            taken = (too_little + least.taken) / 2
        return taken if least.saving_db(in_reach, taken) > _WORTH_SAVING_DB else None

    def _gaussian_allowance(self) -> float:
        """Return the allowance of the aimed hazard, which goes as exp(−κ² / 2)."""
        deviation = self._field.look_deviation
        kappa = self.latest.taken / deviation
        too_high_by = self.latest.hazard(self._in_reach) / self._aimed_hazard
        return deviation * math.sqrt(max(kappa**2 + 2 * math.log(too_high_by), _LEAST_KAPPA**2))

    def _return_more(self) -> bool:
        """Ease the targets that are out of reach by a step, or return False if none would tell.

        A lower limit costs gain, and the scattered field rises as the gain falls.
        """
        for returned in _RETURNED:
            if returned > self._returned and self._would_free_pattern(returned):
                self._returned = returned
                return True
        return False

    def _would_free_pattern(self, returned: float) -> bool:
        """Whether such limits could be kept, and would ease one that shaped the latest weights."""
        latest = self.latest
        eases_one = False
        for index, allowance in self._allowances_out_of_reach(returned).items():
            before = latest.described_excess(index)
            after = latest.described_excess(index, allowance)
            if after > MISSED and not latest.built.misses_with_no_errors:
                return False
            eases_one |= before > _BINDING and after < before / MISSED
        return eases_one
