"""The request and response of /v1/weights/fir."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import (
    WHOLE,
    AntennaDigestField,
    ComplexMatrix,
    FieldError,
    Frequency,
    ResultWarning,
)
from schemas.design import ChannelErrorSpec, LookField, SceneRequest, SearchFields, TaperField
from schemas.directions import BandSpec, refuse_ranges
from schemas.results import (
    DirectionResult,
    PositionsResult,
    SolverResult,
    SpectrumResult,
    ToleranceResult,
)
from schemas.spectrum import (
    BandNullResult,
    FrequencyPatternResult,
    PatternFrequenciesField,
)


class FirRequest(SearchFields, PatternFrequenciesField, TaperField, LookField, SceneRequest):
    """A filter for each element, for one pattern at every frequency of a band."""

    band: BandSpec
    """The band in which the beam and its nulls hold."""
    sample_rate_hz: Frequency
    """The filters' sample rate, in Hz."""
    taps: Annotated[int, Field(ge=1, le=65_536), WHOLE] = 32
    """The length of each filter, in samples."""
    carrier_hz: Frequency | None = None
    """The frequency that the receiver mixes down to zero, in Hz; the taps are then complex.
    Default: real taps on the signal as it arrives."""
    method: Literal["least_squares", "direct", "beamspace"] = "least_squares"
    """`least_squares` works to each null's depth, on any array. `direct` (Erokhin's) and
    `beamspace` (BS-FFT) are for point nulls of a `linear` array, and average about −35 dB."""
    reference_hz: Frequency | None = None
    """Every frequency copies the beam that the array has at this one, in Hz. Default: the band's
    lower edge. A higher one narrows the beam, which then widens below it."""
    max_ripple_db: float | None = Field(None, ge=0.001, le=40)
    """`least_squares`: the most that `look_ripple_db` may be, in dB. Default 1."""
    loading_db: float | None = Field(None, ge=-100, le=60)
    """`least_squares`: the weight of white noise against the pattern's error, in dB. A higher
    value buys white-noise gain with a less constant beam. Default −20."""
    hardware: ChannelErrorSpec | None = None
    """The errors of a built array, for `expected_depth_db` and `tolerance`."""
    report: Literal["full", "brief"] = "full"
    """`brief` leaves out `positions`, and `frequency_pattern` unless it was asked for."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require(["frequency_hz"], "a band")
        self.array.refuse_on_route(
            ["scattering", "subarrays"], "Filters are designed for separate, uncoupled elements"
        )
        refuse_ranges({"look": self.look, "nulls": self.nulls}, "Filters are for the far field")
        if self.pattern is not None and self.pattern.quantile is not None:
            raise FieldError("pattern.quantile", "Filters have no single pattern; leave it out")
        if self.method != "least_squares":
            self.refuse(["max_ripple_db", "loading_db"], f"method '{self.method}'")
        if self.reference_hz and not self.band.low_hz <= self.reference_hz <= self.band.high_hz:
            raise FieldError("reference_hz", "Must lie within the band")
        carrier_hz = self.carrier_hz or 0.0
        reach_hz = max(self.band.high_hz - carrier_hz, carrier_hz - self.band.low_hz)
        if reach_hz >= self.sample_rate_hz / 2:
            carried = "within half of it from carrier_hz" if carrier_hz else "under half of it"
            raise FieldError(
                "sample_rate_hz",
                f"Carries only frequencies {carried}. Raise it above {2 * reach_hz:g}, narrow the "
                "band, or set carrier_hz to the band's centre",
            )
        return self


class FirSpectrumResult(SpectrumResult):
    """Figures against frequency, one entry for each frequency."""

    beamwidth_az_deg: list[float]
    """The main lobe's half-power width in azimuth, in degrees; 360 if it never falls so far."""
    beamwidth_el_deg: list[float]
    """The same in elevation, in degrees."""


class FirResponse(AntennaDigestField):
    """Filters, and what they were measured to do."""

    taps: ComplexMatrix
    """h[n, m], with a row for each element, scaled for a gain of 1 towards the look. Channel n
    is multiplied by Σₘ h[n, m] exp(−j2π (f − carrier) m / rate). Without `carrier_hz`, `im` is
    all zeros."""
    delay_samples: float
    """How far the output lags a wave from the look direction at the origin, in samples."""
    delay_s: float
    """The same in seconds."""
    look: DirectionResult
    """The direction that levels are measured against."""
    nulls: list[BandNullResult]
    """In the request's order."""
    met: bool
    """Whether every requirement was reached. A miss comes with a warning."""
    error_floor_db: float | None = None
    """With channel errors: the mean level that they scatter into every direction, at the worst
    frequency, in dB against the look direction."""
    tolerance: ToleranceResult | None = None
    """With errors, in a full report: the nulls' yield."""
    look_ripple_db: float
    """The highest gain towards the look in the band over the lowest, in dB."""
    look_error_db: float
    """The largest difference in the band between the response towards the look and a pure delay
    of `delay_samples`, in dB against 1."""
    worst_white_noise_gain_db: float
    """The lowest white-noise gain in the band, in dB."""
    spectrum: FirSpectrumResult
    """Figures across the band."""
    frequency_pattern: FrequencyPatternResult | None = None
    """Left out of a brief report, unless `pattern` or `pattern_frequencies_hz` is given."""
    positions: PositionsResult | None = None
    """Left out of a brief report."""
    solver: SolverResult
    """How the result was reached."""
    warnings: list[ResultWarning]
    """Anything that the caller should know."""
