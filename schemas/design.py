"""The request fields that every route under /v1/weights shares."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.array import ArrayRequest
from schemas.base import WHOLE, FieldError, Index, Request, SidelobeLevel
from schemas.directions import BandSpec, DirectionSpec, NullSpec, PatternSpec

_TAPER_FIELDS = {
    "uniform": ((), ()),
    "taylor": ((), ("sidelobe_db", "nbar")),
    "chebyshev": ((), ("sidelobe_db",)),
    "hamming": ((), ()),
    "hann": ((), ()),
    "kaiser": ((), ("beta",)),
    "pedestal": (("edge",), ("power",)),
    "custom": (("amplitude",), ()),
}


class TaperSpec(Request):
    """Amplitudes across the aperture: separable on lattices, along the axis of a cylinder,
    and radial elsewhere."""

    kind: Literal[
        "uniform", "taylor", "chebyshev", "hamming", "hann", "kaiser", "pedestal", "custom"
    ]
    """The window. `pedestal` is edge + (1 − edge) · cos^power."""
    sidelobe_db: SidelobeLevel | None = None
    """`taylor` and `chebyshev`: the design sidelobe level in dB. Default −30."""
    nbar: Annotated[int, Field(ge=1, le=64), WHOLE] | None = None
    """`taylor`: one more than the number of nearly equal sidelobes on each side. Default 4."""
    beta: float | None = Field(None, ge=0, le=30)
    """`kaiser`: the shape parameter, without unit. Default 4, for sidelobes near −30 dB."""
    edge: float | None = Field(None, ge=0, le=1)
    """`pedestal`: the amplitude at the edge, as a share of that at the centre."""
    power: float | None = Field(None, gt=0, le=16)
    """`pedestal`: the cosine's exponent. Default 1."""
    amplitude: list[Annotated[float, Field(ge=0, le=1e100)]] | None = None
    """`custom`: each element's amplitude, linear, at any scale."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_kind(self.kind, _TAPER_FIELDS)
        return self


class ChannelErrorSpec(Request):
    """Random errors of the channels, which `expected_depth_db` takes into account."""

    phase_error_deg: float = Field(0.0, ge=0, le=90)
    """The RMS phase error of each channel, in degrees."""
    amplitude_error_db: float = Field(0.0, ge=0, le=10)
    """The RMS gain error of each channel, in dB."""


class HardwareSpec(ChannelErrorSpec):
    """What the hardware can set. By default, any amplitude and any phase."""

    phase_only: bool = False
    """Whether the amplitudes must stay at the taper."""
    phase_bits: Annotated[int, Field(ge=1, le=24), WHOLE] | None = None
    """The phase shifters' bits. Default: continuous phase."""
    attenuation_step_db: float | None = Field(None, ge=0.001, le=60)
    """The attenuators' step, in dB. Needs `attenuation_max_db`. Default: continuous amplitude."""
    attenuation_max_db: float | None = Field(None, gt=0, le=200)
    """The attenuators' range, in dB."""
    max_loss_db: float | None = Field(None, ge=0, le=20)
    """The gain in dB that the discrete search may spend beyond plain rounding. Default 0.5."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        step_db, max_db = self.attenuation_step_db, self.attenuation_max_db
        if step_db is not None or max_db is not None:
            self.require(["attenuation_step_db", "attenuation_max_db"], "attenuators")
        elif self.phase_bits is None:
            self.refuse(["max_loss_db"], "neither phase_bits nor attenuation_step_db")
        if step_db and max_db and max_db < step_db:
            raise FieldError("attenuation_max_db", "Must be at least attenuation_step_db")
        return self


class SceneRequest(ArrayRequest):
    """An array, the nulls to measure on it, and what to report."""

    nulls: list[NullSpec] | None = None
    """The directions or sectors to null."""
    pattern: PatternSpec | None = None
    """Where to sample the pattern. Default: an azimuth cut fine enough to show every lobe."""
    report: Literal["full", "brief"] = "full"
    """`brief` leaves out `metrics`, `positions`, and `pattern` unless one was asked for."""


class SearchFields(Request):
    """The controls of a seeded search."""

    seed: Index = 0
    """The seed of any search. The same request gives the same bytes."""
    time_limit_ms: float | None = Field(None, gt=0, le=1e9)
    """Cut searches short after this many milliseconds, and return the best so far with
    `solver.converged` false. Default: a fixed amount of work."""


class DesignRequest(SearchFields, SceneRequest):
    """A scene, and the hardware that its weights are for."""

    hardware: HardwareSpec | None = None
    """The limits of the hardware. Default: none."""
    normalize: Literal["peak", "look", "power"] = "peak"
    """The weights' scale: the largest magnitude is 1 (`peak`), F(look) = 1, or Σ|w|² = 1."""

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        hardware = self.hardware
        if hardware is None or self.normalize == "peak":
            return self
        if hardware.attenuation_step_db or (hardware.phase_bits and self.normalize == "look"):
            raise FieldError(
                "normalize",
                f"'{self.normalize}' would scale the weights away from the values that the "
                "hardware's codes produce; use 'peak'",
            )
        return self


class LookField(Request):
    look: DirectionSpec
    """The direction to steer the beam to."""


class TaperField(Request):
    taper: TaperSpec | None = None
    """The amplitude taper. Default: uniform."""


class BandField(Request):
    band: BandSpec | None = None
    """The nulls hold across this band. Needs `frequency_hz`, at which the beam is steered."""
