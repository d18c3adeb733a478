"""The requests and responses of /v1/calibration and /v1/calibration/plan."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.array import ArrayRequest, ReturnedArray
from schemas.base import (
    WHOLE,
    AntennaDigestField,
    ComplexMatrix,
    ComplexVector,
    Count,
    FieldError,
    Index,
    Polarization,
    ResultWarning,
)
from schemas.design import HardwareSpec
from schemas.directions import DirectionSpec
from schemas.platform import PlatformField

MOST_RECORDED_SOURCES = 32
_DATA_FIELDS = ("responses", "snapshots", "covariance", "readings", "readings_db")
# The fields that each kind of data needs, and those that it may have.
_COMPANIONS = {
    "responses": ((), ("estimate_positions",)),
    "snapshots": ((), ("min_baseline",)),
    "covariance": ((), ("min_baseline", "snapshot_count")),
    "readings": (("weights",), ()),
    "readings_db": (("weights",), ()),
}


class SourceSpec(DirectionSpec):
    """A source at a known place."""

    polarization: Polarization | None = None
    """For vector elements: the source's polarisation, in the array's frame. Default: the one that
    the elements share."""


class SourcesRequest(PlatformField, ArrayRequest):
    """An array, and the sources that it is measured with."""

    sources: list[SourceSpec]
    """Where the sources are. Give a probe in the near field its `range`."""

    @model_validator(mode="after")
    def _check_platform_is_used(self) -> Self:
        if not any(self.in_earth_frame()):
            self.refuse(["platform"], "no source that is given by bearing_deg")
        return self


class CalibrationRequest(SourcesRequest):
    """Measurements of known sources: `responses`, `snapshots`, `covariance`, or `weights` with
    `readings` or `readings_db`.

    A source at d gives xₙ = cₙ gₙ(d) exp(+j k rₙ·d), and a reading is Σ wₙ xₙ. The data have an
    entry for each element. With `subarray` control, they may have one for each subarray instead.
    """

    responses: ComplexMatrix | None = None
    """Elements × sources, linear. A column is what the channels gave for that source alone, to any
    complex factor of its own."""
    estimate_positions: bool | None = None
    """With `responses`: whether to fit the elements' positions too. Default false."""
    snapshots: ComplexMatrix | None = None
    """Samples of x, elements × time, in any linear unit, of up to 32 uncorrelated sources at once,
    of unknown powers."""
    covariance: ComplexMatrix | None = None
    """E[x xᴴ] of the same, elements × elements. Hermitian."""
    snapshot_count: Annotated[int, Field(ge=1, le=10**9), WHOLE] | None = None
    """How many independent snapshots `covariance` is the mean of. The uncertainty needs it."""
    min_baseline: float | None = Field(None, ge=0, le=1e12)
    """With `snapshots` or `covariance`: leave out the pairs of elements that are closer than this,
    in `array.unit`. Default 0."""
    weights: ComplexMatrix | None = None
    """Readings × elements: the weights that were applied while one source was read."""
    readings: ComplexVector | None = None
    """The complex sum for each row of `weights`, linear, to a common factor."""
    readings_db: list[Annotated[float, Field(ge=-1000, le=1000)]] | None = None
    """The power of the sum for each row of `weights`, in dB, to a common offset."""

    @property
    def data_field(self) -> str:
        """The name of the field that holds the measurements."""
        return next(name for name in _DATA_FIELDS if name in self.model_fields_set)

    @property
    def data_channels(self) -> int:
        """How many channels the data have an entry for."""
        if self.weights:
            return self.weights.columns
        matrix = self.responses or self.snapshots or self.covariance
        assert matrix is not None
        return matrix.rows

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        self._check_kind_of_data()
        self._check_channels()
        if self.responses:
            self._check_responses(self.responses)
        elif self.weights:
            self._check_readings(self.weights)
        elif len(self.sources) > MOST_RECORDED_SOURCES:
            raise FieldError(
                "sources",
                f"A recording can have up to {MOST_RECORDED_SOURCES} sources; list the strongest",
            )
        if self.covariance and self.covariance.columns != self.covariance.rows:
            count = self.covariance.rows
            raise FieldError("covariance", f"Must be square: {count} rows and {count} columns")
        return self

    def _check_kind_of_data(self) -> None:
        if self.model_fields_set.isdisjoint(_DATA_FIELDS):
            if self.weights:
                raise FieldError("readings", "Required for `weights`, unless readings_db is given")
            raise FieldError(
                "responses",
                "A calibration needs data: responses, snapshots, covariance, or weights with "
                "readings or readings_db",
            )
        kind = self.data_field
        self.refuse([name for name in _DATA_FIELDS if name != kind], f"`{kind}`")
        required, optional = _COMPANIONS[kind]
        self.require(required, f"`{kind}`")
        others = ["weights", "snapshot_count", "min_baseline"]
        # Some clients send false for a flag that was never set.
        others += ["estimate_positions"] if self.estimate_positions else []
        self.refuse([name for name in others if name not in required + optional], f"`{kind}`")

    def _check_channels(self) -> None:
        array = self.array
        given = self.data_channels
        if given == array.element_count:
            return
        needed = f"{array.element_count} elements"
        if array.shares_weights:
            if given == array.subarray_count:
                return
            needed += f" in {array.subarray_count} subarrays"
        field = "weights" if self.weights else self.data_field
        matrix: ComplexMatrix = getattr(self, field)
        message = f"Has {given} {'columns' if self.weights else 'rows'} for {needed}"
        if array.element_count in (matrix.rows, matrix.columns):
            message += "; it seems to be transposed"
        elif array.has_feed and given == array.subarray_count:
            message += "; hybrid subarrays are calibrated element by element"
        raise FieldError(field, message)

    def _check_responses(self, responses: ComplexMatrix) -> None:
        if responses.columns != len(self.sources):
            counts = f"{responses.columns} columns for {len(self.sources)} sources"
            raise FieldError("responses", f"Has {counts}")
        if not self.estimate_positions:
            return
        if responses.rows != self.array.element_count:
            raise FieldError("estimate_positions", "Needs a row of responses for each element")
        if any(each.phase_origin == "array" for each in self.array.patterns):
            raise FieldError(
                "estimate_positions",
                "Embedded patterns hold the positions in their phases, so none can be fitted; "
                "leave it out",
            )

    def _check_readings(self, weights: ComplexMatrix) -> None:
        if len(self.sources) != 1:
            raise FieldError("sources", "Readings are of one source; list that one alone")
        count = len(self.readings.re if self.readings else self.readings_db or ())
        if count != weights.rows:
            raise FieldError(
                self.data_field, f"Has {count} entries for the {weights.rows} rows of weights"
            )


class CalibrationResponse(AntennaDigestField):
    """The array as it was measured."""

    array: ReturnedArray
    """The request's, with `calibration`, `failed` and any fitted positions, ready to send back.
    The calibration has an RMS size of 1 over the working channels, and its sum has no phase. It is
    0 for a failed element. With fitted positions the array is `custom`, about the same centroid."""
    phase_error_deg: float | None = None
    """The RMS uncertainty of the channels' phases, in degrees, ready for `hardware`. Left out where
    the data cannot tell it."""
    amplitude_error_db: float | None = None
    """The same of their gains, in dB."""
    position_error: float | None = None
    """The same of each fitted coordinate, in `array.unit`."""
    residual_db: float
    """The share of the data's power that the fit leaves, in dB, outliers included. Of a recording,
    the data are the correlations of the pairs in use. Of powers, they are the amplitudes."""
    warnings: list[ResultWarning]
    """What the data do not determine, and what does not fit."""


class CalibrationPlanRequest(SourcesRequest):
    """An array whose gains are to be found with a power meter and one source."""

    hardware: HardwareSpec | None = None
    """What the hardware can set. Default: any amplitude and any phase."""
    count: Count | None = None
    """How many readings to plan. Default: eight for each working channel, and at least 32."""
    seed: Index = 0
    """The seed of the random phases. The same request gives the same bytes."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if len(self.sources) != 1:
            raise FieldError("sources", "A plan is for one source; list that one alone")
        return self


class CalibrationPlanResponse(AntennaDigestField):
    """The settings to load, one after another, while the power is read."""

    weights: ComplexMatrix
    """Readings × elements. Send them to /v1/calibration with the powers as `readings_db`."""
    phase_code: list[int]
    """The phase shifters' codes, in the order of `weights`. Empty with continuous phase."""
    attenuation_code: list[int]
    """The attenuators' codes, in the same order. Empty without attenuators."""
    warnings: list[ResultWarning]
    """What these readings will not determine."""
