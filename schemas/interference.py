"""The interference that a beam adapts to, and what is left of it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import WHOLE, ComplexMatrix, Component, FieldError
from schemas.design import DesignRequest
from schemas.directions import DirectionSpec
from schemas.results import DirectionResult


class InterfererSpec(DirectionSpec):
    """A source to reject."""

    inr_db: float = Field(30.0, ge=-100, le=120)
    """Its power over the noise, in dB, in one channel whose gain and element field are 1."""
    polarization: Component | None = None
    """The component that it is received by. Default `total`: it has `inr_db` in each of two
    orthogonal polarisations, uncorrelated."""
    bandwidth_hz: float | None = Field(None, ge=0, le=1e15)
    """Its power is spread evenly over this band about `frequency_hz`, in Hz. Default 0, a tone."""


class InterferenceFields(DesignRequest):
    """What the array receives: `covariance`, `snapshots` or `interferers`."""

    covariance: ComplexMatrix | None = None
    """E[x xᴴ], elements × elements, in any unit of power. Hermitian and positive semidefinite.
    With `hybrid` or `subarray` control it has a row for each subarray."""
    snapshot_count: Annotated[int, Field(ge=1, le=10**9), WHOLE] | None = None
    """How many snapshots `covariance` is the mean of, which sets the loading. Default: a regular
    matrix is taken as exact, unless its eigenvalues scatter as those of too few snapshots do."""
    snapshots: ComplexMatrix | None = None
    """Samples of x, elements × time, in any linear unit. With `hybrid` or `subarray` control a
    row is a subarray's: the sum of its elements' signals, each times its `hybrid` setting."""
    interferers: list[InterfererSpec] | None = None
    """Uncorrelated sources, over white noise."""
    snr_db: float | None = Field(None, ge=-200, le=200)
    """The wanted signal's power over the noise in one channel, in dB, for `sinr_db`. Not with
    `covariance` or `snapshots`. Default 0."""
    loading_db: float | None = Field(None, ge=-300, le=120)
    """Diagonal loading, in dB over the noise, which for data is estimated from the weakest
    eigenvalues. Default: none for interferers and a regular covariance, and otherwise as much as
    the data need."""
    look_uncertainty_deg: float | None = Field(None, ge=0, le=90)
    """Says that the data may hold the wanted signal, within this angle of `look`, in degrees; 0 is
    allowed. The signal and its echoes are then not rejected, and the beam is turned to it. The
    errors in `hardware` are allowed for. Default: all that the data hold is interference."""
    null_width_deg: float | None = Field(None, ge=0, le=90)
    """Each interferer is rejected across this full width, in degrees, in case it moves. For
    measured data the width holds in direction cosines, so it grows off broadside. Default 0."""

    @property
    def recording(self) -> ComplexMatrix | None:
        """The measured data, of either kind."""
        return self.covariance or self.snapshots

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if not self.covariance:
            self.refuse(["snapshot_count"], "no `covariance`")
        if self.covariance:
            self.refuse(["snapshots", "interferers", "snr_db"], "`covariance`")
        elif self.snapshots:
            self.refuse(["interferers", "snr_db"], "`snapshots`")
        else:
            self.refuse(["look_uncertainty_deg"], "no `covariance` or `snapshots`")
            if not self.interferers:
                self.refuse(["null_width_deg"], "no `covariance`, `snapshots` or `interferers`")
        count = self.array.channel_count
        channels = "subarrays" if self.array.has_feed else "elements"
        for name, matrix in (("covariance", self.covariance), ("snapshots", self.snapshots)):
            if matrix and matrix.rows != count:
                raise FieldError(name, f"Has {matrix.rows} rows for {count} {channels}")
        if self.covariance and self.covariance.columns != count:
            raise FieldError("covariance", f"Must be square: {count} rows and {count} columns")
        return self

    @model_validator(mode="after")
    def _check_bandwidths(self) -> Self:
        for index, interferer in enumerate(self.interferers or ()):
            if not interferer.bandwidth_hz:
                continue
            field = f"interferers[{index}].bandwidth_hz"
            if self.frequency_hz is None:
                raise FieldError("frequency_hz", f"Required for {field}")
            if interferer.bandwidth_hz >= 2 * self.frequency_hz:
                raise FieldError(field, "Must be under twice frequency_hz; both are in Hz")
        return self


class InterfererResult(DirectionResult):
    """What is left of an interferer."""

    depth_db: float
    """The pattern's level towards it, in dB against the look direction. With `bandwidth_hz` it is
    the mean over that band, against the look at `frequency_hz`."""
    expected_depth_db: float
    """The same with the channel errors, from the mean powers, in dB."""


class SignalResult(DirectionResult):
    """The wanted signal, as it was found in the data."""

    level_db: float
    """Its estimated power over the noise, in dB, as `snr_db` counts it."""


class SourceResult(DirectionResult):
    """A source that was found in the data."""

    level_db: float
    """Its estimated power over the noise, in dB, as `inr_db` counts it."""
    depth_db: float
    """The level of the described array's pattern towards it, in dB against the look direction."""
    measured_depth_db: float
    """How far it is suppressed: the same level for the responses that the data show the channels
    to have, in dB. Where the channels have errors, this is the one to believe. It is no deeper
    than the number of snapshots can vouch for."""
