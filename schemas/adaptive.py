"""The request and response of /v1/weights/adaptive."""

from typing import Self

from pydantic import model_validator

from schemas.base import ComplexNumber, FieldError
from schemas.design import BandField, LookField, TaperSpec, UpdateRequest
from schemas.directions import DirectionSpec
from schemas.interference import InterferenceFields, InterfererResult, SignalResult, SourceResult
from schemas.masks import MaskedDesignFields
from schemas.results import DirectionResult, WeightsResponse


class ConstraintSpec(DirectionSpec):
    """A direction in which the response is fixed."""

    gain: ComplexNumber | None = None
    """F(direction) / F(look), linear, of magnitude up to 1000. Default 1."""

    @model_validator(mode="after")
    def _check_gain(self) -> Self:
        if self.gain and abs(complex(self.gain.re, self.gain.im)) > 1000:
            raise FieldError("gain", "Its magnitude must not exceed 1000")
        return self


class AdaptiveRequest(LookField, MaskedDesignFields, BandField, UpdateRequest, InterferenceFields):
    """A beam that rejects what the array hears: `covariance`, `snapshots` or `interferers`.

    A source at d gives xₙ = cₙ gₙ(d) exp(+j k rₙ·d), and the output is Σ wₙ xₙ.
    """

    taper: TaperSpec | None = None
    """The beam to keep where there is no interference. Default: none, for the highest SINR."""
    constraints: list[ConstraintSpec] | None = None
    """Further directions with a fixed response (LCMV)."""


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
    signal: SignalResult | None = None
    """With `look_uncertainty_deg`: the wanted signal, if the data hold one. The response's `look`
    is then turned to it."""
    sources: list[SourceResult] | None = None
    """In a full report on `covariance` or `snapshots`: up to eight sources, strongest first,
    with the signal and any echoes. If they lie at the mirror image of where you expect them, the
    matrix was sent transposed. Of directions that give one response, that nearest the look is
    listed."""
    interferers: list[InterfererResult]
    """In the request's order."""
    constraints: list[ConstraintResult]
    """In the request's order."""
