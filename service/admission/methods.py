"""The work of each method, beyond what all beams share."""

from schemas.adaptive import AdaptiveRequest
from service.admission.beams import (
    SECONDS_PER_PRODUCT,
    admit_beams,
    admit_metrics,
    as_sampled,
    pattern_s,
    radiated_s,
    regions_s,
)
from service.budget import Budget
from service.convert.job import Job
from service.convert.sectors import FEWER_CHANNELS
from solvers.analysis.radiation_matrix import coupling_entries, rule_size
from solvers.methods.fir.bank import Fit
from solvers.methods.fir.design import SHORTER
from solvers.methods.line_nulls import LineIteration
from solvers.methods.shaped.shapes import cut_size
from solvers.methods.sparse.channels import Interpolator
from solvers.methods.sparse.landscape import sample_count
from solvers.methods.sparse.realizations import Study
from solvers.methods.sparse.thinning import FINE, Schedule
from solvers.methods.steering import Method
from solvers.methods.wideband.scene import NARROWER, Scene
from solvers.methods.wires.fragment import Fragment
from solvers.model.array import Array
from solvers.model.geometry import Lattice
from solvers.model.memory import SMALLER_ARRAY
from solvers.operators.far_field import sum_work


def admit_steering(job: Job, method: Method, beams: int = 1) -> None:
    admit_beams(job, beams)
    if not isinstance(method, LineIteration):
        return
    sweep_s = 2e-5 + len(job.task.nulls.nulls) * (1e-5 + 3e-8 * job.array.count)
    sweeps = min(12 * method.samples / job.array.count, 2000)
    job.budget.reserve(beams * sweeps * sweep_s, "samples", "Use fewer samples, or `projection`.")


def admit_minimax(job: Job) -> None:
    admit_beams(job)
    admit_metrics(job.array, job.budget, SMALLER_ARRAY, 20, "array")
    job.budget.reserve(
        5e-4 * job.array.count * job.array.aperture.dimensions, "array", SMALLER_ARRAY
    )


def admit_shaped(job: Job) -> None:
    admit_beams(job)
    count, samples = job.array.count, cut_size(job.array)
    solving_s = count**2 * (2e-9 * samples + 3e-10 * count) + 2e-7 * samples * (count + 60)
    job.budget.reserve(
        8e-3 + solving_s * (1 + 10 * job.task.controls.phase_only), "array", SMALLER_ARRAY
    )


def admit_adaptive(request: AdaptiveRequest, job: Job) -> None:
    admit_beams(job)
    budget, count = job.budget, job.array.count
    budget.check("max_nulls", len(request.interferers or ()), "interferers", "Send fewer.")
    budget.check("max_nulls", len(request.constraints or ()), "constraints", "Send fewer.")
    data = request.covariance or request.snapshots
    field = "covariance" if request.covariance else "snapshots" if data else "interferers"
    rows = len(request.constraints or ()) + (
        data.columns if data else len(request.interferers or ())
    )
    remedy = f"Use fewer elements, or a smaller `{field}`."
    budget.check(
        "max_matrix_entries", rows * (count if data else job.array.radiators.count), field, remedy
    )
    budget.reserve(3e-4 + rows * count * (2e-7 + 3e-9 * min(rows, count)), field, remedy)


def admit_wideband(job: Job, scene: Scene, frequencies: int, *, by_energy: bool) -> None:
    admit_beams(job)
    array, top = job.array, scene.band.high
    entries = array.count**2 if by_energy else coupling_entries(array)
    steps = 300 * (job.task.controls.phase_only or not by_energy or bool(job.task.nulls.nulls))
    solving_s = scene.node_count * (_coupling_s(array, top) + 2e-8 * entries) + steps * (
        1e-4 + 4e-9 * entries
    )
    job.budget.reserve(solving_s + by_energy * 1e-10 * array.count**3, "array", SMALLER_ARRAY)
    job.budget.check(
        "max_matrix_entries", frequencies * (8 + len(job.task.nulls.nulls)), "band", NARROWER
    )
    job.budget.reserve(
        2 * frequencies * (1e-4 + radiated_s(array, top) + _sectors_s(job)), "band", NARROWER
    )


def admit_filters(job: Job, fit: Fit, frequencies: int, *, by_least_squares: bool) -> None:
    array, length, aims = job.array, fit.sampling.length, len(job.task.nulls.nulls) + 1
    count, rows = array.count, min(4 * fit.count * aims, 3000)
    if by_least_squares:
        each_s = 3e-4 + 2 * _coupling_s(array, fit.band.high) + count**2 * (6e-8 + 6e-11 * count)
        solving_s = fit.count * each_s + 4 * rows**2 * (3e-8 + 1e-10 * rows + 2e-10 * count)
    else:
        solving_s = 2 * aims * (4 * count + 32) * (4 * length + 32) * (1e-7 + 3e-9 * count)
    filtering_s = (
        length**2 * (1e-10 * length + 1e-9 * fit.count) + 3e-8 * fit.count * aims * length * count
    )
    job.budget.check("max_matrix_entries", 2 * frequencies * count, "taps", SHORTER)
    widths_s = frequencies * (1e-3 + 300 * SECONDS_PER_PRODUCT * sum_work(array) + _sectors_s(job))
    job.budget.reserve(solving_s + filtering_s + widths_s + 20 * regions_s(job), "taps", SHORTER)


def admit_frequency_patterns(
    job: Job, rows: int, points: int, top_ratio: float, remedy: str
) -> None:
    job.budget.check("max_pattern_points", rows * points, "pattern", remedy)
    job.budget.reserve(
        rows * (2e-4 + pattern_s(as_sampled(job), points, top_ratio)), "pattern", remedy
    )


def admit_interpolation(interpolator: Interpolator, rows: int, budget: Budget) -> None:
    """Reserve the work to prepare the interpolator, and to take so many `rows` through it."""
    lines, count = (interpolator.along_y, interpolator.along_x), len(interpolator.gains)
    failed, sides = len(interpolator.failed), sum(line.count for line in lines)
    axes_s = sum(line.channels * line.count * (1e-7 + 6e-10 * line.count) for line in lines)
    rows_s = (rows + 2 * failed) * count * (1e-7 + 3e-10 * (sides + failed))
    disc_s = interpolator.is_disc * count**2 * (4e-8 + 2e-11 * count + 5e-11 * (rows + failed))
    budget.reserve(
        5e-4 + axes_s + rows_s + disc_s + 3e-6 * interpolator.channels, "array", FEWER_CHANNELS
    )


def admit_layouts(study: Study, count: int, budget: Budget) -> None:
    """Reserve the work to measure so many layouts of a thinned array."""
    scans, remedy = len(study.looks), "Ask for fewer realizations or scan angles."
    # A scan's figures are small objects, which weigh as much as some hundred numbers.
    budget.check(
        "max_matrix_entries", count * (2 * study.array.count + 200 * scans), "realizations", remedy
    )
    admit_metrics(study.array, budget, SMALLER_ARRAY, 0, "array")
    admit_metrics(study.array, budget, remedy, 1.5 * count * scans, "realizations")


def admit_thinning(study: Study, lattice: Lattice, schedule: Schedule, budget: Budget) -> None:
    samples, remedy = sample_count(lattice, FINE), "Ask for less effort, or fewer realizations."
    budget.check("max_matrix_entries", 4 * samples, "array", SMALLER_ARRAY)
    budget.check(
        "max_matrix_entries", schedule.starts * study.array.count * 2, "realizations", remedy
    )
    admit_layouts(study, schedule.measurements, budget)
    budget.reserve(
        schedule.steps * (5e-5 + 5e-9 * samples) + 5e-7 * samples * len(study.looks),
        "effort",
        remedy,
    )


def admit_wires(nodes: int, fragment: Fragment, field: str, budget: Budget) -> None:
    """Reserve the work to solve and tabulate antennas of so many `nodes` each."""
    unknowns, remedy = (
        len(fragment.quadrant) * nodes,
        "Use a smaller fragment, or fewer or shorter wires.",
    )
    filling_s = len(fragment.cells) * nodes**2 * (2.5e-7 + 3e-10 * nodes)
    budget.reserve(2e-3 + filling_s + 6e-11 * unknowns**3 + 3e-4 * nodes, field, remedy)


def _coupling_s(array: Array, ratio: float) -> float:
    entries, elements = coupling_entries(array), array.radiators.count
    components = 1 if array.patterns.is_parallel else 3
    directions = 0 if array.is_isotropic else rule_size(array, ratio)
    return 4e-8 * entries + directions * components * (2e-7 + 3e-8 * elements + 3e-10 * entries)


def _sectors_s(job: Job) -> float:
    """Return the time to measure the sectors at one frequency."""
    is_sector = any(not null.is_point for null in job.task.nulls.nulls)
    return is_sector * (5e-4 + regions_s(job) / 30)
