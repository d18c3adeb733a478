"""What else to search about, when the states about a design miss a null or a mask."""

import math
from dataclasses import replace

from solvers.model.controls import Controls, Setting
from solvers.model.effort import FINAL, Effort
from solvers.model.numerics import scalar_db
from solvers.optimise.amplitudes import within_range
from solvers.optimise.design import Design
from solvers.optimise.lowest import lowest_limits
from solvers.optimise.ranking import CLEARLY_BETTER, Excess, measure
from solvers.optimise.states.scoreboard import Found
from solvers.optimise.states.search import CONCESSION, refine_continuous_control, search_states
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Requirement, Role
from solvers.spec.spec import MET

_COST_ROW_BISECTIONS = 3  # each is one more search, and halves the dB of cost that may be wasted
# Masks are designed for their lowest level plus a share of rounding's own. A small share spends
# gain on a level that rounding hides, and a large one leaves the search far to go. The second is
# tried only for a miss of under 2 dB.
_ROUNDING_SHARES = (0.15, 0.45)


class SecondSearches:
    """The best setting so far, by the true excess over the limits as asked."""

    def __init__(
        self, ideal: Design, settable: Design, first: Setting, controls: Controls, effort: Effort
    ) -> None:
        """`settable` is the `ideal` design within the amplitudes, and `first` its best states."""
        self.ideal = ideal
        self.settable = settable
        self.controls = controls
        self.effort = effort
        conceded = settable.constraints.conceding(CONCESSION)
        self._asked = conceded.with_cost_row_factor(math.inf).with_mask_factor(1.0)
        self.best = first
        self.excess = self._measure(first)
        self.steps = 0

    def run(self) -> Setting:
        searches = (
            self._drop_cost_regions,
            self._ease_cost_rows,
            self._lower_masks,
            self._fix_amplitudes,
        )
        for search in searches:
            if not (self.excess.is_met or self.effort.out_of_time()):
                search()
        return self.best

    @property
    def _is_near_ideal(self) -> bool:
        """Whether only masks are missed, by about as much as ideal weights miss them."""
        factor = self.ideal.constraints.relaxation.mask_factor
        misses_only_masks = max(self.excess.nulls, self.excess.gain) <= 1
        return misses_only_masks and factor > 1 and self.excess.masks <= CLEARLY_BETTER * factor**2

    def _drop_cost_regions(self) -> None:
        """Search for the limits alone, since the method's own cost comes after them."""
        constraints = self.settable.constraints
        if constraints.cost_regions:
            start = replace(self.settable, weights=self.best.weights)
            self._search(replace(start, constraints=constraints.without_cost_regions()))

    def _ease_cost_rows(self) -> None:
        """Let the cost rows give way, by about as little as meets the limits."""
        constraints = self.settable.constraints
        if not constraints.has_cost_rows:
            return

        def meets_limits(factor: float) -> bool:
            eased = replace(self.settable, constraints=constraints.with_cost_row_factor(factor))
            return self._search(eased).is_met

        first = self.best
        meets_limits(math.inf)
        if self.best is first:
            return
        of_cost_rows = constraints.point_excess(self.best.weights)[-len(constraints.cost_rows) :]
        low = 1.0
        high = math.sqrt(max(of_cost_rows.max(), 1))
        for _ in range(_COST_ROW_BISECTIONS):
            if self.effort.out_of_time():
                return
            middle = math.sqrt(low * high)
            before = self.best
            if meets_limits(middle) or self.best is not before:
                high = middle
            else:
                low = middle

    def _lower_masks(self) -> None:
        """Search for the lowest common level of the masks that the hardware can reach.

        The level that was asked only ends this search, if it is reached. So easing all the limits
        alike leaves a miss the same weights, and improves its margin by just as much.
        """
        constraints = self.ideal.constraints
        has_other_cost = constraints.cost_regions or constraints.cost_rows
        solve_again = self.ideal.solve_again
        if solve_again is None or has_other_cost or constraints.has_lower_limits:
            return
        if self.excess.masks <= 1 or not constraints.rounding_variance or self._is_near_ideal:
            return
        effort = self.effort.for_side_question()
        lowest_level = _lowest_level(self.ideal, effort)
        best_search = _with_masks_as_cost(self.settable), MET
        # The first result varies with the level asked, so it stays only if it is clearly better.
        self.excess = self.excess._replace(masks=self.excess.masks * CLEARLY_BETTER)
        for share in _ROUNDING_SHARES:
            masks = _moved(constraints.masks, lowest_level + share * constraints.rounding_level)
            spec = replace(constraints.spec, masks=masks)
            design = solve_again(Constraints(spec, constraints.rounding_variance))
            design = within_range(design, self.controls, effort)
            as_asked = MET * (constraints.masks[0].upper / masks[0].upper) ** 2
            as_cost = _with_masks_as_cost(design)
            before = self.best
            excess = self._search(as_cost, cost_limit=as_asked)
            if self.best is not before:
                best_search = as_cost, as_asked
            if not 1 < excess.masks < CLEARLY_BETTER**2 or effort.out_of_time():
                break
        self.excess = self._measure(self.best)
        self._refine(*best_search)

    def _refine(self, design: Design, cost_limit: float) -> None:
        """Move a continuous control more finely than did the search about `design`."""
        if self.controls.has_continuous_control and not self.excess.is_met:
            effort = self.effort.for_side_question()
            self._keep_better(
                *refine_continuous_control(self.best, design, self.controls, effort, cost_limit)
            )

    def _fix_amplitudes(self) -> None:
        """Search the phases alone. This hardware can set all of those, so it must do no worse."""
        has_both = self.controls.phase_step_rad and not self.controls.phase_only
        if not (has_both and self.ideal.is_feasible) or self._is_near_ideal:
            return
        poorer = self.controls.with_fixed_amplitudes()
        by_phases = within_range(self.ideal, poorer, self.effort)
        if measure(self._asked, by_phases.weights).rank < self.excess.rank:
            self._search(by_phases, poorer)

    def _search(
        self, design: Design, controls: Controls | None = None, cost_limit: float | None = None
    ) -> Excess:
        """Search about `design`, keep the result if it is the best so far, and measure it."""
        # Its own ranks are against other limits, so only the better result is offered.
        effort = self.effort.for_side_question()
        found, steps = search_states(design, controls or self.controls, effort, cost_limit)
        return self._keep_better(found, steps)

    def _keep_better(self, found: Found, steps: int) -> Excess:
        self.steps += steps
        excess = self._measure(found.setting)
        if excess.rank < self.excess.rank:
            self.best = found.setting
            self.excess = excess
            self.effort.best_setting.offer(self.best, FINAL)
        return excess

    def _measure(self, setting: Setting) -> Excess:
        return measure(self._asked, setting.weights, self.ideal.cost)


def _with_masks_as_cost(design: Design) -> Design:
    constraints = design.constraints
    as_cost = replace(
        constraints,
        spec=replace(constraints.spec, masks=()),
        cost_regions=tuple(replace(mask, role=Role.COST) for mask in constraints.spec.masks),
    )
    return replace(design, constraints=as_cost)


def _moved(masks: tuple[Requirement, ...], level: float) -> tuple[Requirement, ...]:
    """Return the `masks` moved alike, so that the widest has its limit at `level`."""
    # A limit of 0 dB or more holds no sidelobe down, so it says nothing of their level.
    widest = max(masks, key=lambda mask: (mask.upper < 1, len(mask.region.cover)))
    # Rounded, so that the last digits of the levels asked do not steer the search.
    return tuple(
        replace(mask, upper=level * float(f"{mask.upper / widest.upper:.6g}")) for mask in masks
    )


def _lowest_level(ideal: Design, effort: Effort) -> float:
    """Return the lowest level of the widest mask that ideal weights reach, if rounding shows it."""
    constraints = ideal.constraints.with_mask_factor(1.0)
    hidden = _ROUNDING_SHARES[0] * constraints.rounding_level
    spec = replace(constraints.spec, masks=_moved(constraints.masks, hidden))
    deep = replace(constraints, spec=spec)
    weights = ideal.weights  # which are the lowest already, if they miss the masks
    if ideal.constraints.relaxation.mask_factor == 1:
        weights = lowest_limits(deep, Role.MASK, [weights], None, effort).weights
    level_db = scalar_db(hidden**2 * max(measure(deep, weights).masks, 1))
    # In quarters of a dB, which the start of that solve does not change.
    return float(10 ** (math.floor(4 * level_db) / 4 / 20))
