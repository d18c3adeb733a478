"""The request and response of /v1/weights/adaptive."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import WHOLE, ComplexMatrix, ComplexNumber, Component, FieldError
from schemas.design import BandField, DesignRequest, LookField, TaperSpec
from schemas.directions import DirectionSpec
from schemas.masks import MaskedDesignFields
from schemas.results import DirectionResult, WeightsResponse


class InterfererSpec(DirectionSpec):
    """A source to reject."""

    inr_db: float = Field(30.0, ge=-100, le=120)
    """Its power over the noise, in dB, in one channel whose gain and element field are 1."""
    polarization: Component | None = None
    """The component that it is received by. Default `total`: it has `inr_db` in each of two
    orthogonal polarisations, uncorrelated."""


class ConstraintSpec(DirectionSpec):
    """A direction in which the response is fixed."""

    gain: ComplexNumber | None = None
    """F(direction) / F(look), linear, of magnitude up to 1000. Default 1."""

    @model_validator(mode="after")
    def _check_gain(self) -> Self:
        if self.gain and abs(complex(self.gain.re, self.gain.im)) > 1000:
            raise FieldError("gain", "Its magnitude must not exceed 1000")
        return self


class AdaptiveRequest(LookField, MaskedDesignFields, BandField, DesignRequest):
    """A beam that rejects what the array hears: `covariance`, `snapshots` or `interferers`.

    A source at d gives xₙ = cₙ gₙ(d) exp(+j k rₙ·d), and the output is Σ wₙ xₙ.
    """

    taper: TaperSpec | None = None
    """The beam to keep where there is no interference. Default: none, for the highest SINR."""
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
    constraints: list[ConstraintSpec] | None = None
    """Further directions with a fixed response (LCMV)."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if not self.covariance:
            self.refuse(["snapshot_count"], "no `covariance`")
        if self.covariance:
            self.refuse(["snapshots", "interferers", "snr_db"], "`covariance`")
        elif self.snapshots:
            self.refuse(["interferers", "snr_db"], "`snapshots`")
        count = self.array.channel_count
        channels = "subarrays" if self.array.has_feed else "elements"
        for name, matrix in (("covariance", self.covariance), ("snapshots", self.snapshots)):
            if matrix and matrix.rows != count:
                raise FieldError(name, f"Has {matrix.rows} rows for {count} {channels}")
        if self.covariance and self.covariance.columns != count:
            raise FieldError("covariance", f"Must be square: {count} rows and {count} columns")
        return self


class InterfererResult(DirectionResult):
    """What is left of an interferer."""

    depth_db: float
    """The pattern's level towards it, in dB against the look direction."""
    expected_depth_db: float
    """The same with the channel errors, from the mean powers, in dB."""


class SourceResult(DirectionResult):
    """A source that was found in the data."""

    level_db: float
    """Its estimated power over the noise, in dB, as `inr_db` counts it."""


class ConstraintResult(DirectionResult):
    """What a constraint came to."""

    gain: ComplexNumber
    """F(direction) / F(look), linear."""
    met: bool
    """Whether it is within 5% of the gain asked for, or within 0.001."""


class AdaptiveResponse(WeightsResponse):
    """Weights, and what they do to the interference."""

    loading_db: float
    """The diagonal loading used, in dB over the noise; −300 for none."""
    suppression_db: float
    """How far the output power lies under that of the tapered, steered beam, in dB, at the same
    response to the look direction. With data, it is measured on those data."""
    sinr_db: float | None = None
    """The output's signal over its interference and noise, in dB. Left out with `covariance` or
    `snapshots`, which do not tell the signal from the rest."""
    expected_sinr_db: float | None = None
    """With channel errors: the same from the mean powers, in dB."""
    sources: list[SourceResult] | None = None
    """In a full report on `covariance` or `snapshots`: up to eight sources, strongest first. If
    they lie at the mirror image of where you expect them, the matrix was sent transposed."""
    interferers: list[InterfererResult]
    """In the request's order."""
    constraints: list[ConstraintResult]
    """In the request's order."""
