"""The request and response of /v1/weights/wideband."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import FieldError, Frequency
from schemas.design import LookField, TaperSpec, UpdateRequest
from schemas.directions import BandSpec, SectorSpec
from schemas.results import BeamSpectrumResult, WeightsResponse
from schemas.spectrum import (
    BandNullResult,
    FrequencyPatternResult,
    PatternFrequenciesField,
)

Weight = Annotated[float, Field(ge=0, le=1e12)]
_ENERGY_FIELDS = ("spectrum_weights", "numerator", "denominator", "sphere_weight")


class WeightedRegionSpec(SectorSpec):
    """A direction, or a sector about it, whose mean power counts in the energy ratio."""

    weight: float = Field(1.0, ge=1e-12, le=1e12)
    """What its mean power is multiplied by, without unit."""


class WidebandRequest(PatternFrequenciesField, LookField, UpdateRequest):
    """One set of weights for a whole band, or for several frequencies."""

    band: BandSpec | None = None
    """The continuous band to serve. Give this or `frequencies_hz`."""
    frequencies_hz: list[Frequency] | None = Field(None, max_length=1024)
    """The separate frequencies to serve, in Hz. Nothing is asked of those between them."""
    method: Literal["maximin", "energy"] = "maximin"
    """`maximin` has the highest worst-case directivity. `energy` is Bashly's ratio of energies
    over the band, which has the better mean and may leave deep dips."""
    taper: TaperSpec | None = None
    """The amplitudes that `hardware.phase_only` keeps. Default: uniform."""
    loading_db: float = Field(-15.0, ge=-100, le=60)
    """White noise added to the radiated power, in dB against one element's. It guards against
    superdirective weights; a lower value lets closely spaced elements gain directivity."""
    spectrum_weights: list[Weight] | None = Field(None, max_length=1024)
    """`energy`: the signal's power, linear, at any scale: one for each of `frequencies_hz`, or
    evenly spaced from edge to edge of `band`. Default: flat."""
    numerator: list[WeightedRegionSpec] | None = Field(None, max_length=256)
    """`energy`: where the energy is wanted. Default: the look direction."""
    denominator: list[WeightedRegionSpec] | None = Field(None, max_length=256)
    """`energy`: where it is not wanted. Default: the whole sphere."""
    sphere_weight: Weight | None = None
    """`energy`: the weight of the whole sphere's mean power, added to `denominator`'s regions,
    without unit. Default 0."""

    @model_validator(mode="after")
    def _check_frequencies(self) -> Self:
        if self.frequencies_hz is None:
            self.require(["band"], "this route, unless frequencies_hz is given")
        else:
            self.refuse(["band"], "`frequencies_hz`")
            if len(set(self.frequencies_hz)) < len(self.frequencies_hz):
                raise FieldError("frequencies_hz", "Lists a frequency twice")
        self.require(["frequency_hz"], "a band or a list of frequencies")
        return self

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        if self.method != "energy":
            self.refuse(_ENERGY_FIELDS, f"method '{self.method}'")
        if self.denominator is None:
            self.refuse(["sphere_weight"], "no `denominator`")
        windowed = self.taper is not None and self.taper.kind != "uniform"
        if windowed and not (self.hardware and self.hardware.phase_only):
            self.refuse(["taper"], "free amplitudes, which the method chooses")
        weights = self.spectrum_weights
        tones = self.frequencies_hz
        if weights and not any(weights):
            raise FieldError("spectrum_weights", "At least one must be above 0")
        if weights and tones and len(weights) != len(tones):
            raise FieldError(
                "spectrum_weights", f"Has {len(weights)} entries for {len(tones)} frequencies"
            )
        return self


class WidebandSpectrumResult(BeamSpectrumResult):
    """Figures against frequency, beside those of the plain beam steered at `frequency_hz`."""

    narrowband_directivity_dbi: list[float]
    """The plain beam's directivity towards the look direction, in dBi."""
    narrowband_null_depth_db: list[float] | None = None
    """The plain beam's level in the worst null, in dB. Left out without nulls."""


class WidebandResponse(WeightsResponse):
    """Weights, and what they do across the band. `gain_loss_db`, `metrics` and `pattern` are
    those at `frequency_hz`."""

    nulls: list[BandNullResult]  # type: ignore[assignment]
    """In the request's order."""
    worst_directivity_dbi: float
    """The lowest directivity anywhere in the band, or at any of `frequencies_hz`, in dBi."""
    mean_directivity_dbi: float
    """The mean of the linear directivity over the same, in dBi."""
    spectrum: WidebandSpectrumResult
    """Figures across the band, or at each of `frequencies_hz`."""
    frequency_pattern: FrequencyPatternResult | None = None
    """Left out of a brief report, unless `pattern` or `pattern_frequencies_hz` is given."""
