"""From a target and its nulls to a fit, and the patterns that it starts from."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.analysis.depths import null_levels
from solvers.methods.shaped import shapes
from solvers.methods.shaped.figures import fit_errors, kept_levels, ripple_limit
from solvers.methods.shaped.fit import Fit, fit_weights
from solvers.methods.shaped.target import Target
from solvers.methods.task import Task
from solvers.model.controls import Controls
from solvers.model.effort import Effort
from solvers.model.errors import InfeasibleError, check_weights
from solvers.model.memory import check_entries
from solvers.model.numerics import Complex, Real, energy, phasors, squared, to_db
from solvers.optimise.amplitudes import is_in_range, within_range
from solvers.optimise.design import Design
from solvers.optimise.null_mode import null_mode_by_gain
from solvers.optimise.objectives import SmoothCost
from solvers.optimise.ranking import measure
from solvers.optimise.realise import Solution
from solvers.optimise.solve import Problem, solve
from solvers.optimise.starts import nudged
from solvers.spec.constraints import Constraints
from solvers.spec.nulls import NullSet
from solvers.spec.spec import Spec

# How much of the aperture each start spreads the shape over; 0 is Woodward's real pattern.
_SPREADS = np.array([0.0, 0.4, 0.8, -0.8, 1.1, -1.1])
_NUDGE_RAD = 0.02
_GOOD_RIPPLE_DB = 1.9
_EMPHASES = (1.0, 4.0, 16.0, 64.0)  # on the shape against its surroundings, tried in turn
_PULL = 1e-3  # towards the anchor, against a beam's own share of the cost
_GAMMA_ROOM_DB = 3.0  # that the hardware may fill a null by, whose depth γ has chosen


@dataclass(frozen=True, eq=False)
class Emphases:
    notch: float  # L of formula 20
    gamma: float | None  # None means γ = ∞: the nulls are limits


def shape_beam(task: Task, target: Target, emphases: Emphases) -> Solution:
    """Fit the target, within what the hardware can set."""
    return task.in_time(partial(_shape_beam, task, target, emphases), target.beam.plain)


def _shape_beam(task: Task, target: Target, emphases: Emphases) -> Solution:
    controls = task.controls
    spec = task.spec(target.beam)
    constraints = null_mode_by_gain(task.constraints(spec), task.effort)
    check_entries(max(2 * len(target.cut.places), task.array.count) * task.array.count)
    fitted = constraints
    if emphases.gamma is not None:  # the nulls are then part of the cost, and no limits
        fitted = task.constraints(replace(spec, nulls=NullSet(task.array, ())))
    free = _fit(task, target, fitted, emphases, controls if controls.phase_only else None)
    design = free
    if not is_in_range(free.weights, controls):
        # A short attenuator can set all that phase shifters alone can, so it must do no worse.
        poorer = _fit(task, target, fitted, emphases, controls.with_fixed_amplitudes())
        design = _fit(task, target, fitted, emphases, controls, poorer)
    if emphases.gamma is not None and spec.nulls.nulls:
        reached = task.constraints(_with_reached_depths(spec, design.weights))
        design = replace(design, constraints=reached.with_loose_points())
    if controls.is_searched:
        kept = replace(design.constraints, cost_regions=kept_levels(target, design.weights))
        design = replace(design, constraints=kept)
    return task.realise(design)


def _with_reached_depths(spec: Spec, weights: Complex) -> Spec:
    """Return `spec` with each null that `weights` miss a little above the depth that they reach."""
    reached_db = to_db(null_levels(spec.nulls, spec.look, weights)).tolist()
    nulls = tuple(
        null if level_db <= null.depth_db else replace(null, depth_db=level_db + _GAMMA_ROOM_DB)
        for null, level_db in zip(spec.nulls.nulls, reached_db, strict=True)
    )
    return replace(spec, nulls=replace(spec.nulls, nulls=nulls))


def _fit(
    task: Task,
    target: Target,
    constraints: Constraints,
    emphases: Emphases,
    controls: Controls | None,
    rival: Design | None = None,
) -> Design:
    """Return the fit within the amplitudes of `controls`, if any; or `rival`, if that is flatter.

    While a shape's ripple is poor, its weight is raised, at the price of higher sidelobes.
    """
    rival_db = fit_errors(target, rival.weights)[1] if rival else math.inf
    good_db = min(rival_db, _GOOD_RIPPLE_DB)
    least_db = math.inf
    steps = 0
    for emphasis in _EMPHASES if target.shape else _EMPHASES[:1]:
        design = _fit_once(task, target, constraints, emphases, emphasis, controls)
        ripple_db = fit_errors(target, design.weights)[1]
        if controls is not None and ripple_db > good_db and emphasis == _EMPHASES[0]:
            design = _within_ripple(design, target, controls, good_db, task.effort)
            ripple_db = fit_errors(target, design.weights)[1]
        steps += design.iterations
        if ripple_db <= max(0.9 * least_db, good_db):
            best = design
            least_db = ripple_db
        if least_db <= good_db or task.effort.out_of_time():
            break
    return replace(rival if rival and least_db > rival_db else best, iterations=steps)


def _fit_once(
    task: Task,
    target: Target,
    constraints: Constraints,
    emphases: Emphases,
    emphasis: float,
    controls: Controls | None,
) -> Design:
    effort = task.effort
    phase_only = controls is not None and controls.phase_only
    fit, fields = _set_up(
        target, constraints, task.nulls, emphases, emphasis, phase_only=phase_only
    )

    def starts() -> list[Complex]:
        spread = fit.wanted * fields @ fit.cut.conj() if target.shape else target.beam.plain[None]
        return [nudged(start, (_NUDGE_RAD,), effort)[0] for start in spread]

    if controls is not None and phase_only:
        return solve(
            Problem(constraints, SmoothCost(fit.cost, starts(), controls.amplitude_range)), effort
        )
    weights, taken, settled = fit_weights(fit, fields, constraints.basis, effort)
    check_weights(weights)
    design = Design(weights * task.array.working, constraints, fit.cost, taken, is_settled=settled)
    effort.best_weights.offer(design.weights)
    if constraints.requirements and not measure(constraints, design.weights).is_met:
        objective = SmoothCost(fit.cost, [design.weights], metric=fit.metric)
        design = solve(Problem(constraints, objective), effort)
    return within_range(replace(design, starts=starts), controls, effort) if controls else design


def _within_ripple(
    design: Design, target: Target, controls: Controls, ripple_db: float, effort: Effort
) -> Design:
    """Return the best fit whose ripple is limited outright, if a descent finds one."""
    limit = ripple_limit(target, design.weights, ripple_db)
    if limit is None or design.cost is None:
        return design
    limited = replace(design.constraints, spec=replace(design.constraints.spec, masks=(limit,)))
    objective = SmoothCost(design.cost, [design.weights], controls.amplitude_range)
    found = objective.minimise(limited, effort)
    weights = found.weights if found.is_feasible else design.weights
    return replace(design, weights=weights, iterations=design.iterations + found.iterations)


def _set_up(
    target: Target,
    constraints: Constraints,
    nulls: NullSet,
    emphases: Emphases,
    emphasis: float,
    *,
    phase_only: bool,
) -> tuple[Fit, Complex]:
    """Return the fit, and the phases (B, M) along the cut to start it from."""
    cut = target.cut
    scale = energy(constraints.look_row) ** -0.5
    rows = cut.array.rows(cut.look.towards(cut.directions)) * scale
    anchor = target.beam.plain / abs(constraints.look_row @ target.beam.plain * scale)
    if target.shape is None:
        starts = (rows @ anchor)[None]
        wanted = np.abs(starts[0])
        weight = np.ones(len(rows))
    else:
        wanted, weight = shapes.shape_target(target.shape, cut, emphasis, phase_only=phase_only)
        starts = _spread_starts(cut, wanted, constraints.look_row)
        anchor = 0 * anchor
    roots = np.sqrt(weight * cut.step * ~cut.covers(target.notches))
    if target.shape is not None and not (wanted * roots).any():
        raise InfeasibleError("nulls", "The nulls cover the whole shape. Move or narrow them.")
    quiet = [shapes.invisible_rows(cut.array, constraints.look), shapes.unwanted_rows(cut)]
    quiet += [
        each.modes * math.sqrt(emphases.gamma) for each in nulls.requirements if emphases.gamma
    ]
    pull = _PULL / shapes.lobes_per_unit(cut.array)
    notches = target.notch_rows * scale
    fit = Fit(
        rows * roots[:, None],
        wanted * roots,
        np.vstack(quiet) * scale,
        notches,
        emphases.notch,
        anchor,
        pull,
    )
    return fit, starts


def _spread_starts(cut: shapes.Cut, wanted: Real, look_row: Complex) -> Complex:
    """Return phases (B, M) along the cut that let each part of the aperture serve one part of it.

    By stationary phase, the pattern's phase turns at the rate of the place that radiates there.
    """
    array = cut.array
    share = np.cumsum(wanted**2) / (wanted @ wanted)
    centre = squared(look_row) @ array.positions / energy(look_row)
    turns = np.cumsum(share - 0.5) * cut.step * shapes.lobes_per_unit(array)
    return phasors(np.outer(_SPREADS, turns) + cut.directions @ centre)
