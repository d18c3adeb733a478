"""The filter methods, from a task to taps."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.analysis.depths import null_levels
from solvers.analysis.radiation_matrix import bare
from solvers.methods.fir import prototype
from solvers.methods.fir.bank import SHORTER, Bank, Fit
from solvers.methods.fir.figures import Filtered
from solvers.methods.fir.least_squares import Designer
from solvers.methods.fir.responses import PatternMatcher
from solvers.methods.fir.widths import CUT_POINTS, Cut, cut_directions
from solvers.methods.task import Task
from solvers.model.array import Array
from solvers.model.errors import InvalidInputError, check_weights
from solvers.model.look import Look
from solvers.model.memory import check_entries
from solvers.model.numerics import TINY_POWER, Complex, Real, phasors
from solvers.optimise.null_mode import check_feasible
from solvers.spec.spec import Spec

_PROTOTYPE_METHODS = {"direct": prototype.direct, "beamspace": prototype.beamspace}
_MAX_CUT_ENTRIES = 2**22  # past this, the beam's widths are left as they come


@dataclass(frozen=True, eq=False)
class FilterTask:
    task: Task
    look: Look
    fit: Fit
    reference: float  # the frequency whose beam the others copy
    loading: float
    max_ripple_db: float

    @property
    def middle(self) -> Real:
        """The point (3,) whose signal the filters delay by half their length."""
        return np.asarray(np.round(self.task.array.positions.mean(axis=0), 9))

    @property
    def centred_array(self) -> Array:
        """The array with its origin moved to that point."""
        array = self.task.array
        layout = replace(array.layout, positions=array.positions - self.middle)
        return replace(array, radiators=replace(array.radiators, layout=layout))

    @property
    def lead(self) -> float:
        """How far a wave from the look is ahead there, in periods, against the origin."""
        return float(self.middle @ self.look.direction)

    def filtered(self, taps: Complex) -> Filtered:
        return Filtered(self.task.nulls, Bank(self.fit.sampling, taps), self.look)


def check_method(task: Task, method: str) -> None:
    """Refuse a method that does not suit the array."""
    lattice = task.array.layout.lattice
    if method not in _PROTOTYPE_METHODS:
        return
    if lattice is None or lattice.ny > 1 or not lattice.is_whole:
        need = "an evenly spaced line along x, in order and with no gaps"
    elif task.array.shared_element is None:
        need = "elements that share one pattern"
    elif task.array.response is not None or task.array.radiators.patterns.frequencies is not None:
        need = "channels and elements that do not change with frequency"
    elif not all(null.is_point for null in task.nulls.nulls):
        need = "point nulls, with no width"
    else:
        return
    raise InvalidInputError("method", f"'{method}' needs {need}; use 'least_squares'")


def design_filters(job: FilterTask, method: str) -> tuple[Filtered, int]:
    """Return the filters, and the rounds that they took."""
    task = job.task
    fit = job.fit
    sides = sorted((fit.count, fit.sampling.length, task.array.count))
    check_entries(max(2 * sides[1] * sides[2], fit.sampling.length**2), "taps", SHORTER)

    def solve() -> tuple[Complex, int]:
        look_row = task.array.look_row(job.look, fit.band.centre)
        check_feasible(Spec(task.nulls, job.look, look_row), task.effort)
        return _by_prototype(job, method) if method in _PROTOTYPE_METHODS else _least_squares(job)

    def so_far() -> tuple[Complex, int]:
        offered = task.effort.best_weights.value
        return _plain_taps(job) if offered is None else offered, 0

    taps, rounds = task.effort.in_time(solve, so_far)
    check_weights(taps)
    # The middle of the array leads the origin. Its carrier phase is taken out of the taps.
    return job.filtered(taps * phasors(np.array(-fit.sampling.carrier * job.lead))), rounds


def _plain_taps(job: FilterTask) -> Complex:
    """Return the taps (N, M) that delay and add the channels, for a gain of 1 at the look."""
    rows = job.centred_array.rows(job.look.probes(job.fit.ratios))
    responses = job.task.controls.taper * rows.conj()
    look_fields = (responses * rows).sum(axis=1, keepdims=True).real
    return job.fit.taps(responses / np.maximum(look_fields, TINY_POWER))


def _least_squares(job: FilterTask) -> tuple[Complex, int]:
    task = job.task
    fit = job.fit
    array = job.task.array
    targets = task.nulls.limits**2
    # The solver works on currents. Real taps cannot turn a phase by themselves, so that stays in.
    strengths = np.where(array.working, np.abs(array.gains), 1.0)[:, None]
    turns = np.broadcast_to(array.gains_at(fit.ratios) / strengths[:, 0], (fit.count, array.count))
    elements = bare(job.centred_array)
    check_entries(2 * array.count**2)

    def shortfalls(taps: Complex) -> Real:
        filtered = job.filtered(taps / strengths)
        levels = null_levels(filtered.nulls, job.look, filtered.pattern.weights)
        missed = np.append(levels / targets, (filtered.ripple_db() / job.max_ripple_db) ** 2)
        task.effort.best_weights.offer(filtered.bank.taps, (float(missed.max(initial=1)),))
        return missed

    matcher = PatternMatcher(elements, job.look, task.nulls.nulls, job.loading)
    copies = matcher.copy_beam(task.controls.taper, job.reference, fit.ratios)
    cut = None
    ratios = fit.ratios.tolist()
    if (entries := fit.count * CUT_POINTS * array.count) <= _MAX_CUT_ENTRIES:
        check_entries(entries, "taps", SHORTER)
        across = cut_directions(elements, job.look, copies[0].currents, ratios[0])
        rows = (
            np.array([elements.rows(job.look.towards(across, ratio)) for ratio in ratios])
            * turns[:, None]
        )
        cut = Cut(rows, int(np.abs(fit.ratios - job.reference).argmin()))
    slices = [
        replace(
            copy, currents=copy.currents / np.where(array.working, own, 1), rows=copy.rows * own
        )
        for copy, own in zip(copies, turns, strict=True)
    ]
    taps, rounds = Designer(fit, slices, cut, targets, shortfalls, task.effort).taps()
    return taps / strengths, rounds


def _by_prototype(job: FilterTask, method: str) -> tuple[Complex, int]:
    task = job.task
    fit = job.fit
    array = job.centred_array
    assert array.layout.lattice is not None, "`check_method` has passed"
    nulls_u = task.nulls.directions[:, 0]
    step = array.layout.lattice.step_x
    beam_count = len(nulls_u) + 1
    model = prototype.Prototype(
        array, job.look, fit, step, task.controls.taper, job.reference, len(nulls_u)
    )
    plane = max(32, 2 * len(nulls_u)) * math.prod((array.count + 8, fit.sampling.length + 8))
    check_entries(
        max(
            plane,
            2 * fit.count * beam_count * max(array.count, 2 * beam_count),
            array.count * model.size,
        ),
        "taps",
        SHORTER,
    )
    taps = _PROTOTYPE_METHODS[method](model, nulls_u)
    taps, repairs = prototype.repair(model, taps, nulls_u)
    return taps, 1 + repairs
