"""What the array receives, analysed once for all the beams that adapt to it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from schemas.interference import InterferenceFields
from service.convert.interferers import read_interferers
from service.convert.job import Job, read_job
from service.convert.recordings import Recording, with_failed
from solvers.estimation.covariance import with_mirror_image
from solvers.estimation.sources.scene import Scene
from solvers.estimation.sources.search import find_sources
from solvers.estimation.sources.steering import Steering
from solvers.estimation.sources.subspace import Subspace
from solvers.estimation.sources.wanted import Wanted, find_wanted
from solvers.methods.adaptive import Rejection
from solvers.methods.interferers import Interferers
from solvers.methods.widening import widened
from solvers.model.beams import Beam
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.interference import Interference
from solvers.model.numerics import Complex, Integer


@dataclass(frozen=True, eq=False)
class Analysis:
    received: Interference  # as it was sent
    rejection: Rejection
    # With `look_uncertainty_deg`:
    scene: Scene | None = None
    wanted: Wanted | None = None

    @property
    def unwanted(self) -> Interference:
        """What was received, less the wanted signal where that is known."""
        return self.received if self.wanted is None else self.wanted.separation.interference


@dataclass(frozen=True, eq=False)
class Reception:
    job: Job  # in which the dead channels have failed
    beam: Beam  # turned to the wanted signal, if one was found
    recording: Recording | None
    interferers: Interferers
    dead_channels: Integer
    analysis: Analysis | None = None  # None if time ran out first
    turn_refusal: str | None = None  # the field that kept the beam from turning to the signal

    @property
    def wanted(self) -> Wanted | None:
        return None if self.analysis is None else self.analysis.wanted

    def output_power(self, weights: Complex) -> float:
        """Return the power at the output, to a factor that no weights change."""
        if self.analysis is not None:
            return self.analysis.received.output_power(weights)
        if self.recording is not None:
            return self.recording.output_power(self.job, weights)
        return self.interferers.output_power(self.beam, weights)

    def find_sources(self, received: Interference) -> Scene:
        assert self.recording is not None
        array = self.job.array
        subspace = Subspace.of(received, array.working, self.recording.snapshot_count)
        return find_sources(subspace, Steering(array, self.job.look), self.job.errors.scatter)


def check_sizes(request: InterferenceFields, job: Job, constraints: int = 0) -> None:
    """Refuse interference that is too large, beside so many further `constraints`."""
    interferers = len(request.interferers or ())
    job.budget.check("max_nulls", interferers, "interferers", "Send fewer.")
    job.budget.check("max_nulls", constraints, "constraints", "Send fewer.")
    if data := request.recording:
        field = "covariance" if request.covariance else "snapshots"
        entries = (constraints + data.columns) * job.array.count
    else:
        field = "interferers"
        entries = (constraints + interferers) * job.array.radiators.count
    remedy = f"Use fewer elements, or a smaller `{field}`."
    job.budget.check("max_matrix_entries", entries, field, remedy)


def read_reception(request: InterferenceFields, job: Job) -> Reception:
    recording = Recording(request) if request.recording else None
    dead = np.empty(0, np.intp) if recording is None else recording.dead_channels(job)
    if len(dead):
        job = read_job(with_failed(request, job, dead), job.budget, job.parts)
    interferers = Interferers.of(job.array, read_interferers(request, job))
    reception = Reception(job, job.task.aim(job.look), recording, interferers, dead)
    analysis = job.task.effort.in_time(lambda: _analyse(request, reception), lambda: None)
    return _turned(replace(reception, analysis=analysis))


def _analyse(request: InterferenceFields, reception: Reception) -> Analysis:
    job = reception.job
    radius_rad = math.radians(request.null_width_deg or 0) / 2
    if reception.recording is None:
        received = assumed = reception.interferers.interference(reception.beam)
        if radius_rad:
            spread = Interferers.of(job.array, read_interferers(request, job), radius_rad)
            assumed = spread.interference(reception.beam)
        return Analysis(received, Rejection.of(assumed, request.loading_db))

    received = reception.recording.interference(job)
    scene = wanted = None
    if request.look_uncertainty_deg is None:
        assumed = with_mirror_image(received, job.array, job.look)
    else:
        scene = reception.find_sources(received)
        wanted = find_wanted(scene, received, math.radians(request.look_uncertainty_deg))
        assumed = wanted.separation.interference
    if radius_rad:
        assumed = widened(assumed, job.array, radius_rad)
    return Analysis(received, Rejection.of(assumed, request.loading_db), scene, wanted)


def _turned(reception: Reception) -> Reception:
    """Turn the beam to the wanted signal, unless a mask or the elements' patterns forbid it."""
    wanted = reception.wanted
    if wanted is None or wanted.signal is None:
        return reception
    job = reception.job
    try:
        beam = job.task.aim(job.look.turned_to(wanted.signal.direction))
        job.task.spec(beam)
    except (InfeasibleError, InvalidInputError) as refusal:
        return replace(reception, turn_refusal=refusal.field)
    return replace(reception, beam=beam)
