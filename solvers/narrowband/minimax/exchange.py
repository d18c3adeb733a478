"""Solve on samples, find the true peaks between them, add those, and go on."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.analysis.far_field import FarField
from solvers.hardware.goal import Goal
from solvers.model.effort import Effort
from solvers.model.nulls import Region
from solvers.model.numerics import Complex, Real, energy, project_out, row_basis
from solvers.narrowband.minimax.program import Program
from solvers.narrowband.minimax.samples import sample
from solvers.narrowband.minimax.sidelobes import Sidelobes, summits

_GAP = 10 ** (0.05 / 20)  # between the true peak and the bound, at which the work is done
_LOW_ENOUGH = 1e-6  # −120 dB. Lower levels are lost in the rounding error of the normal equations.
_MAX_STEPS = 150
_MAX_ROUNDS = 12
# Masks are aimed this much lower, so that the peaks between their samples pass too.
_MASK_MARGIN = 10 ** (-0.05 / 20)


@dataclass(frozen=True, eq=False)
class Problem:
    """Levels are fields, against F(look) = 1."""

    sidelobes: Sidelobes
    masks: tuple[tuple[Region, float], ...]  # each with its limit
    least_gain: float  # |F(look)|² / Σ|w|²
    # What is set aside for the hardware, as factors on the gain and on the masks' limits.
    gain_reserve: float = 1.0
    mask_reserve: float = 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    weights: Complex  # (N,)
    bound: float  # for the problem as asked, with nothing set aside
    steps: int = 1
    converged: bool = True


def solve(problem: Problem, goal: Goal, effort: Effort) -> Solution:
    """Return the weights with the lowest peak that hold the goal's held rows at zero."""
    array, scale = problem.sidelobes.array, energy(goal.look_row) ** -0.5
    heard = project_out(goal.look_row.conj() * scale, goal.basis)
    centre = heard / energy(heard)  # the weights of most gain
    allowed = 1 / (problem.least_gain * scale**2)
    if energy(centre) > allowed * (1 + 1e-9):
        allowed = energy(centre) * 1.12  # the nulls alone cost more: spend 0.5 dB beyond that
    spare = allowed / problem.gain_reserve - energy(centre)
    cover = problem.sidelobes.cover(centre)
    if not len(cover):
        return Solution(centre, 0.0)

    parts = [(cover, 0.0)] + [(_mask_grid(region), limit) for region, limit in problem.masks]
    directions, limits = _stack(parts, problem)
    basis = row_basis(np.vstack([goal.basis, heard.conj()])[:, array.working])
    radius = math.sqrt(max(spare, 1e-14 * allowed))
    program = Program(
        sample(array, directions, scale), limits, centre[array.working], basis, radius
    )
    weights, steps, converged = _refine(program, problem, scale, effort)
    asked = program.limits / (_MASK_MARGIN * problem.mask_reserve)
    bound = program.bound(asked, math.sqrt(max(allowed - energy(centre), 0)))
    return Solution(weights, max(bound, 0), steps, converged)


def _refine(
    program: Program, problem: Problem, scale: float, effort: Effort
) -> tuple[Complex, int, bool]:
    """Return the best weights, the steps taken, and whether the gap closed."""
    array = problem.sidelobes.array
    best, least = np.zeros(array.count, np.complex128), (math.inf, math.inf)
    steps, gap = 0, 1.01 if array.aperture.dimensions == 1 else 1.1
    for _ in range(_MAX_ROUNDS):
        taken, bound, sound = _advance(program, gap, _MAX_STEPS - steps, effort)
        steps += taken
        weights = np.zeros(array.count, np.complex128)
        weights[array.working] = program.weights * scale
        parts, peak, overshoot = _true_peaks(problem, weights, program.level)
        if (max(overshoot, 1), peak) < least:
            best, least = weights, (max(overshoot, 1), peak)
        if least[0] == 1 and least[1] <= max(bound * _GAP, _LOW_ENOUGH):
            return best, steps, True
        if not sound:
            break
        # New samples upset the iteration least when they stick out about as far as its gap.
        excess = max(peak / program.level, overshoot / _MASK_MARGIN, 1.001)
        program.extend(*_stack(parts, problem), excess)
        gap = min(gap, max(1 + (excess - 1) / 6, _GAP**0.7))
    return best, steps, False


def _advance(program: Program, gap: float, steps: int, effort: Effort) -> tuple[int, float, bool]:
    """Step until the samples are within `gap` of the bound; say if the iteration can go on."""
    bound = 0.0
    for step in range(1, steps + 1):
        moved = program.step()
        bound = program.bound(program.limits, program.radius)
        # Masks that no weights can meet send the bound to infinity.
        if not moved or bound > 1e3 * max(program.level, 1) or effort.out_of_time():
            return step, bound, False
        if program.level <= max(bound * gap, _LOW_ENOUGH / 2) and program.excess <= gap**0.5:
            return step, bound, True
    return steps, bound, False


def _true_peaks(
    problem: Problem, weights: Complex, level: float
) -> tuple[list[tuple[Real, float]], float, float]:
    """Return the peaks worth sampling, the highest sidelobe, and the worst mask over its limit."""
    # A line's chart is so fine that a parabola finds each peak to a thousandth of a dB.
    rough = problem.sidelobes.array.aperture.dimensions == 1
    directions, power = problem.sidelobes.peaks(weights, rough=rough)
    parts, overshoot = [(directions[power > (0.9 * level) ** 2], 0.0)], 0.0
    far_field = FarField(problem.sidelobes.array, weights)
    for region, limit in problem.masks:
        directions = _mask_peaks(far_field, region)
        highest = math.sqrt(far_field.power(directions).max(initial=0))
        overshoot = max(overshoot, highest / (limit * problem.mask_reserve) * (1 + 1e-6))
        parts.append((directions, limit))
    return parts, math.sqrt(power.max(initial=0)), overshoot


def _mask_grid(region: Region) -> Real:
    return region.at(region.grid(2 // len(region.sides)).reshape(-1, len(region.sides)))[0]


def _mask_peaks(far_field: FarField, region: Region) -> Real:
    def power(at: Real) -> Real:
        return far_field.power(region.at(at)[0])

    grid = region.grid(4)
    values = power(grid.reshape(-1, grid.shape[-1])).reshape(grid.shape[:-1])
    return region.at(summits(power, grid, values))[0]


def _stack(parts: list[tuple[Real, float]], problem: Problem) -> tuple[Real, Real]:
    limits = np.concatenate([np.full(len(directions), limit) for directions, limit in parts])
    aims = limits * _MASK_MARGIN * problem.mask_reserve
    return np.concatenate([directions for directions, _ in parts]), aims
