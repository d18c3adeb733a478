"""One set of weights for a whole band, by the worst directivity or by a ratio of energies."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.methods.task import Task
from solvers.methods.wideband.energy_ratio import (
    EnergyRatio,
    Weighting,
    energy_ratio,
    with_look_gain_barrier,
)
from solvers.methods.wideband.maximin import worst_directivity
from solvers.methods.wideband.scene import Scene
from solvers.model.beams import Beam
from solvers.model.numerics import TINY_POWER, Complex, energy, power_at, strongest_modes
from solvers.optimise.amplitudes import within_range
from solvers.optimise.costs import SHARP, Cost, Metric
from solvers.optimise.design import Design
from solvers.optimise.newton import stiff_modes
from solvers.optimise.null_mode import null_mode_by_gain
from solvers.optimise.objectives import SmoothCost
from solvers.optimise.ranking import measure
from solvers.optimise.realise import Solution
from solvers.optimise.solve import Problem, solve
from solvers.spec.spec import RowLimit

_NEGLIGIBLE_PRICE = 0.01  # in the log of the ratio: 0.04 dB
_MOST_GUIDE_ROWS = 24
_WEAK_GUIDE = 0.1  # of the strongest row
_DB_PER_DEPARTURE = 12  # an RMS departure of σ costs the worst frequency about 12 σ dB


def compromise(task: Task, beam: Beam, scene: Scene, weighting: Weighting | None) -> Solution:
    """Return the weights that maximise the ratio of `weighting`, or else the worst directivity."""
    return task.in_time(partial(_compromise, task, beam, scene, weighting), beam.plain)


def _compromise(task: Task, beam: Beam, scene: Scene, weighting: Weighting | None) -> Solution:
    controls = task.controls
    effort = task.effort
    spec = replace(task.spec(beam), look_row=task.array.look_row(beam.look, scene.band.centre))
    constraints = null_mode_by_gain(task.constraints(spec), effort)
    fixed = controls.amplitude_range if controls.phase_only else None
    amplitudes = np.abs(beam.plain) if fixed is None else fixed[0]
    starts = scene.starts(amplitudes, effort)
    if weighting is None:
        objective = SmoothCost(worst_directivity(scene), starts, fixed, Metric(scene.scale**2))
        design = solve(Problem(constraints, objective), effort)
    else:
        ratio = energy_ratio(scene, weighting)
        design = Design(ratio.maximise(constraints), constraints, ratio.cost)
        effort.best_weights.offer(design.weights)
        starts.append(design.weights)
        if fixed is not None:
            cost: Cost = ratio.cost
            if spec.nulls.nulls:
                cost = with_look_gain_barrier(cost, scene.look_rows)
            design = solve(Problem(constraints, SmoothCost(cost, starts, fixed)), effort)
        elif not measure(constraints, design.weights).is_met:
            design = _within_limits(design, ratio, scene, task)
    design = within_range(replace(design, starts=lambda: starts), controls, effort)
    return task.realise(_guided(design, scene, task) if controls.is_searched else design)


def _within_limits(free: Design, ratio: EnergyRatio, scene: Scene, task: Task) -> Design:
    """Return the best ratio within the limits that the `free` optimum passes.

    A null across a band is usually so cheap that its modes can be held at zero outright, which
    keeps the paper's eigenvector.
    """
    constraints = free.constraints
    modes = stiff_modes(constraints, free.weights)[0]
    held = replace(constraints, cost_rows=(RowLimit(modes, 1.0, len(modes)),))
    if held.keeps_look:
        weights = ratio.maximise(held)
        price = ratio.cost(weights, SHARP)[0] - ratio.cost(free.weights, SHARP)[0]
        if price < _NEGLIGIBLE_PRICE and measure(constraints, weights).is_met:
            return replace(free, weights=weights)
    cost = with_look_gain_barrier(ratio.cost, scene.look_rows)
    objective = SmoothCost(cost, [free.weights], metric=ratio.metric)
    return solve(Problem(constraints, objective), task.effort)


def _guided(design: Design, scene: Scene, task: Task) -> Design:
    """Guide the discrete search by how far the look's response departs from the design's."""
    rows = scene.look_rows / math.sqrt(scene.count)
    fields = rows @ design.weights
    fields /= max(math.sqrt(energy(fields)), TINY_POWER)
    matched: Complex = fields.conj() @ rows  # its gain is the band's mean
    guide = strongest_modes(rows - np.outer(fields, matched), _WEAK_GUIDE)[:_MOST_GUIDE_ROWS]
    rounded = task.controls.nearest(design.weights).weights
    by_rounding = energy(guide @ rounded) / power_at(matched, rounded)
    limit = math.sqrt(by_rounding + (task.controls.max_loss_db / _DB_PER_DEPARTURE) ** 2 + 1e-12)
    spec = replace(design.constraints.spec, look_row=matched)
    constraints = replace(design.constraints, spec=spec)
    return replace(design, constraints=constraints, cost_guide=RowLimit(guide, limit, 0))
