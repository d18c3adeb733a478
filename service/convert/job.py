"""A request in solver types."""

import math
from dataclasses import dataclass, replace

import numpy as np

from schemas.design import SceneRequest
from schemas.directions import BandSpec, PatternSpec
from service.convert.arrays import PlacedArray, Units, check_aperture, read_array
from service.convert.channel_response import check_span, read_relative_response, read_response
from service.convert.elements import check_frequencies
from service.convert.frames import Frames, read_frames
from service.convert.front_end import read_front_end
from service.convert.masks import read_masks
from service.convert.parts import NamedBand, Parts
from service.convert.points import PointReader
from service.convert.previous import read_previous
from service.convert.tapers import read_taper
from service.convert.tolerances import read_tolerances
from service.limits.budget import Budget
from solvers.methods.front_end import FrontEnd, Stage
from solvers.methods.task import Task
from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.channel_errors import ChannelErrors
from solvers.model.controls import Controls
from solvers.model.directions import FRONT
from solvers.model.errors import InvalidInputError
from solvers.model.look import Look
from solvers.model.numerics import Real
from solvers.spec.masks import PatternMask
from solvers.spec.nulls import NullSet

_MAX_RATIO = 1e3  # between a frequency and `frequency_hz`; beyond it, one has the wrong unit


@dataclass(frozen=True, eq=False)
class Job:
    parts: Parts
    budget: Budget
    task: Task  # on the channels that methods solve for: the elements, or else the subarrays
    points: PointReader
    units: Units
    is_full: bool  # whether the report has the metrics
    pattern: PatternSpec | None
    flat_taper: bool  # whether a window was asked for, and this layout cannot carry it
    front_end: FrontEnd
    stage: Stage

    @property
    def array(self) -> Array:
        return self.task.array

    @property
    def look(self) -> Look:
        return self.stage.look

    @property
    def placed(self) -> PlacedArray:
        return self.points.placed

    @property
    def frames(self) -> Frames:
        return self.points.frames

    @property
    def hardware(self) -> Controls:
        """The controls that the request's `hardware` describes."""
        return self.front_end.shared_controls or self.stage.elements.controls

    @property
    def errors(self) -> ChannelErrors:
        return self.task.tolerances.errors

    @property
    def drops_taper(self) -> bool:
        """Whether the objective sets the amplitudes, and the hardware does not hold the taper's."""
        subarrays = self.front_end.subarrays
        is_hybrid = subarrays is not None and subarrays.control == "hybrid"
        return self.parts.is_for_eirp and not (self.hardware.phase_only or is_hybrid)

    @property
    def depends_on_look(self) -> bool:
        """Whether beams in different directions need different tasks."""
        return self.front_end.depends_on_look(self.task, self.look)

    def towards(self, direction: Real, distance: float = math.inf) -> "Job":
        """Return the job of one beam, from one that has no look yet."""
        stage = self.front_end.stage(self.task, Look(direction, self.points.wanted, distance))
        return replace(self, task=stage.channels, stage=stage)

    def on_elements(self) -> "Job":
        """Return the job whose channels are the elements, which results are measured on."""
        if self.stage.scales is None:
            return self
        return replace(self, task=replace(self.stage.elements, masks=self.task.masks))


def read_job(request: SceneRequest, budget: Budget, parts: Parts) -> Job:
    """Return the job of any request with an array and nulls, and with these other `parts`."""
    frames = read_frames(request)
    points = PointReader(read_array(request, budget), frames, request.polarization)
    array, band = _across_band(request, parts, points.placed.array, budget)
    look = Look(FRONT, points.component(request.polarization, ""))
    amplitudes = read_taper(parts.taper, points.placed.layout, array.working)
    front_end, controls = read_front_end(request, parts, array, amplitudes)
    nulls = tuple(
        points.null(spec, f"nulls[{index}]") for index, spec in enumerate(request.nulls or ())
    )
    masks: tuple[PatternMask, ...] = ()
    if parts.masks:
        masks = tuple(map(points.mask, read_masks(parts.masks, frames, budget), parts.masks))
    effort = budget.effort(parts.search)
    tolerances = read_tolerances(request, parts, points.placed.wavelength)
    null_set = NullSet(array, nulls, band)
    previous = None
    if parts.previous is not None:
        previous = read_previous(parts.previous, front_end.subarrays, array.working)
    task = Task(null_set, controls, effort, masks, parts.max_loss_db, None, tolerances, previous)
    if request.pattern is not None:
        points.component(request.pattern.polarization, "pattern")
    stage = Stage(look, task, task)
    if parts.look is not None:
        distance = points.distance(parts.look, "look")
        look = Look(frames.direction(parts.look), look.polarisation, distance)
        stage = front_end.stage(task, look)
    is_window = parts.taper is not None and parts.taper.kind not in ("uniform", "custom")
    return Job(
        parts,
        budget,
        stage.channels,
        points,
        Units.of(request),
        is_full=request.report == "full",
        pattern=request.pattern,
        flat_taper=is_window and amplitudes.min() == 1,
        front_end=front_end,
        stage=stage,
    )


def _across_band(
    request: SceneRequest, parts: Parts, array: Array, budget: Budget
) -> tuple[Array, Band | None]:
    """Return the array with its channels' responses, and the band as finely as they need it."""
    design = parts.design_band
    band = design.band if design else read_band(parts.band, request.frequency_hz)
    reference_hz = request.frequency_hz or 1.0
    used = [parts.interferer_band] if parts.interferer_band else []
    if band is not None:
        used.append(design or NamedBand(band, "band"))
    edges = [edge for each in used for edge in (each.band.low, each.band.high)]
    for each in used:
        check_aperture(array, each.band.high, budget)
        edges_hz = each.band.low * reference_hz, each.band.high * reference_hz
        check_frequencies(request.array, *edges_hz, each.field)
    if band is not None:
        band = band.with_cycles(array.radiators.patterns.cycles(band))
    spec = request.channel_response
    if spec is None:
        return array, band
    span = min(edges, default=1.0), max(edges, default=1.0)
    if design:  # its plain beam counts on the calibration alone, so it needs only its own band
        check_span(spec, reference_hz, span)
        response = read_response(spec, array.working, reference_hz)
        array = replace(array, response=response)
    else:
        check_span(spec, reference_hz, (min(span[0], 1.0), max(span[1], 1.0)))
        gains, response = read_relative_response(spec, array.working, reference_hz)
        array = replace(
            array, calibration=array.calibration * gains, response=response if used else None
        )
    return array, band and band.with_cycles(response.cycles(band))


def read_band(spec: BandSpec | None, reference_hz: float | None) -> Band | None:
    if spec is None:
        return None
    low, high = read_ratios([spec.low_hz, spec.high_hz], reference_hz, "band").tolist()
    return Band(low, high) if low < high else Band.at(low)


def read_ratios(frequencies_hz: list[float], reference_hz: float | None, field: str) -> Real:
    """Return frequencies as ratios to the request's `frequency_hz`."""
    if reference_hz is None:
        raise InvalidInputError("frequency_hz", "Required for a band")
    ratios: Real = np.array(frequencies_hz) / reference_hz
    if not 1 / _MAX_RATIO <= ratios.max() <= _MAX_RATIO:
        raise InvalidInputError(field, "Lies over 1000 times off frequency_hz; both are in Hz")
    return ratios
