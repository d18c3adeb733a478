"""From a target and its nulls to a fit, the patterns it starts from, and its measured error."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.analysis.far_field import FarField
from solvers.analysis.lobes import BeamRegion
from solvers.hardware.goal import Goal, hold_nulls
from solvers.hardware.stage import Design
from solvers.model.directions import from_az_el
from solvers.model.effort import Effort
from solvers.model.null_set import NullSet
from solvers.model.numerics import Complex, Mask, Real, energy, phasors, squared, to_db
from solvers.narrowband.main_lobe import MainLobe
from solvers.narrowband.shaped import shapes
from solvers.narrowband.shaped.fit import Fit, fit_phases, fit_weights
from solvers.narrowband.shaped.shapes import Cut, Shape

_NOTCH_LOBES = 0.5  # the width 2ε of a point null's notch
# How much of the aperture each start spreads the shape over; 0 is Woodward's real pattern.
_SPREADS = np.array([0.0, 0.4, 0.8, -0.8, 1.1, -1.1])
_RIPPLE_DEPTH_DB = -20.0
_GOOD_RIPPLE_DB = 1.9
_EMPHASES = (1.0, 4.0, 16.0, 64.0)  # on the shape against its surroundings, tried in turn
_CHECK_DENSITY = 4


@dataclass(frozen=True, eq=False)
class Target:
    """What a shaped beam is to look like: `shape`, or else the beam of the `steered` weights."""

    cut: Cut
    look: Real
    steered: Complex
    shape: Shape | None
    notches: NullSet
    amplitudes: Real | None  # (N,) when only the phases are free


def widen(nulls: NullSet) -> NullSet:
    """Return the notches of formula 20: the nulls, at least half a lobe wide in azimuth."""
    least_deg = min(math.degrees(_NOTCH_LOBES / shapes.lobes_per_unit(nulls.array)), 10)
    wider = (
        replace(null, width_az_deg=max(null.width_az_deg, least_deg), depth_db=0.0)
        for null in nulls.nulls
    )
    return NullSet(nulls.array, tuple(wider))


def shape_beam(
    target: Target, goal: Goal, notch_weight: float, gamma: float | None, effort: Effort
) -> Design:
    """Fit the target. No `gamma` means γ = ∞: the goal's rows are held at zero.

    While a shape's ripple is poor, its weight is raised, at the price of higher sidelobes.
    """
    designs: list[Design] = []
    least_db = math.inf
    for emphasis in _EMPHASES if target.shape else _EMPHASES[:1]:
        fit, starts = _set_up(target, goal, notch_weight, gamma or 0.0, emphasis)
        designs.append(_fit_goal(target, fit, starts, goal, gamma, effort))
        ripple_db = fit_errors(target, designs[-1].weights)[1]
        if ripple_db <= 0.9 * least_db:
            best, least_db = designs[-1], ripple_db
        if least_db <= _GOOD_RIPPLE_DB or effort.out_of_time():
            break
    return replace(best, iterations=sum(design.iterations for design in designs))


def _fit_goal(
    target: Target, fit: Fit, starts: Complex, goal: Goal, gamma: float | None, effort: Effort
) -> Design:
    amplitudes, steps, settled = target.amplitudes, 0, True

    def solve(goal: Goal) -> Complex:
        nonlocal steps, settled
        if amplitudes is None:
            weights, taken, settled = fit_weights(fit, starts, goal.basis, effort)
        else:
            phased = amplitudes * np.exp(1j * _start_phases(target, fit, starts, effort))
            weights, taken = fit_phases(fit, phased, goal.basis, effort)
        steps += taken
        return weights * target.cut.array.working

    if gamma is not None:
        # The caller has chosen the depth through γ; the hardware stage is to keep it, no more.
        loose = replace(goal, held=np.zeros(len(goal.held), bool))
        weights = solve(loose)
        reached = goal.levels(weights)
        goal = replace(loose, targets=np.where(reached > goal.targets, 2 * reached, goal.targets))
    elif amplitudes is None:
        weights, goal = hold_nulls(goal, solve, effort)
    else:
        weights = solve(goal)
    return Design(weights, goal, steps, settled)


def _set_up(
    target: Target, goal: Goal, notch_weight: float, gamma: float, emphasis: float
) -> tuple[Fit, Complex]:
    cut, scale = target.cut, energy(goal.look_row) ** -0.5
    rows = cut.array.rows(cut.directions) * scale
    anchor = target.steered / abs(goal.look_row @ target.steered * scale)
    if target.shape is None:
        starts = (rows @ anchor)[None]
        wanted, weight = np.abs(starts[0]), np.ones(len(rows))
    else:
        wanted, weight = shapes.shape_target(
            target.shape, cut, emphasis, phase_only=target.amplitudes is not None
        )
        starts, anchor = _spread_starts(cut, wanted, goal.look_row), 0 * anchor
    roots = np.sqrt(weight * cut.step * ~cut.covers(target.notches.nulls))
    quiet = np.vstack([shapes.invisible_rows(cut.array, target.look), goal.rows * math.sqrt(gamma)])
    modes = target.notches.modes
    widths = np.radians([null.width_az_deg for null in target.notches.nulls])
    notches = modes.rows * np.sqrt(widths[modes.owner, None]) * scale
    # Against a beam's own share of the cost, which is about one lobe's width.
    pull = 1e-3 / shapes.lobes_per_unit(cut.array)
    fit = Fit(
        rows * roots[:, None], wanted * roots, quiet * scale, notches, notch_weight, anchor, pull
    )
    return fit, starts


def _spread_starts(cut: Cut, wanted: Real, look_row: Complex) -> Complex:
    """Return phases (B, M) along the cut that let each part of the aperture serve one part of it.

    By stationary phase, the pattern's phase turns at the rate of the place that radiates there.
    """
    array, share = cut.array, np.cumsum(wanted**2) / (wanted @ wanted)
    centre = squared(look_row) @ array.positions / energy(look_row)
    turns = np.cumsum(share - 0.5) * cut.step * shapes.lobes_per_unit(array)
    return phasors(np.outer(_SPREADS, turns) + cut.directions @ centre)


def _start_phases(target: Target, fit: Fit, starts: Complex, effort: Effort) -> Real:
    free = fit.wanted * starts @ fit.cut.conj() if target.shape else target.steered[None]
    phases = np.angle(free)
    # A symmetric start is a saddle point, which a nudge leaves.
    return np.asarray(phases + 0.02 * effort.generator().normal(size=phases.shape))


def beam_region(cut: Cut, shape: Shape) -> BeamRegion:
    """Return the directions that the shape covers, where a ripple is no sidelobe."""
    spine = cut.directions[shape.levels_db(cut.az_deg) > shapes.FLOOR_DB]
    radius = min(0.5 / shapes.lobes_per_unit(cut.array), 0.5)

    def holds(directions: Real) -> Mask:
        inside = np.zeros(len(directions), bool)
        for centre in spine[::2]:
            inside |= MainLobe(cut.array, centre, radius).holds(directions)
        return inside

    return holds


def fit_errors(target: Target, weights: Complex) -> tuple[float, float]:
    """Return the relative RMS error of |F| along the cut, and the ripple about the target in dB."""
    fine = target.cut.divided(_CHECK_DENSITY)
    array, shape = fine.array, target.shape
    outside = ~fine.covers(target.notches.nulls)
    if shape is not None:
        outside &= ~shapes.edges(shape, fine)[1]
    az_deg = fine.az_deg[outside]
    count = len(az_deg)
    if shape is not None:  # the ripple is at its worst on the shape's corners
        az_deg = np.append(az_deg, shape.az_deg[~_in_notch(target, shape.az_deg)])
    directions = from_az_el(az_deg, np.array(fine.el_deg))
    power = FarField(array, weights).power(directions)
    power /= max(power.max(initial=0), 1e-200)
    if shape is None:
        wanted = FarField(array, target.steered).power(directions)
        wanted /= max(wanted.max(initial=0), 1e-200)
        judged = wanted >= 0.5
    else:
        wanted = 10 ** (shape.levels_db(az_deg) / 10)
        judged = shape.followed(fine, az_deg) & (wanted > 10 ** (_RIPPLE_DEPTH_DB / 10))
    errors_db = to_db(power[judged] / wanted[judged])
    power, wanted = power[:count], wanted[:count]
    match = np.sqrt(power * wanted).sum() ** 2 / max(power.sum() * wanted.sum(), 1e-200)
    return math.sqrt(max(1 - match, 0)), float(np.ptp(errors_db)) if judged.any() else 0.0


def _in_notch(target: Target, az_deg: Real) -> Mask:
    return replace(target.cut, places=target.cut.place(az_deg)).covers(target.notches.nulls)
