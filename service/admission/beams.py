"""The work that all beams share: their nulls, their hardware and their report."""

import math

from schemas.weights import PatternRequest
from service.budget import Budget
from service.convert.job import Job
from service.report.patterns import pattern_size
from service.report.spectrum import spectrum_size
from solvers.analysis.lobes import survey_size
from solvers.analysis.radiated import quadrature_size
from solvers.analysis.sky import BRIEF
from solvers.model.array import Array, per_array
from solvers.operators.far_field import power_work, sum_work

SECONDS_PER_PRODUCT = 1.5e-10  # one multiply-add of a matrix product
_RESPONSE_WORK = 100  # multiply-adds, for one channel at one frequency
FEWER_MASKS = "Use fewer masks or beams, a narrower band or a smaller array."
FEWER_NULLS = "Use fewer or narrower nulls, or a narrower band."


def admit_beams(job: Job, beams: int = 1) -> None:
    """Reserve the work to make and to report so many beams, but for a method's own."""
    request, array, budget, task = job.request, job.array.by_elements, job.budget, job.task
    each_s = 5e-6 + 2.5e-7 * array.count
    if job.front_end.depends_on_look(task):
        each_s += 1e-3 + 2e-7 * array.count * (10 + len(task.nulls.nulls))  # prepared for each look
    if request.array.scattering:
        each_s += 10 * SECONDS_PER_PRODUCT * array.count**2 * (2 + len(task.nulls.nulls))
    budget.reserve(beams * each_s, "looks", "Send fewer beams at a time.")
    regions = [each.region for each in task.nulls.regions.values()]
    rows = len(task.nulls.nulls) + min(sum(region.size() for region in regions) / 2, 256)
    passes = 4 * bool(regions) + 3 * (not task.controls.is_ideal)
    solving_s = (1 + beams * passes / 2) * 2e-9 * array.count * rows * (rows + 20)
    budget.reserve(solving_s + beams * passes * (1e-4 + regions_s(job)), "nulls", FEWER_NULLS)
    if task.masks:
        # Each round of the solver surveys every mask, at several frequencies if there is a band.
        tones = (
            1 + 2 * task.nulls.band.size(array.aperture.diameter, 3, 9) if task.nulls.band else 1
        )
        rounds = 1 if isinstance(request, PatternRequest) else 10
        admit_metrics(
            array, budget, FEWER_MASKS, beams * rounds * tones * len(task.masks) ** 0.5 / 3, "masks"
        )
    if request.report == "full":
        admit_metrics(array, budget, BRIEF, beams)
    if frequencies := spectrum_size(job):
        each_s = 5e-4 + radiated_s(array) + regions_s(job) / 30
        budget.reserve(beams * frequencies * each_s, "report", BRIEF)
    if points := pattern_size(request, array):
        remedy = "Ask for fewer pattern samples." if request.pattern else BRIEF
        budget.check("max_pattern_points", beams * points, "pattern", remedy)
        budget.reserve(beams * pattern_s(as_sampled(job), points), "pattern", remedy)


def admit_metrics(
    array: Array, budget: Budget, remedy: str, times: float = 1, field: str = "report"
) -> None:
    """Reserve so many measurements of a beam over the whole visible region."""
    budget.check("max_matrix_entries", survey_size(array)[0], field, remedy)
    budget.reserve(times * _metrics_s(array), field, remedy)


@per_array
def _metrics_s(array: Array) -> float:
    points, directions_each = survey_size(array)
    surveying = power_work(array, (points + 1000) * directions_each, survey=True)
    return 1e-3 + 6e-8 * points + SECONDS_PER_PRODUCT * surveying + radiated_s(array)


def as_sampled(job: Job) -> Array:
    """Return the array as the request's `pattern` sees it, which may be in its near field."""
    spec = job.request.pattern
    return (
        job.array.with_focus(range=spec.range / job.placed.wavelength)
        if spec and spec.range
        else job.array
    )


def pattern_s(array: Array, points: int, ratio: float = 1.0) -> float:
    return SECONDS_PER_PRODUCT * power_work(array, points, ratio) + 4e-8 * points


def regions_s(job: Job) -> float:
    """Return the time to measure the null regions once."""
    total_s = 0.0
    for each in job.task.nulls.regions.values():
        array = each.region.array
        work = sum_work(array)
        if each.region.band.width and array.by_elements.response is not None:
            # Each frequency has currents of its own, so a sample takes a whole row.
            count = array.radiators.count
            work += count * (_RESPONSE_WORK + count * (array.by_elements.inner is not None))
        total_s += 3e-4 + (each.region.survey_size + 500) * (SECONDS_PER_PRODUCT * work + 2e-7)
    return total_s


def radiated_s(array: Array, ratio: float = 1.0) -> float:
    """Return the time to find the radiated power at one frequency."""
    array = array.radiators.with_focus(range=math.inf)
    if array.is_isotropic and array.layout.lattice is not None:
        return 3e-7 * array.count
    summed_s = 1e-8 * array.count**2 if array.is_isotropic else math.inf
    return min(
        summed_s,
        SECONDS_PER_PRODUCT * power_work(array, quadrature_size(array, ratio), ratio, survey=True),
    )
