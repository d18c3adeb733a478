"""One round of the search for yield: the limits that were drawn in, and what came of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.analysis.tolerance.built import BuiltArrays
from solvers.methods.yields.limits import Allowance, DrawnIn
from solvers.model.levels import excess
from solvers.optimise.realise import Solution
from solvers.spec.spare_margin import NEPERS_PER_DB

MISSED = 1.02  # limits that are passed by this factor were more than the array could do


@dataclass(frozen=True, eq=False)
class Round:
    """`among` are the indices of some targets: the nulls in order, and then the masks."""

    taken: float  # the allowance of the targets that are within reach
    limits: list[DrawnIn]
    solution: Solution
    built: BuiltArrays

    def passes(self, among: Sequence[int]) -> bool:
        """Whether the yield is enough, with room for the error of its own estimate."""
        built = self.built
        least = built.quantile + built.standard_error
        return not among or built.outcome.share_meeting(among) >= least

    def hazard(self, among: Sequence[int]) -> float:
        """Return −ln(yield), which about counts the lobes that pass their limits."""
        least = 0.5 / self.built.draw_count
        return -math.log(min(max(self.built.outcome.share_meeting(among), least), 1 - least))

    def excess(self, among: Sequence[int]) -> float:
        """Return the factor on their limits as asked that the quantile's arrays keep within."""
        return self.built.outcome.excess_at(self.built.quantile, among) if among else 0.0

    def described_excess(self, index: int, allowance: Allowance | None = None) -> float:
        """Return a target's excess with no errors, under its own or another allowance."""
        target = self.limits[index]
        places = self.built.risky[index]
        limits = target.with_allowance(allowance or target.allowance).limits(places.probes)
        return float(excess(places.levels, *limits).max(initial=0))

    def is_spent(self, index: int) -> bool:
        """Whether a target's limits can go no further, for want of room or of aperture."""
        return self.limits[index].is_exhausted() or self.described_excess(index) > MISSED

    def saving_db(self, among: Sequence[int], taken: float) -> float:
        """Return about what the method's cost would fall by, with the smaller allowance `taken`."""
        design = self.solution.design
        prices = {} if design is None else design.prices
        saving_db = 0.0
        for target in (self.limits[index] for index in among):
            requirement = target.requirement
            if price := prices.get(requirement.name):
                probes = requirement.region.cover
                lower, upper = target.limits(probes)
                eased_lower, eased_upper = target.with_allowance(Allowance(taken)).limits(probes)
                easing = lower / eased_lower if requirement.lower else eased_upper / upper
                saving_db += price * float(np.log(easing).mean()) / NEPERS_PER_DB
        return saving_db
