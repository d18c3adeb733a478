"""The response that every weights route shares. Each figure is measured from its weights."""

from typing import Annotated

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from schemas.base import AntennaDigestField, ComplexVector, Response, ResultWarning


def _allow_empty(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    """Take the empty lists of a report of codes, which a request's vector may not have."""
    if value == {"re": [], "im": []}:
        return ComplexVector.model_construct(re=[], im=[])
    return validate(value)


class DirectionResult(Response):
    """A direction."""

    az_deg: float
    """Azimuth in degrees, within ±180."""
    el_deg: float
    """Elevation in degrees."""
    theta_deg: float
    """The same direction's angle from +z, in degrees."""
    phi_deg: float
    """Its angle about z from +x towards +y, in degrees, within ±180."""
    bearing_deg: float | None = None
    """With `platform`: its bearing in degrees, clockwise from north, from 0 to 360."""
    elevation_deg: float | None = None
    """With `platform`: its angle above the horizon, in degrees."""
    range: float | None = None
    """Of a look, a null or a source in the near field: its distance, in `array.unit`."""


class SettingsResult(Response):
    """The weights as the hardware takes them, one entry for each element. With `hybrid`
    subarrays they leave out the subarray's own weight."""

    amplitude: list[float]
    """Linear; 0 for a failed element. Empty in a report of `codes`, unless it is continuous."""
    phase_deg: list[float]
    """In degrees, in [0, 360). Empty in a report of `codes`, unless it is continuous."""
    phase_code: list[int]
    """From 0 to 2^bits − 1, for a phase of 360° · code / 2^bits, or the column of
    `phase_states`. Empty with continuous phase."""
    attenuation_code: list[int]
    """For an amplitude of 10^(−code · step / 20), or the column of `attenuation_states`. A failed
    element has the code of most attenuation. Empty without attenuators."""
    delay_s: list[float] | None = None
    """The delay τ in seconds. At the frequency f a weight is w · exp(−j 2π (f − `frequency_hz`) τ).
    Left out without delays."""
    delay_code: list[int] | None = None
    """For a delay of code · `delay_step_s`. Empty for continuous delays, and left out with none."""


class NullResult(DirectionResult):
    """What a null came to."""

    depth_db: float
    """The worst level over its sector and the band, in dB against the look direction."""
    met: bool
    """Whether the depth asked for was reached."""
    expected_depth_db: float
    """The same with the channel errors, from the mean powers, in dB. A mean power is
    |F|² + σ² Σ|wₙcₙgₙ|², with 1 + σ² = exp(σφ² + σa² + (k σp)²) / (1 − `failure_rate`), in radians
    and nepers."""


class MaskResult(DirectionResult):
    """What a mask came to, and the direction where it has the least room."""

    margin_db: float
    """The least room to a limit over the region and the band, in dB. Negative is a miss."""
    met: bool
    """Whether the pattern is within the limits."""


class MetricsResult(Response):
    """The beam's figures."""

    directivity_dbi: float
    """Towards the look direction, over the whole sphere, in dBi."""
    peak_sidelobe_db: float
    """The highest other lobe in the whole visible region, in dB against the look direction.
    A flat array's mirror beam does not count. −300 if there is none."""
    beamwidth_az_deg: float
    """The main lobe's half-power width in azimuth, in degrees; 360 if it never falls so far."""
    beamwidth_el_deg: float
    """The same in elevation, in degrees. It is finite on a line that is scanned, since the cut
    leaves the beam's cone. On the y axis, both widths run along great circles, first towards x."""
    beamwidth_theta_deg: float | None = None
    """Where the look was given by `theta_deg`: the same in θ, in degrees."""
    beamwidth_phi_deg: float | None = None
    """The same in φ, in degrees. It is the width in bearing of a ring that looks in its plane."""
    peak: DirectionResult
    """Where the pattern is highest; the main lobe wins a tie."""
    sidelobe: DirectionResult | None = None
    """Where the highest sidelobe is, if there is one."""
    efficiency: float
    """|F(look)|² / Σ|w|² as a share, from 0 to 1, of the most that the working elements allow."""
    cross_polar_db: float | None = None
    """The orthogonal component at the look, in dB against the wanted one; if that is `total`,
    against the strongest of `x`, `y`, `rhcp` and `lhcp`. Left out for scalar elements."""
    axial_ratio_db: float | None = None
    """The polarisation ellipse at the look, in dB: 0 for circular, and up to 300 for linear. Left
    out for scalar elements."""


class PatternSamples(Response):
    az_deg: list[float] | None = None
    """Azimuth of each column, in degrees."""
    el_deg: list[float] | None = None
    """Elevation of each row, in degrees."""
    theta_deg: list[float] | None = None
    """θ of each column, in degrees."""
    phi_deg: list[float] | None = None
    """φ of each row, in degrees."""
    u: list[float] | None = None
    """Direction cosine along x of each column."""
    v: list[float] | None = None
    """Direction cosine along y of each row."""
    bearing_deg: list[float] | None = None
    """The bearing of each column, in degrees, as the request's axis runs."""
    elevation_deg: list[float] | None = None
    """The angle above the horizon of each row, in degrees."""
    rows: int
    """The length of the pair's second axis."""
    columns: int
    """The length of the pair's first axis, which runs fastest."""
    level_db: list[float]
    """In dB against the look direction, row by row. The floor is −300."""


class PatternResult(PatternSamples):
    """Pattern samples. Only the two axes of the pair that was asked for are present."""

    quantile_level_db: list[float] | None = None
    """The level in dB that the share `pattern.quantile` of built arrays stay under, at each sample
    by itself. Left out unless that was given."""


class PositionsResult(Response):
    """Where the elements are."""

    x: list[float]
    """In the request's unit."""
    y: list[float]
    """In the request's unit."""
    z: list[float]
    """In the request's unit."""


class SpectrumResult(Response):
    """Figures against frequency, one entry for each frequency."""

    frequency_hz: list[float]
    """In Hz, rising."""
    look_gain_db: list[float]
    """|F(look)|², in dB, at the scale of the weights or taps returned."""
    white_noise_gain_db: list[float]
    """|F(look)|² over the sum of the squared weights or filter responses, in dB."""
    null_depth_db: list[float] | None = None
    """The level of the worst null, in dB against the look direction. Left out without nulls."""


class BeamSpectrumResult(SpectrumResult):
    """A beam's figures against frequency, one entry for each frequency."""

    directivity_dbi: list[float]
    """Towards the look direction, in dBi."""
    squint_deg: list[float]
    """The angle from the look direction to the beam's peak, in degrees. On a line it is measured
    across the beam's cone."""


class PortsResult(Response):
    """What the ports reflect at `frequency_hz`, of the incident waves a = weights · calibration."""

    active_reflection: ComplexVector
    """(Sa)ₙ / aₙ for each element, linear; 0 where it is undriven."""
    worst_vswr: float
    """The highest active VSWR; 1,000,000 where a port gets back all that it sends, or more."""
    tarc_db: float
    """The total active reflection coefficient, 10 log₁₀(|Sa|² / |a|²), in dB."""


class SubarraysResult(Response):
    """The subarrays and their own weights."""

    index: list[int]
    """Each element's subarray, from 0."""
    weights: ComplexVector
    """One for each subarray, linear. With `hybrid` an element's weight is its setting times this,
    and with `subarray` it is this. With `element` they are all 1."""


class ToleranceResult(Response):
    """What the built arrays come to. Each figure is the one that the share `quantile` of them
    reach or better, by itself."""

    expected_yield: float
    """The share, from 0 to 1, that meet all the nulls and masks at once."""
    quantile: float
    """`min_yield`, or else 0.95."""
    null_depth_db: list[float]
    """In dB, for each null."""
    mask_margin_db: list[float]
    """In dB, for each mask."""
    peak_sidelobe_db: float | None = None
    """In dB. Left out for filters, and from a brief report on a very wide array."""
    gain_loss_db: float | None = None
    """In dB against the described array's plain beam. Left out for filters."""
    error_scale: float | None = None
    """The factor on all the errors at which the yield is `quantile`; `failure_rate` scales by its
    square. 0 if the weights miss with no errors, and at most 100. Left out with no targets."""


class FootprintResult(Response):
    """Points in order round a beam, at which it has fallen to `coverage.crossover_db` or has met a
    flat array's horizon. A line's beam has two, one on each side."""

    az_deg: list[float]
    """In degrees."""
    el_deg: list[float]
    """In degrees."""


class SolverResult(Response):
    """The method's own account of its work."""

    method: str
    """The method's name."""
    iterations: int
    """Steps taken, those of the hardware search included."""
    converged: bool
    """False if `time_limit_ms` cut the work short, or the method gave up before it settled.
    `met` tells whether the result is good enough."""


class WeightsResponse(AntennaDigestField):
    """Weights, and what they were measured to do."""

    weights: Annotated[ComplexVector, WrapValidator(_allow_empty)]
    """One for each element. With discrete hardware, exactly what the codes produce. Empty in a
    report of `codes`."""
    settings: SettingsResult
    """The weights as amplitudes, phases and codes."""
    changed: list[int] | None = None
    """With `previous`: the elements whose codes differ from those, rising. Left out without it."""
    look: DirectionResult
    """The direction that levels are measured against."""
    nulls: list[NullResult]
    """In the request's order."""
    masks: list[MaskResult] | None = None
    """In the request's order. Left out if it has none."""
    margin_bound_db: float | None = None
    """With a miss on upper limits alone: no continuous weights that make the nulls within the loss
    bound have a better worst margin, in dB."""
    met: bool
    """Whether every requirement was reached. A miss comes with a warning."""
    gain_loss_db: float
    """The loss of |F(look)|² / Σ|w|², in dB, against the tapered, steered beam with no nulls
    and no quantisation."""
    eirp_loss_db: float | None = None
    """How far |F(look)| / max|w| lies under that of all the working elements in phase at full
    drive, in dB. Left out of a difference beam."""
    look_phase_deg: float | None = None
    """The phase of F(look) at `frequency_hz`, in degrees, within ±180, with positions counted
    from their origin. For vector elements it is that of the wanted component. With `total` its zero
    is arbitrary, unless aligned elements share a `polarization` and look into the far field. Left
    out of a difference beam."""
    error_floor_db: float | None = None
    """With channel errors: the mean level that they scatter into every direction, in dB against the
    look direction, apart from the elements' own patterns."""
    tolerance: ToleranceResult | None = None
    """Left out without errors, and from a brief report that has no `min_yield`."""
    metrics: MetricsResult | None = None
    """Left out of a brief report."""
    pattern: PatternResult | None = None
    """Left out of a brief report, unless it was asked for."""
    positions: PositionsResult | None = None
    """Left out of a brief report."""
    spectrum: BeamSpectrumResult | None = None
    """Figures across `band`. Left out without one, and from a brief report."""
    ports: PortsResult | None = None
    """Left out without `array.scattering`."""
    subarrays: SubarraysResult | None = None
    """Left out without `array.subarrays`, and for weights that were given."""
    footprint: FootprintResult | None = None
    """Only in a table that sets `coverage.footprints`."""
    solver: SolverResult
    """How the result was reached."""
    warnings: list[ResultWarning]
    """Anything that the caller should know."""
