"""What a request asks of every beam, whatever the method."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from solvers.analysis.tolerance.tolerances import NO_TOLERANCES, Tolerances
from solvers.methods.previous import Previous
from solvers.methods.yields.search import design_for_yield
from solvers.model.array import Array
from solvers.model.band import NARROWBAND
from solvers.model.beams import Beam, plain_beam
from solvers.model.controls import Controls, Setting
from solvers.model.effort import FINAL, Effort
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, Complex, Real, energy
from solvers.optimise.design import Design
from solvers.optimise.objectives import Objective
from solvers.optimise.realise import Solution, realise
from solvers.optimise.solve import Problem, mask_bound, solve
from solvers.spec.constraints import Constraints
from solvers.spec.masks import PatternMask, default_loss_db
from solvers.spec.nulls import NullSet
from solvers.spec.requirements import Requirement, Role
from solvers.spec.spec import Spec, loss_ratio


@dataclass(frozen=True, eq=False)
class Task:
    nulls: NullSet
    controls: Controls
    effort: Effort
    masks: tuple[PatternMask, ...] = ()
    max_loss_db: float | None = None  # where there are masks
    element_taper: Real | None = None  # where the channels are subarrays
    tolerances: Tolerances = NO_TOLERANCES
    previous: Previous | None = None
    # The latest look's masks, which the solver and the judge both sample.
    _placed: dict[tuple[bytes, float], tuple[Requirement, ...]] = field(
        default_factory=dict, init=False
    )

    @property
    def array(self) -> Array:
        return self.nulls.array

    @property
    def taper(self) -> Real:
        """Each element's amplitude."""
        return self.controls.taper if self.element_taper is None else self.element_taper

    def aim(self, look: Look) -> Beam:
        """Return the plain beam towards `look`, which may have several directions."""
        phase_only = self.controls.phase_only
        taper = self.controls.taper if phase_only else self.taper
        return plain_beam(self.array, taper, look, phase_only=phase_only)

    def masks_about(self, look: Look) -> tuple[Requirement, ...]:
        """Return the masks as requirements on the beam towards `look`."""
        if self.masks and (key := (look.direction.tobytes(), look.range)) not in self._placed:
            band = self.nulls.band or NARROWBAND
            self._placed.clear()
            self._placed[key] = tuple(
                mask.requirement(self.array, look, band) for mask in self.masks
            )
        return self._placed[key] if self.masks else ()

    def loss_bound_db(self, look: Look) -> float:
        """Return the most that a beam with masks may lose against the plain one."""
        return (
            default_loss_db(self.masks_about(look))
            if self.max_loss_db is None
            else self.max_loss_db
        )

    def constraints(self, spec: Spec) -> Constraints:
        """Return the constraints of `spec` on this hardware, before anything has given way."""
        return Constraints(spec, self.controls.rounding_variance)

    def solve(self, spec: Spec, objective: Objective) -> Design:
        return solve(Problem(self.constraints(spec), objective), self.effort)

    def spec(self, beam: Beam) -> Spec:
        """Return the specification of one beam, or refuse masks that make no sense for it."""
        if not self.masks:
            return Spec(self.nulls, beam.look, beam.look_row)
        masks = self.masks_about(beam.look)
        for mask, requirement in zip(self.masks, masks, strict=True):
            mask.check(requirement, beam.look)
        gain = least_gain(beam, self.loss_bound_db(beam.look))
        return Spec(self.nulls, beam.look, beam.look_row, masks, least_gain=gain)

    def realise(self, design: Design) -> Solution:
        """Take a design through the hardware. A miss of the masks comes with its bound."""
        loaded = self.previous.loaded(design, self.controls) if self.previous else None
        solution = realise(design, self.controls, self.effort, loaded)
        if self.array.feed:
            solution = replace(solution, setting=self.at_full_scale(solution.setting))
        self.effort.best_setting.offer(solution.setting, FINAL)
        masks = design.constraints.masks
        is_met = solution.converged and design.constraints.relaxation.mask_factor == 1
        if not masks or any(mask.lower for mask in masks) or (is_met and self.controls.is_ideal):
            return solution
        bound = design.bounds.get(Role.MASK)
        if bound is None:
            bound = mask_bound(design, solution.setting.weights, self.effort)
        return replace(solution, mask_bound=bound)

    def for_yield(self, spec: Spec, solve: Callable[[Spec], Solution], start: Complex) -> Solution:
        """Return what `solve` makes of `spec`, with the limits drawn in for any goal of yield.

        `start` (N,) is roughly what the weights will be.
        """
        if self.tolerances.min_yield is None:
            return solve(spec)
        return design_for_yield(self.constraints(spec), solve, start, self.tolerances, self.effort)

    def in_time(self, solve: Callable[[], Solution], plain: Complex) -> Solution:
        """Return what `solve` returns, or else the solution `so_far` when it is cut off."""
        return self.effort.in_time(solve, partial(self.so_far, plain))

    def so_far(self, plain: Complex) -> Solution:
        """Return the best that the solvers have offered, or else the `plain` weights (N,)."""
        setting = self.effort.best_setting.value
        weights = self.effort.best_weights.value
        if setting is None:
            in_range = self.controls.in_range(plain if weights is None else weights)
            setting = self.controls.nearest(in_range)
        return Solution(self.at_full_scale(setting), converged=False)

    def at_full_scale(self, setting: Setting) -> Setting:
        """Scale continuous weights of subarrays so that the largest of an element is 1."""
        if not (self.array.feed and self.controls.is_ideal):
            return setting
        return Setting(setting.weights / np.abs(self.array.element_weights(setting.weights)).max())


def least_gain(beam: Beam, loss_db: float) -> float:
    """Return the |F(look)|² / Σ|w|² that lies `loss_db` under the plain beam's."""
    plain_gain = float(beam.power(beam.plain)) / max(energy(beam.plain), TINY_POWER)
    return plain_gain * beam.ideal_gain_ratio * loss_ratio(loss_db)
