"""The request fields that every route under /v1/weights shares."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import (
    LARGEST_VALUE,
    WHOLE,
    ComplexMatrix,
    FieldError,
    Index,
    Polarization,
    Request,
    SidelobeLevel,
)
from schemas.channel_response import ChannelResponseField
from schemas.directions import BandSpec, DirectionSpec, NullSpec, PatternSpec
from schemas.platform import PlatformField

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
    amplitude: list[Annotated[float, Field(ge=0, le=LARGEST_VALUE)]] | None = None
    """`custom`: each element's amplitude, linear, at any scale."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_kind(self.kind, _TAPER_FIELDS)
        return self


class ChannelErrorSpec(Request):
    """The random errors of a built array, which are independent from element to element."""

    phase_error_deg: float = Field(0.0, ge=0, le=90)
    """The RMS phase error of each channel, in degrees."""
    amplitude_error_db: float = Field(0.0, ge=0, le=10)
    """The RMS gain error of each channel, in dB."""
    failure_rate: float = Field(0.0, ge=0, le=0.9)
    """The chance that a working element is dead, as a share from 0 to 0.9."""
    position_error: float = Field(0.0, ge=0, le=1e12)
    """The RMS error of each coordinate, in `array.unit`, up to half a wavelength."""

    @property
    def has_errors(self) -> bool:
        return any(getattr(self, name) for name in ChannelErrorSpec._field_names)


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
    phase_states: ComplexMatrix | None = None
    """Measured complex gains in place of `phase_bits`: a column for each code, and one row for all
    channels or one for each. `/v1/import/states` reads them from a file."""
    attenuation_states: ComplexMatrix | None = None
    """The same in place of the attenuators' steps. A weight is exactly the product of its two
    states."""
    max_loss_db: float | None = Field(None, ge=0, le=20)
    """The gain in dB that the discrete search may spend beyond plain rounding. Default 0.5."""
    true_time_delay: bool = False
    """Whether each subarray, or else each element, has a delay unit. Needs `frequency_hz`."""
    delay_step_s: float | None = Field(None, ge=1e-18, le=1e6)
    """The delay units' step, in seconds. Needs `delay_bits`. Default: continuous delays."""
    delay_bits: Annotated[int, Field(ge=1, le=24), WHOLE] | None = None
    """The delay units' bits."""

    @model_validator(mode="after")
    def _check_delays(self) -> Self:
        if not self.true_time_delay:
            self.refuse(["delay_step_s", "delay_bits"], "no true_time_delay")
        elif self.delay_step_s or self.delay_bits:
            self.require(["delay_step_s", "delay_bits"], "delays in steps")
        return self

    @property
    def is_measured(self) -> bool:
        return self.phase_states is not None or self.attenuation_states is not None

    @property
    def phase_code_count(self) -> int:
        """0 for continuous phase."""
        if self.phase_states is not None:
            return self.phase_states.columns
        return 1 << self.phase_bits if self.phase_bits else 0

    @property
    def attenuation_code_count(self) -> int:
        """0 for continuous amplitude."""
        if self.attenuation_states is not None:
            return self.attenuation_states.columns
        if not (self.attenuation_step_db and self.attenuation_max_db):
            return 0
        return math.floor(self.attenuation_max_db / self.attenuation_step_db + 1e-9) + 1

    @property
    def has_phase_codes(self) -> bool:
        return self.phase_code_count > 0

    @property
    def has_attenuation_codes(self) -> bool:
        return self.attenuation_code_count > 0

    @property
    def is_discrete(self) -> bool:
        return self.has_phase_codes or self.has_attenuation_codes

    @model_validator(mode="after")
    def _check(self) -> Self:
        step_db = self.attenuation_step_db
        max_db = self.attenuation_max_db
        if self.phase_states is not None:
            self.refuse(["phase_bits"], "phase_states, which take its place")
        if self.attenuation_states is not None:
            steps = ["attenuation_step_db", "attenuation_max_db"]
            self.refuse(steps, "attenuation_states, which take its place")
        if step_db is not None or max_db is not None:
            self.require(["attenuation_step_db", "attenuation_max_db"], "attenuators")
        elif self.phase_bits is None and not self.is_measured:
            self.refuse(["max_loss_db"], "hardware that has no discrete states")
        if step_db and max_db and max_db < step_db:
            raise FieldError("attenuation_max_db", "Must be at least attenuation_step_db")
        return self


class SceneRequest(PlatformField, ChannelResponseField):
    """An array, the nulls to measure on it, and what to report."""

    polarization: Polarization = "total"
    """For vector elements: the component that is wanted at the look, and that levels are counted
    against, in the array's frame."""
    nulls: list[NullSpec] | None = None
    """The directions or sectors to null."""
    pattern: PatternSpec | None = None
    """Where to sample the pattern. Default: an azimuth cut fine enough to show every lobe."""
    report: Literal["full", "brief", "codes"] = "full"
    """`brief` leaves out `metrics`, `positions`, and `pattern` unless one was asked for. `codes`
    needs discrete hardware, and also empties the weights, amplitudes and phases, apart from those
    that a continuous control needs."""


class SearchFields(Request):
    """The seed and the time limit of a solve."""

    seed: Index = 0
    """The seed of any search. The same request gives the same bytes."""
    time_limit_ms: float | None = Field(None, gt=0, le=1e9)
    """Stop solving after this many milliseconds, and return the best so far with
    `solver.converged` false. Measuring that result takes time of its own. Default: a fixed amount
    of work."""


class DesignRequest(SearchFields, SceneRequest):
    """A scene, and the hardware that its weights are for."""

    hardware: HardwareSpec | None = None
    """The limits of the hardware. Default: none."""
    normalize: Literal["peak", "look", "power"] = "peak"
    """The weights' scale: the largest magnitude is 1 (`peak`), F(look) = 1, or Σ|w|² = 1."""

    @model_validator(mode="after")
    def _check_hardware(self) -> Self:
        hardware = self.hardware
        if self.report == "codes" and not (hardware and hardware.is_discrete):
            raise FieldError(
                "report",
                "'codes' needs discrete hardware: phase bits, attenuator steps or measured "
                "states. Use 'brief' for continuous weights",
            )
        if hardware is not None and hardware.true_time_delay:
            self.require(["frequency_hz"], "true_time_delay")
        # Behind hybrid subarrays, their continuous weights take any scale.
        is_hybrid = self.array.subarrays is not None and self.array.subarrays.control == "hybrid"
        if hardware is None or self.normalize == "peak" or is_hybrid:
            return self
        fixes_scale = hardware.attenuation_step_db or hardware.is_measured
        if fixes_scale or (hardware.phase_bits and self.normalize == "look"):
            raise FieldError(
                "normalize",
                f"'{self.normalize}' would scale the weights away from the values that the "
                "hardware's codes produce; use 'peak'",
            )
        return self


class PreviousSpec(Request):
    """The codes that are loaded now, one for each element, as `settings` gave them."""

    phase_code: list[Index] | None = None
    """Required if the phase is discrete."""
    attenuation_code: list[Index] | None = None
    """Required if the attenuation is discrete."""
    look_phase_deg: float | None = Field(None, ge=-1e6, le=1e6)
    """The phase of F(look) to hold, in degrees. Default: the phase that the codes give at the look,
    or in their own beam's direction if the look has left that beam; 0 with continuous phase."""


class UpdateRequest(DesignRequest):
    """A request for one beam, which may update the beam before it."""

    previous: PreviousSpec | None = None
    """The codes that are loaded now. As few channels change as the search can manage, with every
    target met and the field at the look held in phase. Needs discrete hardware."""

    @model_validator(mode="after")
    def _check_previous(self) -> Self:
        previous = self.previous
        hardware = self.hardware
        if previous is None:
            return self
        if hardware is None or not hardware.is_discrete:
            raise FieldError(
                "previous",
                "Needs discrete hardware: phase bits, attenuator steps or measured states",
            )
        count = self.array.element_count
        _check_codes("phase_code", previous.phase_code, hardware.phase_code_count, count)
        _check_codes(
            "attenuation_code", previous.attenuation_code, hardware.attenuation_code_count, count
        )
        return self


def _check_codes(name: str, codes: list[int] | None, state_count: int, element_count: int) -> None:
    """Refuse the previous `codes` of a control, unless they suit its states and the array."""
    field = f"previous.{name}"
    if codes is None:
        if state_count:
            raise FieldError(field, "Required, since the hardware has these codes")
        return
    if not state_count:
        raise FieldError(field, "The hardware has no such codes; leave it out")
    if len(codes) != element_count:
        raise FieldError(field, f"Has {len(codes)} entries for {element_count} elements")
    if (highest := max(codes)) >= state_count:
        raise FieldError(
            f"{field}[{codes.index(highest)}]", f"Is past the last code, {state_count - 1}"
        )


class LookField(Request):
    look: DirectionSpec
    """The direction to steer the beam to."""


class TaperField(Request):
    taper: TaperSpec | None = None
    """The amplitude taper. Default: uniform."""


class BandField(Request):
    band: BandSpec | None = None
    """The nulls and the masks hold across this band. Needs `frequency_hz`, at which the beam is
    steered."""
