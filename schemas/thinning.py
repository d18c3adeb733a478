"""The request and response of /v1/thinning."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.array import ArrayRequest, ReturnedArray
from schemas.base import WHOLE, AntennaDigestField, Count, FieldError, Response, ResultWarning
from schemas.design import SearchFields, TaperField
from schemas.directions import DirectionSpec, refuse_ranges
from schemas.platform import PlatformField
from schemas.results import DirectionResult, MetricsResult, PositionsResult, SolverResult


class ThinningRequest(SearchFields, TaperField, PlatformField, ArrayRequest):
    """An array, and how many of its elements to keep."""

    keep: Count
    """How many elements stay on. Failed ones stay off."""
    method: Literal["optimize", "random"] = "optimize"
    """`optimize` searches a lattice for the lowest peak sidelobe. `random` is Yurtsev's study:
    it draws layouts of any array, measures each, and returns the best."""
    scan: list[DirectionSpec] | None = None
    """The directions that the beam will be steered to. Default: broadside."""
    max_broadening: float = Field(1.3, ge=1, le=100)
    """The most that the half-power width may grow, as a ratio to that with every working
    element on: in azimuth and in elevation, at every scan angle."""
    realizations: Annotated[int, Field(ge=1, le=100_000), WHOLE] | None = None
    """`random`: how many layouts to draw; default 20. `optimize`: how many random starts;
    by default from 2 for a large lattice to 24 for a small one."""
    criterion: Literal["sidelobe", "cut_sidelobe", "directivity", "beamwidth"] = "sidelobe"
    """What makes a layout best, at its worst scan angle: the lowest sidelobe in the whole
    visible region or in the principal cuts, the highest directivity, or the least broadening.
    `optimize` takes only `sidelobe`."""
    effort: float | None = Field(None, ge=0.01, le=1000)
    """`optimize`: the length of the search, as a multiple of the default, 1."""

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        self.array.refuse_on_route(
            ["scattering", "subarrays"], "Thinning switches off separate, uncoupled elements"
        )
        refuse_ranges({"scan": self.scan}, "Thinning is for the far field")
        if self.method == "optimize":
            self.array.refuse_on_route(["roll_deg"], "Method 'optimize' needs aligned elements")
        if self.method == "random":
            self.refuse(["effort"], "method 'random'")
        elif self.criterion != "sidelobe":
            raise FieldError("criterion", "Method 'optimize' lowers the sidelobe; use 'random'")
        return self


class ScanResult(MetricsResult):
    """One layout's beam at one scan angle, with the taper and without nulls."""

    look: DirectionResult
    """The scan angle."""
    sidelobe_az_db: float
    """The highest sidelobe in the azimuth cut through the look direction, in dB; −300 if none."""
    sidelobe_el_db: float
    """The same in the elevation cut, in dB."""
    directivity_times_fill_dbi: float
    """`directivity_dbi` times the fill factor, in dBi: the figure of Yurtsev's formula 8."""


class RealizationResult(Response):
    """One layout, measured."""

    active: list[int]
    """The indices of the elements that stay on, rising."""
    peak_sidelobe_db: float
    """The highest sidelobe at any scan angle, in dB."""
    broadening: float
    """The largest ratio of a half-power width to that with every working element on."""
    scans: list[ScanResult]
    """The figures at each scan angle, in the request's order."""


class ThinningResponse(RealizationResult, AntennaDigestField):
    """The best layout, and all that were measured."""

    array: ReturnedArray
    """The request's array with the removed elements listed as `failed`, for any other route."""
    fill_factor: float
    """The elements kept, as a share from 0 to 1 of all the array's places."""
    metrics: MetricsResult
    """The beam's figures at the scan angle where its sidelobe is highest."""
    look: DirectionResult
    """That scan angle."""
    met: bool
    """Whether `broadening` is within `max_broadening`. A miss comes with a warning."""
    full_array: list[ScanResult]
    """The figures at each scan angle with every working element on."""
    realizations: list[RealizationResult]
    """`random`: every layout, in the order drawn. `optimize`: the search's best few."""
    best: int
    """The index in `realizations` of the layout returned."""
    positions: PositionsResult
    """Every place in the array, kept or not."""
    solver: SolverResult
    """How the result was reached."""
    warnings: list[ResultWarning]
    """Anything that the caller should know, such as a `grating_lobe` that survives thinning."""
