"""The response that every weights route shares. Each figure is measured from its weights."""

from schemas.base import ComplexVector, Response, ResultWarning


class DirectionResult(Response):
    """A direction."""

    az_deg: float
    """Azimuth in degrees, within ±180."""
    el_deg: float
    """Elevation in degrees."""


class SettingsResult(Response):
    """The weights as the hardware takes them, one entry for each element."""

    amplitude: list[float]
    """Linear; 0 for a failed element."""
    phase_deg: list[float]
    """In degrees, in [0, 360)."""
    phase_code: list[int]
    """From 0 to 2^bits − 1, for a phase of 360° · code / 2^bits. Empty without `phase_bits`."""
    attenuation_code: list[int]
    """For an amplitude of 10^(−code · step / 20); a failed element has the highest code. Empty
    without attenuators."""


class NullResult(DirectionResult):
    """What a null came to."""

    depth_db: float
    """The worst level over its sector and the band, in dB against the look direction."""
    met: bool
    """Whether the depth asked for was reached."""
    expected_depth_db: float
    """The same with the channel errors, from the mean powers, in dB."""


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
    """The same in elevation, in degrees."""
    peak: DirectionResult
    """Where the pattern is highest; the main lobe wins a tie."""
    sidelobe: DirectionResult | None = None
    """Where the highest sidelobe is, if there is one."""
    efficiency: float
    """|F(look)|² / Σ|w|² as a share, from 0 to 1, of the most that the working elements allow."""


class PatternResult(Response):
    """Pattern samples. Only the two axes of the pair that was asked for are present."""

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
    rows: int
    """The length of the pair's second axis."""
    columns: int
    """The length of the pair's first axis, which runs fastest."""
    level_db: list[float]
    """In dB against the look direction, row by row. The floor is −300."""


class PositionsResult(Response):
    """Where the elements are."""

    x: list[float]
    """In the request's unit."""
    y: list[float]
    """In the request's unit."""
    z: list[float]
    """In the request's unit."""


class SolverResult(Response):
    """The method's own account of its work."""

    method: str
    """The method's name."""
    iterations: int
    """Steps taken, those of the hardware search included."""
    converged: bool
    """False if `time_limit_ms` cut the work short, or the method gave up before it settled.
    `met` tells whether the result is good enough."""


class WeightsResponse(Response):
    """Weights, and what they were measured to do."""

    weights: ComplexVector
    """One for each element. With discrete hardware, exactly what the codes produce."""
    settings: SettingsResult
    """The weights as amplitudes, phases and codes."""
    look: DirectionResult
    """The direction that levels are measured against."""
    nulls: list[NullResult]
    """In the request's order."""
    met: bool
    """Whether every requirement was reached. A miss comes with a warning."""
    gain_loss_db: float
    """The loss of |F(look)|² / Σ|w|², in dB, against the tapered, steered beam with no nulls
    and no quantisation."""
    metrics: MetricsResult | None = None
    """Left out of a brief report."""
    pattern: PatternResult | None = None
    """Left out of a brief report, unless it was asked for."""
    positions: PositionsResult | None = None
    """Left out of a brief report."""
    solver: SolverResult
    """How the result was reached."""
    warnings: list[ResultWarning]
    """Anything that the caller should know."""
