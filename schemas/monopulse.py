"""The request and response of /v1/weights/monopulse."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import WHOLE, AntennaDigestField, Level, Response
from schemas.design import BandField, LookField, TaperField
from schemas.interference import InterferenceFields, InterfererResult, SignalResult, SourceResult
from schemas.masks import MaskedDesignFields
from schemas.results import WeightsResponse


class MonopulseRequest(LookField, MaskedDesignFields, BandField, TaperField, InterferenceFields):
    """A sum beam with `taper`, and Bayliss difference beams with the same nulls.

    With `covariance`, `snapshots` or `interferers`, every beam also adapts to that interference.
    """

    difference_sidelobe_db: float | None = Field(None, ge=-45, le=-15)
    """The difference beams' design sidelobe level, in dB against their own peaks. Default: the
    taper's `sidelobe_db`, held within this range, or else −30."""
    difference_nbar: Annotated[int, Field(ge=2, le=64), WHOLE] | None = None
    """One more than the number of nearly equal sidelobes on each side. Default: 5 at −30 dB,
    and more for lower sidelobes."""
    boresight_depth_db: Level = -60.0
    """The level that each difference beam must get under in the look direction, in dB against
    its own peak. With continuous weights that null is exact."""

    @model_validator(mode="after")
    def _check_amplitudes(self) -> Self:
        if self.hardware and self.hardware.phase_only:
            self.refuse(["difference_sidelobe_db", "difference_nbar"], "phase-only hardware")
        return self

    @property
    def adapts(self) -> bool:
        return bool(self.recording or self.interferers)

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        if not self.adapts:
            self.refuse(["loading_db", "snr_db"], "no `covariance`, `snapshots` or `interferers`")
        return self


class RatioCurve(Response):
    """Re(Δ/Σ) across the main lobe of the sum beam, down to 12 dB under the look."""

    offset_deg: list[float]
    """The angles from the sum beam's `look`, rising, in degrees."""
    ratio: list[float]
    """Re(Δ/Σ) at each, without unit. Interpolate it to turn a measured ratio into an angle."""


class DifferenceResponse(WeightsResponse):
    """A difference beam. Its `look` is the higher of its two lobes, and its levels and metrics are
    measured there; its gain loss is against the plain difference beam."""

    boresight_depth_db: float
    """The level in the sum beam's look direction, in dB against this beam's `look`."""
    expected_boresight_depth_db: float
    """The same with the channel errors, from the mean powers, in dB."""
    interferers: list[InterfererResult] | None = None
    """What this beam leaves of the request's `interferers`."""
    sources: list[SourceResult] | None = None
    """What this beam leaves of the `sources` in the data."""


class MonopulseResponse(AntennaDigestField):
    """The beams and their error slopes. Δ/Σ is the ratio of the patterns of the weights returned,
    which are phased to make it real, as nearly as the phase shifters can."""

    sum: WeightsResponse
    """The sum beam."""
    difference_az: DifferenceResponse | None = None
    """Odd in azimuth; on a flat array, in x. Left out if the array has no extent that way."""
    difference_el: DifferenceResponse | None = None
    """Odd in elevation; on a flat array, in y. Left out if the array has no extent that way."""
    slope_az_per_deg: float | None = None
    """The change of Re(Δaz/Σ) at the look direction, per degree of azimuth."""
    slope_el_per_deg: float | None = None
    """The change of Re(Δel/Σ), per degree of elevation."""
    cross_slope_az_per_deg: float | None = None
    """The change of Re(Δaz/Σ), per degree of elevation."""
    cross_slope_el_per_deg: float | None = None
    """The change of Re(Δel/Σ), per degree of azimuth."""
    ratio_az: RatioCurve | None = None
    """In a full report: Δaz/Σ against azimuth. A null near the main lobe bends it."""
    ratio_el: RatioCurve | None = None
    """In a full report: Δel/Σ against elevation."""
    loading_db: float | None = None
    """With interference: the diagonal loading used, in dB over the noise; −300 for none."""
    suppression_db: float | None = None
    """With interference: how far the sum beam's output power lies under the plain beam's, in dB."""
    sinr_db: float | None = None
    """With `interferers`: the sum beam's signal over its interference and noise, in dB."""
    expected_sinr_db: float | None = None
    """With channel errors: the same from the mean powers, in dB."""
    signal: SignalResult | None = None
    """With `look_uncertainty_deg`: the wanted signal, if the data hold one. All the beams are then
    turned to it, and angles count from there."""
    sources: list[SourceResult] | None = None
    """In a full report on `covariance` or `snapshots`: up to eight sources, strongest first, and
    what the sum beam leaves of them."""
    interferers: list[InterfererResult] | None = None
    """What the sum beam leaves of the request's `interferers`."""
    met: bool
    """Whether every beam met its requirements."""
