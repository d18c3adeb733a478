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
from solvers.optimise.descent import Problem, descend
from solvers.optimise.design import Design
from solvers.optimise.minimise import minimise, with_points_decided
from solvers.optimise.realise import Solution, is_in_range, within_range
from solvers.optimise.starts import nudged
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
    spec = with_points_decided(task.spec(target.beam), task.effort)
    check_entries(max(2 * len(target.cut.places), task.array.count) * task.array.count)
    fitted = spec if emphases.gamma is None else replace(spec, nulls=NullSet(task.array, ()))
    free = _fit(task, target, fitted, emphases, controls if controls.phase_only else None)
    design = free
    if not is_in_range(free.weights, controls):
        # A short attenuator can set all that phase shifters alone can, so it must do no worse.
        poorer = _fit(task, target, fitted, emphases, controls.with_fixed_amplitudes())
        design = _fit(task, target, fitted, emphases, controls, poorer)
    if emphases.gamma is not None and spec.nulls.nulls:
        reached_db = to_db(null_levels(spec.nulls, spec.look, design.weights)).tolist()
        kept = (
            replace(
                null, depth_db=null.depth_db if level <= null.depth_db else level + _GAMMA_ROOM_DB
            )
            for null, level in zip(spec.nulls.nulls, reached_db, strict=True)
        )
        design = replace(
            design,
            spec=replace(spec, nulls=replace(spec.nulls, nulls=tuple(kept)), exact_points=False),
        )
    if controls.is_searched:
        design = replace(
            design, spec=replace(design.spec, aims=kept_levels(target, design.weights))
        )
    return task.realise(design)


def _fit(
    task: Task,
    target: Target,
    spec: Spec,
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
        design = _fit_once(task, target, spec, emphases, emphasis, controls)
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
    spec: Spec,
    emphases: Emphases,
    emphasis: float,
    controls: Controls | None,
) -> Design:
    effort = task.effort
    phase_only = controls is not None and controls.phase_only
    fit, fields = _set_up(target, spec, task.nulls, emphases, emphasis, phase_only=phase_only)

    def starts() -> list[Complex]:
        spread = fit.wanted * fields @ fit.cut.conj() if target.shape else target.beam.plain[None]
        return [nudged(start, (_NUDGE_RAD,), effort)[0] for start in spread]

    if controls is not None and phase_only:
        return minimise(Problem(spec, fit.cost, None, controls.amplitude_range), starts(), effort)
    weights, taken, settled = fit_weights(fit, fields, spec.basis, effort)
    check_weights(weights)
    design = Design(weights * task.array.working, spec, fit.cost, taken, settled)
    effort.best_weights.offer(design.weights)
    if spec.requirements and spec.shortfall(design.weights) > 1:
        design = minimise(Problem(spec, fit.cost, metric=fit.metric), [design.weights], effort)
    return within_range(replace(design, starts=starts), controls, effort) if controls else design


def _within_ripple(
    design: Design, target: Target, controls: Controls, ripple_db: float, effort: Effort
) -> Design:
    """Return the best fit whose ripple is limited outright, if a descent finds one."""
    limit = ripple_limit(target, design.weights, ripple_db)
    if limit is None:
        return design
    problem = Problem(
        replace(design.spec, masks=(limit,)), design.cost, None, controls.amplitude_range
    )
    found = descend(problem, [design.weights], effort)
    steps = design.iterations + found.iterations
    return replace(
        design, weights=found.weights if found.converged else design.weights, iterations=steps
    )


def _set_up(
    target: Target,
    spec: Spec,
    nulls: NullSet,
    emphases: Emphases,
    emphasis: float,
    *,
    phase_only: bool,
) -> tuple[Fit, Complex]:
    """Return the fit, and the phases (B, M) along the cut to start it from."""
    cut = target.cut
    scale = energy(spec.look_row) ** -0.5
    rows = cut.array.rows(cut.look.towards(cut.directions)) * scale
    anchor = target.beam.plain / abs(spec.look_row @ target.beam.plain * scale)
    if target.shape is None:
        starts = (rows @ anchor)[None]
        wanted = np.abs(starts[0])
        weight = np.ones(len(rows))
    else:
        wanted, weight = shapes.shape_target(target.shape, cut, emphasis, phase_only=phase_only)
        starts = _spread_starts(cut, wanted, spec.look_row)
        anchor = 0 * anchor
    roots = np.sqrt(weight * cut.step * ~cut.covers(target.notches))
    if target.shape is not None and not (wanted * roots).any():
        raise InfeasibleError("nulls", "The nulls cover the whole shape. Move or narrow them.")
    quiet = [shapes.invisible_rows(cut.array, spec.look), shapes.unwanted_rows(cut)]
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
