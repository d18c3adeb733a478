"""Solve the cone program on samples, find the true peaks between them, add those, and go on."""

import math
from dataclasses import replace

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real, energy, squared
from solvers.optimise.bounds import level_bound, loss_ball
from solvers.optimise.cone.program import Program
from solvers.optimise.cone.rows import Rows, rows_at
from solvers.optimise.design import Design
from solvers.optimise.progress import offer_round
from solvers.spec.requirements import Role
from solvers.spec.samples import LEAST_MARGIN, TOLERANCE, Samples
from solvers.spec.spec import Spec

_GAP = 10 ** (0.05 / 20)  # between the true peak and the bound, at which the work is done
_FIRST_GAPS = {1: 1.01, 2: 1.1, 3: 1.1}  # by the aperture's dimensions
_LOW_ENOUGH = 1e-6  # −120 dB. Lower levels are lost in the rounding error of the normal equations.
_MAX_STEPS = 150
_MAX_ROUNDS = 12
_NEAR_PEAK = 0.9  # peaks over this share of their limit become samples
_MARGIN = 2.5 * LEAST_MARGIN
_DISCRETE_MARGIN = -math.log(0.7)
_NEGLIGIBLE_MODE = 0.3  # of its limit, for weights of the most that the loss bound allows


def lowest_level(spec: Spec, role: Role, effort: Effort) -> Design:
    """Return the weights that pass the upper limits of `role` by the least common factor.

    They keep the other limits, the exact rows and `spec.least_gain`.
    """
    if any(
        each.upper * by < _LOW_ENOUGH
        for each, by in zip(spec.requirements, spec.easing, strict=True)
    ):
        return _with_deep_modes_exact(spec, role, effort)
    first = _DISCRETE_MARGIN if spec.rounding_variance else _MARGIN, spec.reserved_gain
    for margin, least_gain in (first, (LEAST_MARGIN / 2, spec.least_gain)):
        design, keeps_limits = _Exchange(spec, role, margin).run(least_gain, effort)
        if keeps_limits or effort.out_of_time():
            break
    return design


def _with_deep_modes_exact(spec: Spec, role: Role, effort: Effort) -> Design:
    """Hold at zero the modes of limits that are too deep to sample.

    That asks more than the request does, so only the looser problem gives a true bound.
    """
    floor = max(spec.null_floor, _LOW_ENOUGH * TOLERANCE)
    looser = replace(spec, null_floor=floor, spared_nulls=frozenset())
    deep = [each for each in spec.requirements if each.upper < _LOW_ENOUGH]
    masks = tuple(replace(each, upper=max(each.upper, _LOW_ENOUGH)) for each in spec.masks)
    held = looser = replace(looser, masks=masks)
    for each in deep:
        modes = each.modes[
            squared(each.modes).sum(axis=1) > (_NEGLIGIBLE_MODE * each.upper) ** 2 * spec.least_gain
        ]
        held = held.with_rows(modes, each.upper, len(modes))
    loose = lowest_level(looser, role, effort)
    if held.gain(held.best_gain_weights) < spec.least_gain:
        return replace(loose, spec=spec, converged=False)
    return replace(lowest_level(held, role, effort), spec=spec, bound=loose.bound)


class _Exchange:
    def __init__(self, spec: Spec, role: Role, margin: float) -> None:
        self.spec = spec
        self.role = role
        self.margin = margin
        self.samples = Samples.covering(spec)
        self.is_lowered = np.array([each.role == role for each in spec.requirements])
        # The program works on rows of about unit length, and on a level that is about a sidelobe's.
        self.scale = energy(spec.look_row) ** -0.5
        self.unit = float(self.samples.upper[self.samples.roles == role].max(initial=0))

    def run(self, least_gain: float, effort: Effort) -> tuple[Design, bool]:
        """Return the best design, and whether it keeps the limits that are not lowered."""
        spec = self.spec
        working = self.spec.array.working
        centre, basis, radius = loss_ball(spec, least_gain)
        if not self.unit:
            return Design(centre, spec, bound=0.0), True
        radius = max(radius, 1e-7 * energy(centre) ** 0.5) / self.scale
        program = Program(
            *self._sampled(centre), centre[working] / self.scale, basis[:, working], radius
        )
        best = centre
        least = (math.inf, math.inf)
        converged = False
        steps = 0
        gap = _FIRST_GAPS[spec.array.aperture.dimensions]
        for rounds in range(1, _MAX_ROUNDS + 1):
            taken, is_sound = _advance(program, gap, _MAX_STEPS - steps, effort)
            steps += taken
            weights = np.zeros(spec.array.count, np.complex128)
            weights[working] = program.weights * self.scale
            above = _NEAR_PEAK * np.where(self.is_lowered, program.level / self.unit, spec.easing)
            peaks, levels = Samples.at_peaks(spec, weights, above)
            offer_round(effort, weights, peaks, levels)
            lowered = peaks.roles == self.role
            peak = float((levels / peaks.upper)[lowered].max(initial=0)) * self.unit
            excess = peaks.excess(levels, self.margin)[~lowered].max(initial=0)
            overshoot = max(
                peaks.excess(levels, self.margin, 0.0)[~lowered].max(initial=0), TOLERANCE
            )
            if (overshoot, peak) < least:
                best = weights
                least = (overshoot, peak)
            converged = least[0] == TOLERANCE and least[1] <= max(program.bound * _GAP, _LOW_ENOUGH)
            if converged or not is_sound or rounds == _MAX_ROUNDS:
                break
            # New samples upset the iteration least when they stick out about as far as its gap.
            excess = max(peak / program.level, excess, 1.001)
            self.samples += peaks
            program.extend(*self._sampled(weights), excess)
            gap = min(gap, max(1 + (excess - 1) / 6, _GAP**0.7))
        bound = level_bound(self.samples, program.multipliers, self.role)
        return Design(best, spec, None, steps, converged, bound), least[0] == TOLERANCE

    def _sampled(self, weights: Complex) -> tuple[Rows, Real, Real]:
        """Return the rows, the fixed limits and the slopes.

        Across a band a limit is against the look at its own frequency, as `weights` have it.
        """
        samples = self.samples
        at_look, which = samples.references
        references = np.abs(at_look.forward(weights))[which]
        lowered = samples.roles == self.role
        limits = np.where(lowered, 0, samples.limits(self.margin)[1]) * references
        slopes = np.where(lowered, samples.upper / self.unit, 0) * references
        return rows_at(self.spec.array, samples.probes, self.scale), limits, slopes


def _advance(program: Program, gap: float, steps: int, effort: Effort) -> tuple[int, bool]:
    """Step until the samples are within `gap` of the bound; say if the iteration can go on."""
    for step in range(1, steps + 1):
        moved = program.step()
        bound = program.bound
        # Limits that no weights can meet send the bound to infinity.
        if not moved or bound > 1e3 * max(program.level, 1) or effort.out_of_time():
            return step, False
        if program.level <= max(bound * gap, _LOW_ENOUGH / 2) and program.excess <= gap**0.5:
            return step, True
    return steps, False
