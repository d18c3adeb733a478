"""What both wideband routes report against frequency: null levels and patterns."""

import math
from dataclasses import dataclass

import numpy as np

from schemas.fir import FirRequest
from schemas.wideband import WidebandRequest
from service.convert.arrays import check_aperture
from service.convert.job import Job, check_top_ratio
from service.operation import Json
from service.report.patterns import pattern_axes, pattern_size, report_pattern
from solvers.analysis.depths import check_points, levels_cost_s
from solvers.analysis.far_field import FarField, power_cost_s
from solvers.model.numerics import Real, to_db
from solvers.wideband.spectrum import null_spectra, null_spectra_cost_s
from solvers.wideband.sweep import Sweep

NARROWER = "Use a narrower band, or a smaller array."
_FEWER_SAMPLES = 'Ask for fewer pattern samples or frequencies, or for "report": "brief".'


def read_ratios(frequencies_hz: list[float], reference_hz: float, field: str) -> Real:
    ratios: Real = np.array(frequencies_hz) / reference_hz
    check_top_ratio(float(ratios.max()), field)
    return ratios


@dataclass(frozen=True, eq=False)
class Grid:
    """The frequencies that figures are reported at."""

    frequencies_hz: Real
    ratios: Real
    shares: Real  # of a mean over the band


def read_grid(request: WidebandRequest | FirRequest, sweep: Sweep, count: int) -> Grid:
    if request.band is not None:
        frequencies_hz = np.linspace(request.band.low_hz, request.band.high_hz, count)
    else:
        frequencies_hz = np.sort(getattr(request, "frequencies_hz", ()))
    return Grid(frequencies_hz, sweep.ratios(count), sweep.shares(count))


def reserve_null_spectra(job: Job, sweep: Sweep, count: int, beams: int) -> None:
    """Reserve the nulls' levels at `count` frequencies, and their worst over the sweep."""
    remedy = "Use fewer or narrower nulls, or a narrower band."
    entries = max(8 * check_points(job.nulls), count * len(job.nulls.nulls))
    job.budget.check("max_matrix_entries", entries, "nulls", remedy)
    cost_s = beams * null_spectra_cost_s(job.nulls, count, sweep.band.high)
    job.budget.reserve(cost_s + levels_cost_s(job.nulls), "nulls", remedy)


def add_null_spectra(response: Json, job: Job, far_field: FarField, look: Real, grid: Grid) -> None:
    """Add each null's levels and mean, and the worst of them to `spectrum`."""
    if not job.nulls.nulls:
        return
    levels = null_spectra(far_field, job.nulls.nulls, look, grid.ratios, job.effort)
    means_db = to_db(levels @ grid.shares).tolist()
    for null, levels_db, mean_db in zip(response["nulls"], to_db(levels), means_db, strict=True):
        null["mean_depth_db"], null["level_db"] = mean_db, levels_db
    response["spectrum"]["null_depth_db"] = to_db(levels.max(axis=0))


@dataclass(frozen=True, eq=False)
class FrequencyPattern:
    axes: dict[str, Real]
    frequencies_hz: Real
    ratios: Real

    def report(self, job: Job, far_field: FarField, look: Real) -> Json:
        levels_db = []
        for ratio in self.ratios.tolist():
            job.effort.out_of_time()
            levels_db.append(report_pattern(far_field, self.axes, look, ratio)["level_db"])
        return {
            "frequency_hz": self.frequencies_hz,
            **self.axes,
            "rows": len(levels_db),
            "columns": len(levels_db[0]),
            "level_db": np.concatenate(levels_db),
        }


def plan_frequency_pattern(
    request: WidebandRequest | FirRequest,
    job: Job,
    look: Real,
    default_hz: list[float],
) -> FrequencyPattern | None:
    """Check and reserve the patterns, if any are wanted."""
    if request.report == "brief" and not (request.pattern or request.pattern_frequencies_hz):
        return None
    array, budget = job.array, job.budget
    frequencies_hz = request.pattern_frequencies_hz or default_hz
    ratios = read_ratios(frequencies_hz, request.frequency_hz or 1.0, "pattern_frequencies_hz")
    top = float(ratios.max())
    check_aperture(array, top, budget)
    if request.pattern and request.pattern.pair:
        asked = len(ratios) * pattern_size(request, array)
        budget.check("max_pattern_points", asked, "pattern", _FEWER_SAMPLES)
    axes = pattern_axes(request.pattern, array, look, top)
    points = math.prod(len(axis) for axis in axes.values())
    budget.check("max_pattern_points", len(ratios) * points, "pattern", _FEWER_SAMPLES)
    each_s = 2e-4 + power_cost_s(array, points, top) + 1e-7 * points
    budget.reserve(len(ratios) * each_s, "pattern", _FEWER_SAMPLES)
    return FrequencyPattern(axes, np.array(frequencies_hz), ratios)
