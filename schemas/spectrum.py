"""What the two wideband routes share: figures and patterns against frequency."""

from pydantic import Field

from schemas.base import Frequency, Request
from schemas.results import NullResult, PatternSamples


class PatternFrequenciesField(Request):
    pattern_frequencies_hz: list[Frequency] | None = Field(None, max_length=4096)
    """The frequencies of `frequency_pattern`, in Hz. Default for weights: the band's edges and
    centre, or the lowest, middle and highest of `frequencies_hz`. Default for filters: 33 across
    the band."""


class BandNullResult(NullResult):
    """What a null came to, across the band."""

    mean_depth_db: float
    """The mean power of `level_db` over the band, in dB against the look direction."""
    level_db: list[float]
    """The worst level over its sector at each of `spectrum.frequency_hz`, in dB against the look
    direction at that frequency."""


class FrequencyPatternResult(PatternSamples):
    """The pattern at several frequencies. Only the two axes of one pair are present."""

    frequency_hz: list[float]
    """The frequency of each row, in Hz."""
    el_deg: list[float] | None = None
    """The elevations, in degrees: one for an azimuth cut."""
    phi_deg: list[float] | None = None
    """The values of φ, in degrees."""
    v: list[float] | None = None
    """The direction cosines along y."""
    rows: int
    """The number of frequencies."""
    columns: int
    """The directions in a row: every pair from the two axes, the first running fastest."""
    level_db: list[float]
    """In dB against the look direction at the row's frequency, row by row. The floor is −300."""
