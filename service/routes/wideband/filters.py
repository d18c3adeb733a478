"""The methods that /v1/weights/fir chooses between."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from schemas.fir import FirRequest
from service.convert.job import Job
from solvers.analysis.depths import check_points, null_levels
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Complex, Real
from solvers.wideband.coupling import bare
from solvers.wideband.fir import prototype
from solvers.wideband.fir.bank import Bank, Fit
from solvers.wideband.fir.figures import Filtered
from solvers.wideband.fir.least_squares import Designer, round_cost_s
from solvers.wideband.fir.responses import Copier
from solvers.wideband.fir.widths import CUT_POINTS, Cut, cut_directions
from solvers.wideband.sweep import Sweep, SweptNulls, sector_at

SHORTER = "Use fewer taps, a narrower band or a smaller array."
_MOST_WIDTH_ROUNDS = 16
_WIDTH_WORK_S = 2.0
_PROTOTYPE_METHODS = {"direct": prototype.direct, "beamspace": prototype.beamspace}

# Returns taps (N, M) about the middle of the array, and the rounds that they took.
Method = Callable[[], tuple[Complex, int]]


def max_ripple_db(request: FirRequest) -> float:
    return (request.max_ripple_db or 1.0) if request.method == "least_squares" else math.inf


@dataclass(frozen=True, eq=False)
class FirJob:
    request: FirRequest
    job: Job
    look: Real
    sweep: Sweep
    fit: Fit

    @property
    def reference(self) -> float:
        request = self.request
        return (request.reference_hz or request.band.low_hz) / (request.frequency_hz or 1.0)

    @property
    def middle(self) -> Real:
        """The point (3,) whose signal the filters delay by half their length."""
        return np.asarray(np.round(self.job.array.positions.mean(axis=0), 9))

    @property
    def lead(self) -> float:
        """How far a wave from the look is ahead there, in periods, against the origin."""
        return float(self.middle @ self.look)

    def filtered(self, taps: Complex) -> Filtered:
        return Filtered(self.job.array, Bank(self.fit.sampling, taps), self.look, self.sweep)

    def nulls_of(self, filtered: Filtered) -> SweptNulls:
        return SweptNulls.of(filtered.whole, self.job.nulls.nulls, self.sweep)

    @property
    def measuring_s(self) -> float:
        """An estimate of the time to find the worst null levels and the ripple."""
        count, length = self.job.array.count, self.fit.sampling.length
        filters_s = (
            5 * self.fit.count * (len(self.job.nulls.nulls) + 2) * length * (2e-8 + 1e-9 * count)
        )
        return (
            2e-3
            + filters_s
            + check_points(self.job.nulls) * (3e-7 + count * (7e-8 + 1e-10 * length))
        )


def plan_method(task: FirJob) -> Method:
    """Check that the request's method suits its array, and reserve its work."""
    budget, fit, count = task.job.budget, task.fit, task.job.array.count
    sides = sorted((fit.count, fit.sampling.length, count))
    entries = max(2 * sides[1] * sides[2], fit.sampling.length**2)
    budget.check("max_matrix_entries", entries, "taps", SHORTER)
    budget.reserve(fit.cost_s, "taps", SHORTER)
    if task.request.method == "least_squares":
        return _plan_least_squares(task)
    return _plan_prototype(task)


def _plan_least_squares(task: FirJob) -> Method:
    job, fit, array = task.job, task.fit, task.job.array
    layout = replace(array.layout, positions=array.positions - task.middle)
    loading = 10 ** ((-20 if task.request.loading_db is None else task.request.loading_db) / 10)
    # The solver works on currents. Real taps cannot turn a phase by themselves, so that stays in.
    strengths = np.where(array.working, np.abs(array.gains), 1.0)[:, None]
    turns = array.gains / strengths[:, 0]
    elements = bare(replace(array, layout=layout))
    copier = Copier(elements, task.look, job.nulls.nulls, loading, job.effort)
    most_rows, width_rounds = _reserve_least_squares(task, copier)

    def shortfalls(taps: Complex) -> Real:
        filtered = task.filtered(taps / strengths)
        levels = null_levels(task.nulls_of(filtered), task.look, filtered.far_field.weights)
        ripple = filtered.ripple_db() / max_ripple_db(task.request)
        return np.append(levels / job.nulls.targets, ripple**2)

    def design() -> tuple[Complex, int]:
        copies = copier.copy_beam(job.taper, task.reference, fit.ratios)
        cut, ratios = None, fit.ratios.tolist()
        if width_rounds:
            across = cut_directions(elements, task.look, copies[0].currents, ratios[0])
            rows = np.array([elements.rows(across, ratio) * turns for ratio in ratios])
            cut = Cut(rows, int(np.abs(fit.ratios - task.reference).argmin()))
        slices = [
            replace(part, currents=part.currents * turns.conj(), rows=part.rows * turns)
            for part in copies
        ]
        taps, rounds = Designer(
            fit, slices, cut, width_rounds, job.nulls.targets, shortfalls, most_rows, job.effort
        ).taps()
        return taps / strengths, rounds

    return design


def _reserve_least_squares(task: FirJob, copier: Copier) -> tuple[int, int]:
    """Return the most constraints, and rounds on the beam's width, that the limits allow."""
    budget, fit, array = task.job.budget, task.fit, task.job.array
    count, top, sides = array.count, fit.band.high, 1 + fit.sampling.is_real
    sectors = [sector_at(array, null, top) for null in copier.nulls]
    each = 1 + sum(min(sector.grid_size(1), count) if sector else 1 for sector in sectors)
    fewest = sides * fit.count * (1 + len(sectors))
    remedy = "Use fewer taps or nulls, or a narrower band."
    budget.check("max_matrix_entries", 2 * count**2, "array", "Use a smaller array.")
    for entries in (fewest**2, each**2, sides * fit.count * each * count):
        budget.check("max_matrix_entries", entries, "taps", remedy)
    budget.reserve((fit.count + 1) * copier.cost_s(top), "array", SHORTER)
    most_rows = math.isqrt(budget.limits.max_matrix_entries)
    # About half of a sector's modes are too weak to matter.
    rows = min(max(fewest, sides * fit.count * each / 2), most_rows)
    round_s = round_cost_s(rows, count, fit.sampling.length) + task.measuring_s
    budget.reserve(4 * round_s, "taps", remedy)
    cut_entries = fit.count * CUT_POINTS * count
    if 2 * cut_entries > budget.limits.max_matrix_entries:
        return most_rows, 0
    width_s = round_cost_s(rows + sides * fit.count, count, fit.sampling.length) + task.measuring_s
    rounds = min(int(_WIDTH_WORK_S / width_s), _MOST_WIDTH_ROUNDS)
    # Most designs need none of these rounds, and few need more than four.
    budget.reserve(5e-8 * cut_entries + rounds / 4 * width_s, "taps", remedy)
    return most_rows, rounds


def _plan_prototype(task: FirJob) -> Method:
    job, array, method = task.job, task.job.array, task.request.method
    lattice, nulls = array.layout.lattice, job.nulls.nulls
    if lattice is None or lattice.ny > 1:
        raise _unsuited(method, "an array of kind 'linear'")
    if array.shared_element is None:
        raise _unsuited(method, "elements that share one pattern")
    if any(null.width_az_deg or null.width_el_deg for null in nulls):
        raise _unsuited(method, "point nulls, with no width")
    model = prototype.Prototype(
        array, task.look, task.fit, lattice.step_x, job.taper, task.reference, len(nulls)
    )
    sizes = array.count + 8, task.fit.sampling.length + 8
    entries = max(32, 2 * len(nulls)) * math.prod(sizes)
    entries = max(entries, 2 * task.fit.count * (len(nulls) + 1) * array.count)
    for size in (entries, array.count * model.size, 4 * task.fit.count * len(nulls) ** 2):
        job.budget.check("max_matrix_entries", size, "taps", SHORTER)
    job.budget.reserve(model.cost_s, "taps", SHORTER)

    def design() -> tuple[Complex, int]:
        nulls_u = job.nulls.directions[:, 0]
        taps = _PROTOTYPE_METHODS[method](model, nulls_u, job.effort)
        taps, repairs = prototype.repair(model, taps, nulls_u, job.effort)
        return taps, 1 + repairs

    return design


def _unsuited(method: str, need: str) -> InvalidInputError:
    return InvalidInputError("method", f"'{method}' needs {need}; use 'least_squares'")
