"""A request in solver types."""

import math
from dataclasses import dataclass, replace

import numpy as np

from schemas.design import ChannelErrorSpec, SceneRequest, SearchFields, TaperSpec
from schemas.directions import BandSpec, DirectionSpec, NullSpec
from schemas.fir import FirRequest
from schemas.wideband import WidebandRequest
from service.convert.arrays import PlacedArray, check_aperture, read_array
from service.convert.elements import check_frequencies
from service.convert.front_end import read_front_end, read_response
from service.convert.masks import read_masks
from service.convert.points import PointReader
from service.convert.tapers import read_taper
from service.convert.values import read_direction, read_look
from service.limits.budget import Budget
from service.operation import Json
from solvers.analysis.depths import ChannelErrors
from solvers.methods.front_end import FrontEnd, Stage
from solvers.methods.task import Task
from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.controls import Controls
from solvers.model.directions import THETA_PHI
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Real
from solvers.model.polarisation import TOTAL
from solvers.spec.nulls import Null, NullSet

_MAX_RATIO = 1e3  # between a frequency and `frequency_hz`; beyond it, one has the wrong unit
_DEFAULT_SEARCH = SearchFields()


@dataclass(frozen=True, eq=False)
class Job:
    request: SceneRequest
    budget: Budget
    task: Task  # on the channels that methods solve for: the elements, or else the subarrays
    points: PointReader
    errors: ChannelErrors
    normalize: str | None  # None leaves the weights at the scale they have
    flat_taper: bool  # whether a window was asked for, and this layout cannot carry it
    front_end: FrontEnd
    stage: Stage

    @property
    def array(self) -> Array:
        return self.task.array

    @property
    def placed(self) -> PlacedArray:
        return self.points.placed

    @property
    def positions(self) -> Json:
        return self.placed.positions

    @property
    def hardware(self) -> Controls:
        """The controls that the request's `hardware` describes."""
        return self.front_end.shared_controls or self.stage.elements.controls

    def towards(self, look: Real, distance: float = math.inf) -> "Job":
        """Return the job of one beam, from one that has no look yet."""
        if distance == math.inf and not self.front_end.depends_on_look(self.task):
            return self
        stage = self.front_end.stage(self.task, look, distance)
        return replace(self, task=stage.channels, stage=stage)

    def on_elements(self) -> "Job":
        """Return the job whose channels are the elements, which results are measured on."""
        if self.stage.scales is None:
            return self
        return replace(self, task=replace(self.stage.elements, masks=self.task.masks))


def read_job(request: SceneRequest, budget: Budget, band: Band | None = None) -> Job:
    """Return the job of any request with an array and nulls. `band` replaces the request's own.

    If the request has no `look`, the route must take the job `towards` each of its own.
    """
    points = PointReader(read_array(request, budget), request.polarization)
    taper: TaperSpec | None = getattr(request, "taper", None)
    hardware: ChannelErrorSpec | None = getattr(request, "hardware", None)
    array, band = _across_band(request, points.placed.array, band, budget)
    if request.polarization != TOTAL:
        array = array.with_focus(polarisation=points.component(request.polarization, ""))
    given = points.placed.layout
    amplitudes = read_taper(taper, array if array.layout is given else replace(array, layout=given))
    front_end, controls = read_front_end(request, hardware, array, amplitudes)
    nulls = [
        points.null(read_null(spec), spec, f"nulls[{at}]")
        for at, spec in enumerate(request.nulls or ())
    ]
    masks = getattr(request, "masks", None)
    task = Task(
        NullSet(array, tuple(nulls), band),
        controls,
        budget.effort(request if isinstance(request, SearchFields) else _DEFAULT_SEARCH),
        tuple(map(points.mask, read_masks(masks, budget), masks)) if masks else (),
        getattr(request, "max_loss_db", None),
    )
    if request.pattern is not None:
        points.component(request.pattern.polarization, "pattern")
    errors = (hardware.phase_error_deg, hardware.amplitude_error_db) if hardware else ()
    is_window = taper is not None and taper.kind not in ("uniform", "custom")
    job = Job(
        request,
        budget,
        task,
        points,
        ChannelErrors(*errors),
        getattr(request, "normalize", None),
        is_window and amplitudes.min() == 1,
        front_end,
        Stage(task, task),
    )
    look: DirectionSpec | None = getattr(request, "look", None)
    if look is None or (look.range is None and not front_end.depends_on_look(task)):
        return job
    return job.towards(read_look(look), points.distance(look, "look"))


def _across_band(
    request: SceneRequest, array: Array, band: Band | None, budget: Budget
) -> tuple[Array, Band | None]:
    """Return the array with its channels' responses, and the band as finely as they need it."""
    band = band or read_band(getattr(request, "band", None), request.frequency_hz)
    reference_hz = request.frequency_hz or 1.0
    if band is not None:
        check_aperture(array, band.high, budget)
        field = "band" if getattr(request, "band", None) else "frequencies_hz"
        check_frequencies(request.array, band.low * reference_hz, band.high * reference_hz, field)
        band = band.with_cycles(array.patterns.cycles(band))
    if request.channel_response is None:
        return array, band
    span = (1.0, 1.0) if band is None else (band.low, band.high)
    # A wideband design counts its plain beam on the calibration alone, and needs only its band.
    if isinstance(request, WidebandRequest | FirRequest):
        response = read_response(request.channel_response, array, reference_hz, span)
        array = array.with_channels(response=response)
    else:
        span = min(span[0], 1.0), max(span[1], 1.0)
        gains, response = read_response(
            request.channel_response, array, reference_hz, span
        ).relative()
        array = array.with_channels(gains=array.gains * gains, response=band and response)
    return array, band and band.with_cycles(response.cycles(band))


def read_null(spec: NullSpec) -> Null:
    direction = read_direction(spec)
    depth_db = spec.depth_db
    if spec.theta_deg is not None and (spec.width_theta_deg or spec.width_phi_deg):
        widths_deg = spec.width_theta_deg, spec.width_phi_deg
        return Null(direction, depth_db, widths_deg, THETA_PHI, (spec.theta_deg, spec.phi_deg or 0))
    return Null(direction, depth_db, (spec.width_az_deg, spec.width_el_deg))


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
