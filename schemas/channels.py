"""Requests and responses of /v1/channels and /v1/weights/phantom."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.array import ArrayRequest
from schemas.base import (
    WHOLE,
    AntennaDigestField,
    ComplexMatrix,
    ComplexVector,
    FieldError,
    Index,
    Request,
    Response,
    ResultWarning,
)
from schemas.design import BandField, DesignRequest, LookField, TaperField
from schemas.directions import refuse_ranges
from schemas.results import DirectionResult, PositionsResult, WeightsResponse

_Upsample = Annotated[int, Field(ge=1, le=256), WHOLE]


class InterpolationFields(ArrayRequest):
    """A line or a rectangular lattice, and where its sources may be."""

    method: Literal["mmse", "sinc"] = "mmse"
    """`mmse` has the least mean-square error over the sector. `sinc` is Zatserkovsky's formula."""
    u_min: float | None = Field(None, ge=-1, le=1)
    """The lowest direction cosine along x of any source; 0 says that u is positive. Default −1.
    With neither end given, /v1/weights/phantom takes the look's side."""
    u_max: float | None = Field(None, ge=-1, le=1)
    """The highest; 0 says that u is negative. Default 1."""
    v_min: float | None = Field(None, ge=-1, le=1)
    """On a plane: the lowest direction cosine along y, with the same defaults."""
    v_max: float | None = Field(None, ge=-1, le=1)
    """On a plane: the highest."""
    snr_db: float | None = Field(None, ge=-20, le=100)
    """`mmse`: the signal-to-noise ratio of one element, in dB. Less gives a smaller noise gain
    and a larger error. Default 60 for channels, and 30 for weights."""

    @model_validator(mode="after")
    def _check_interpolation(self) -> Self:
        array = self.array
        if array.elements:
            raise FieldError("array.elements", "Phantoms need equal elements; use array.element")
        array.refuse_on_route(
            ["roll_deg", "scattering", "subarrays"], "Phantoms need equal, separate elements"
        )
        if self.method == "sinc":
            self.refuse(["snr_db"], "method 'sinc'")
        for axis, low, high in (("u", self.u_min, self.u_max), ("v", self.v_min, self.v_max)):
            if low is not None and high is not None and high < low:
                raise FieldError(f"{axis}_max", f"Must not be below {axis}_min")
        return self


class ExtraElementSpec(Request):
    """One more element, half a step along +x from a real one, that measures the sign of u."""

    index: Index = 0
    """The real element, which must work."""
    snapshots: ComplexVector
    """The extra element's calibrated signal, linear: one value for each snapshot."""


class ChannelsRequest(InterpolationFields):
    """An array whose missing channels are to be made from the others."""

    upsample: _Upsample = 1
    """Output channels for each step of the lattice. 1 only regenerates failed elements, and 2
    also puts a phantom in each gap."""
    snapshots: ComplexMatrix | None = None
    """Signals to interpolate, linear: a row for each element and a column for each instant. A
    source at d gives cₙ gₙ exp(+j k rₙ·d). The rows of failed elements are not used."""
    extra_element: ExtraElementSpec | None = None
    """Measure the sign of u in each snapshot. `u_min` and `u_max` then bound |u|, by default
    from 0 to 1. Each snapshot's sources must all lie on one side."""

    @model_validator(mode="after")
    def _check_snapshots(self) -> Self:
        count = self.array.element_count
        extra = self.extra_element
        if self.snapshots and self.snapshots.rows != count:
            raise FieldError("snapshots.rows", f"Must be {count}, a row for each element")
        if extra is None:
            return self
        self.require(["snapshots"], "`extra_element`")
        if self.snapshots and len(extra.snapshots.re) != self.snapshots.columns:
            raise FieldError("extra_element.snapshots", f"Needs {self.snapshots.columns} values")
        if extra.index >= count or extra.index in (self.array.failed or []):
            raise FieldError("extra_element.index", "Must be the index of a working element")
        for name, end in (("u_min", self.u_min), ("u_max", self.u_max)):
            if (end or 0) < 0:
                raise FieldError(name, "With `extra_element` it bounds |u|, so cannot be negative")
        return self


class SectorResult(Response):
    """Where the sources were taken to be, as direction cosines."""

    u_min: float
    """The lowest along x."""
    u_max: float
    """The highest along x."""
    v_min: float
    """The lowest along y."""
    v_max: float
    """The highest along y."""


class ChannelsResponse(AntennaDigestField):
    """Real, regenerated and phantom channels, from the first element to the last, x fastest."""

    matrix: ComplexMatrix
    """Channels × elements: it turns the elements' signals into the channels, and takes out the
    calibration. With `extra_element` it is the one for positive u."""
    matrix_negative: ComplexMatrix | None = None
    """With `extra_element`: the one for negative u."""
    expected_error: float
    """The largest of `channel_errors`."""
    noise_gain: float
    """The largest of `channel_noise_gains`."""
    channel_errors: list[float]
    """Each channel's RMS error as a share of the signal, for a source anywhere in the sector and
    without noise. 0 for a working element, and near 1 where nothing can be known."""
    channel_noise_gains: list[float]
    """Each channel's noise power as a ratio to one element's: Σ|row of `matrix`|²."""
    snapshots: ComplexMatrix | None = None
    """The request's, interpolated: a row for each channel."""
    signs: list[int]
    """The sign of u measured in each snapshot, 1 or −1. Empty without `extra_element`."""
    sector: SectorResult
    """The sector, with its defaults filled in."""
    positions: PositionsResult
    """Where the channels are."""
    warnings: list[ResultWarning]
    """Anything that the caller should know, such as `undersampled` or `high_noise_gain`."""


class PhantomRequest(InterpolationFields, LookField, BandField, TaperField, DesignRequest):
    """A beam on real and phantom channels. The taper lies over all of them; a `custom` one has a
    value for each real element, and is interpolated."""

    upsample: _Upsample = 2
    """Channels for each step of the lattice. 2 puts a phantom in each gap."""

    @model_validator(mode="after")
    def _check_look(self) -> Self:
        refuse_ranges({"look": self.look}, "Phantoms interpolate plane waves")
        return self


class GhostLobeResult(DirectionResult):
    """A direction that the real elements cannot tell from the look direction."""

    level_db: float
    """The level there, in dB against the look direction."""


class PhantomResponse(WeightsResponse):
    """Weights on the real elements that stand for a beam on all the channels."""

    ghost_lobe: GhostLobeResult | None = None
    """The ghost nearest the array's normal, if one is visible. No fixed weights can remove it."""
    pattern_error: float
    """The RMS difference in |F| across the sector, as a share of the look direction's, from the
    plain beam of an array with a real element at every channel. Nulls and hardware add to it."""
    sector: SectorResult
    """The sector, with its defaults filled in."""
