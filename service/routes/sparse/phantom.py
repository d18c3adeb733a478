"""POST /v1/weights/phantom"""

from collections.abc import Iterator

from schemas.channels import PhantomRequest, PhantomResponse
from service.convert.frames import Frames
from service.convert.job import Job, read_job
from service.convert.parts import Parts
from service.convert.sectors import (
    describe_undersampling,
    lattice_axes,
    read_ends,
    read_interpolator,
    read_lattice,
    write_sector,
)
from service.convert.tapers import read_taper
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.sizes import check_report
from service.report.warnings import Notice
from solvers.methods.sparse.phantom import Ghost, Phantoms, ghost_lobe, sector_about
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Real

_POOR_MATCH = 0.05


def plan(request: PhantomRequest, budget: Budget) -> Solve:
    """Form a beam on real and phantom channels, and fold it into weights on the real elements.

    Across the sector the pattern is that of the filled array. Outside it, a source in the ghost
    lobe still enters at full height: the method helps only where that side is empty.
    """
    parts = Parts(request.look, taper=request.taper, band=request.band)
    job = read_job(request, budget, parts.for_design(request))
    look = job.look
    phantoms = _read_phantoms(request, job, look.direction)
    check_report(request, job)

    def solve() -> Json:
        beam = job.task.aim(look)
        if request.taper is not None and request.taper.kind == "custom":
            taper = phantoms.stretch(job.task.controls.taper)
        else:
            taper = read_taper(request.taper, phantoms.filled.layout, phantoms.filled.working)
        solution, error = phantoms.steer(job.task, beam, taper)
        ghost = ghost_lobe(job.array, solution.setting.weights, look)
        notices = list(_notices(phantoms, error, ghost, job.frames))
        reporter = Reporter(job, request.method, lambda _: notices)
        return {
            **reporter.beam(beam, solution),
            "pattern_error": error,
            "sector": write_sector(phantoms.interpolator),
            **(
                {"ghost_lobe": {**job.frames.write(ghost.direction), "level_db": ghost.level_db}}
                if ghost
                else {}
            ),
        }

    return solve


def _read_phantoms(request: PhantomRequest, job: Job, look: Real) -> Phantoms:
    along_x, along_y = lattice_axes(read_lattice(request, job.array))
    u, v = look[:2].tolist()
    sector = (
        read_ends(request.u_min, request.u_max, sector_about(u, *along_x)),
        read_ends(request.v_min, request.v_max, sector_about(v, *along_y)),
    )
    for name, cosine, (low, high) in zip("uv", (u, v), sector, strict=True):
        if not low - 1e-9 <= cosine <= high + 1e-9:
            raise InfeasibleError(
                "look",
                f"The look direction has {name} = {cosine:.3g}, outside the sector from "
                f"{name}_min = {low:g} to {name}_max = {high:g}. Widen it, or leave it out.",
            )
    interpolator = read_interpolator(
        request, job.array, job.budget, upsample=request.upsample, sector=sector, default_snr_db=30
    )
    return Phantoms(job.array, interpolator)


def _notices(
    phantoms: Phantoms, error: float, ghost: Ghost | None, frames: Frames
) -> Iterator[Notice]:
    if reason := describe_undersampling(phantoms.interpolator):
        yield Notice("undersampled", reason)
    elif error > _POOR_MATCH:
        yield Notice(
            "poor_match",
            f"Across the sector the pattern is {error:.0%} RMS from the filled array's. A beam at "
            "the sector's edge, failed elements, nulls and coarse hardware all add to that.",
        )
    if ghost is not None:
        yield Notice(
            "ghost_lobe",
            f"A source at {frames.describe(ghost.direction)} enters at {ghost.level_db:z.1f} dB, "
            "and no fixed weights can stop it. Use these only where that side is empty, or "
            "measure the sign of u in each snapshot with /v1/channels.",
        )


OPERATION = Operation(
    "phantom",
    "/v1/weights/phantom",
    "Form a beam with phantom channels",
    PhantomRequest,
    PhantomResponse,
    plan,
)
