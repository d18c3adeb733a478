"""A request in solver types, checked against the limits, with its shared work reserved."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from schemas.design import ChannelErrorSpec, DesignRequest, HardwareSpec, SceneRequest, TaperSpec
from schemas.directions import BandSpec
from service.budget import Budget
from service.convert.arrays import check_aperture, read_array
from service.convert.costs import reserve_nulling, reserve_report
from service.convert.tapers import read_taper
from service.convert.values import read_direction
from service.operation import Json
from solvers.analysis.depths import ChannelErrors
from solvers.hardware.controls import Attenuator, Controls
from solvers.hardware.goal import Goal, null_goal
from solvers.model.array import Array
from solvers.model.effort import Effort
from solvers.model.errors import InvalidInputError
from solvers.model.null_set import NullSet
from solvers.model.nulls import Band, Null
from solvers.model.numerics import Complex, Real
from solvers.model.tapers import steered_beam


@dataclass(frozen=True, eq=False)
class Beam:
    """A look direction and its plain beam: for one look, or with a first axis for several."""

    look: Real  # (..., 3)
    look_row: Complex  # (..., N)
    steered: Complex  # (..., N) tapered, with no nulls and no quantisation


@dataclass(frozen=True, eq=False)
class Job:
    request: SceneRequest
    budget: Budget
    positions: Json
    nulls: NullSet
    errors: ChannelErrors
    taper: Real
    controls: Controls = field(default_factory=Controls)
    effort: Effort = field(default_factory=Effort)
    normalize: str | None = None  # None leaves the weights at the scale they have
    flat_taper: bool = False  # whether a window was asked for, and this layout cannot carry it
    high_loss_db: float = 3.0  # a gain loss beyond this earns a warning

    @property
    def array(self) -> Array:
        return self.nulls.array

    def aim(self, look: Real) -> Beam:
        """Return the plain beam towards `look`, (3,) or (B, 3)."""
        rows = self.array.row(look) if look.ndim == 1 else self.array.rows(look)
        steered = steered_beam(self.array, self.taper, rows, phase_only=self.controls.phase_only)
        return Beam(look, rows, steered)

    def goal(self, beam: Beam) -> Goal:
        """Return the nulls as a goal for one beam, or refuse them as infeasible."""
        return null_goal(self.nulls, beam.look, beam.look_row, beam.steered)


def read_scene(
    request: SceneRequest,
    budget: Budget,
    *,
    band: BandSpec | None = None,
    errors: ChannelErrorSpec | None = None,
    beams: int = 1,
) -> Job:
    """Return a job that only measures, and reserve the work of reporting `beams` beams."""
    placed = read_array(request, budget)
    nulls = tuple(
        Null(read_direction(spec), spec.depth_db, spec.width_az_deg, spec.width_el_deg)
        for spec in request.nulls or ()
    )
    job = Job(
        request,
        budget,
        placed.positions,
        NullSet(placed.array, nulls, _read_band(band, request, placed.array, budget)),
        ChannelErrors(errors.phase_error_deg, errors.amplitude_error_db)
        if errors
        else ChannelErrors(),
        np.ones(placed.array.count),
    )
    reserve_report(request, job.nulls, budget, beams)
    return job


def read_job(
    request: DesignRequest,
    budget: Budget,
    *,
    taper: TaperSpec | None = None,
    band: BandSpec | None = None,
    beams: int = 1,
) -> Job:
    """Return a job that designs, and reserve all but the solver's own work for `beams` beams."""
    job = read_scene(request, budget, band=band, errors=request.hardware, beams=beams)
    amplitudes = read_taper(taper, job.array)
    windowed = taper is not None and taper.kind not in ("uniform", "custom")
    job = replace(
        job,
        taper=amplitudes,
        controls=_read_controls(request.hardware),
        effort=budget.effort(request),
        normalize=request.normalize,
        flat_taper=windowed and amplitudes.min() == 1,
    )
    reserve_nulling(job.nulls, job.controls, budget, beams)
    return job


def _read_band(
    spec: BandSpec | None, request: SceneRequest, array: Array, budget: Budget
) -> Band | None:
    if spec is None:
        return None
    if request.frequency_hz is None:
        raise InvalidInputError("frequency_hz", "Required for a band")
    band = Band(spec.low_hz / request.frequency_hz, spec.high_hz / request.frequency_hz)
    check_top_ratio(band.high, "band")
    check_aperture(array, band.high, budget)
    return band


def check_top_ratio(top_ratio: float, field: str) -> None:
    """Refuse a highest frequency so far from `frequency_hz` that one has the wrong unit."""
    if top_ratio > 1e3 or top_ratio < 1e-3:
        raise InvalidInputError(field, "Lies over 1000 times off frequency_hz; both are in Hz")


def _read_controls(spec: HardwareSpec | None) -> Controls:
    if spec is None:
        return Controls()
    attenuator = None
    if spec.attenuation_step_db and spec.attenuation_max_db:
        top_code = math.floor(spec.attenuation_max_db / spec.attenuation_step_db + 1e-9)
        attenuator = Attenuator(spec.attenuation_step_db, top_code)
    max_loss_db = 0.5 if spec.max_loss_db is None else spec.max_loss_db
    return Controls(spec.phase_only, spec.phase_bits, attenuator, max_loss_db)
