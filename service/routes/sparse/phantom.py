"""POST /v1/weights/phantom"""

from dataclasses import replace

import numpy as np

from schemas.channels import PhantomRequest, PhantomResponse
from service.budget import Budget
from service.convert.job import Job, read_job
from service.convert.sectors import (
    FEWER_CHANNELS,
    describe_undersampling,
    lattice_axes,
    read_ends,
    read_interpolator,
    write_sector,
)
from service.convert.tapers import read_taper
from service.convert.values import read_direction, write_direction
from service.operation import Json, Operation, Solve
from service.report.beams import finish, reported_weights
from service.report.warnings import name_direction, warn
from solvers.analysis.far_field import FarField
from solvers.analysis.grating import lattice_grating_lobe
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Complex, Real, scalar_db
from solvers.narrowband.projection import project_nulls
from solvers.sparse.phantom import Phantoms, sector_about

_POOR_MATCH = 0.05


def plan(request: PhantomRequest, budget: Budget) -> Solve:
    """Form a beam on real and phantom channels, and fold it into weights on the real elements.

    Across the sector the pattern is that of the filled array. Outside it, a source in the ghost
    lobe still enters at full height: the method helps only where that side is empty.
    """
    job = read_job(request, budget, taper=request.taper, band=request.band)
    look = np.array(read_direction(request.look))
    phantoms = _read_phantoms(request, job, look)
    budget.check("max_matrix_entries", 4 * phantoms.sector_samples, "array", FEWER_CHANNELS)
    budget.reserve(phantoms.cost_s(), "array", FEWER_CHANNELS)

    def solve() -> Json:
        beam = job.aim(look)
        is_custom = request.taper is not None and request.taper.kind == "custom"
        taper = (
            phantoms.stretch(job.taper) if is_custom else read_taper(request.taper, phantoms.filled)
        )
        filled = phantoms.filled_beam(taper, look)
        start = phantoms.interpolator.fold(filled)
        if abs(beam.look_row @ start) <= 1e-6 * np.abs(beam.look_row * start).sum():
            raise InfeasibleError("look", "In this sector the phantoms cancel the look direction.")
        design = project_nulls(start, job.goal(replace(beam, steered=start)), job.effort)
        response = finish(job, beam, design, request.method)
        weights = reported_weights(response)
        _add_match(response, phantoms, phantoms.pattern_error(weights, filled, look))
        _add_ghost(response, job, weights, look)
        return response

    return solve


def _read_phantoms(request: PhantomRequest, job: Job, look: Real) -> Phantoms:
    along_x, along_y = lattice_axes(job.array)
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


def _add_match(response: Json, phantoms: Phantoms, error: float) -> None:
    response["pattern_error"], response["sector"] = error, write_sector(phantoms.interpolator)
    if reason := describe_undersampling(phantoms.interpolator):
        warn(response, "undersampled", reason)
    elif error > _POOR_MATCH:
        warn(
            response,
            "poor_match",
            f"Across the sector the pattern is {error:.0%} RMS from the filled array's. A beam at "
            "the sector's edge, failed elements, nulls and coarse hardware all add to that.",
        )


def _add_ghost(response: Json, job: Job, weights: Complex, look: Real) -> None:
    ghost = lattice_grating_lobe(job.array, look)
    if ghost is None:
        return
    at_ghost, at_look = FarField(job.array, weights).power(np.array([ghost, look])).tolist()
    level_db = scalar_db(at_ghost / max(at_look, 1e-200))
    response["ghost_lobe"] = {**write_direction(ghost), "level_db": level_db}
    warn(
        response,
        "ghost_lobe",
        f"A source at {name_direction(ghost)} enters at {level_db:z.1f} dB, and no fixed weights "
        "can stop it. Use these only where that side is empty, or measure the sign of u in each "
        "snapshot with /v1/channels.",
    )


OPERATION = Operation(
    "phantom",
    "/v1/weights/phantom",
    "Form a beam with phantom channels",
    PhantomRequest,
    PhantomResponse,
    plan,
)
