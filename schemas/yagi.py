"""The request and response of /v1/elements/yagi."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.array import ReturnedElement, Unit
from schemas.base import (
    WHOLE,
    ComplexNumber,
    FieldError,
    Frequency,
    Length,
    Request,
    Response,
    ResultWarning,
)

_Side = Annotated[int, Field(ge=1, le=5), WHOLE]
# 0 suits a part that is absent.
_Size = Annotated[float, Field(ge=0, le=1e12)]


class FragmentSpec(Request):
    """A piece of a rectangular array of equal antennas. Only the one at its centre is driven.

    They may be up to 5 wavelengths apart. Wire tips must be two radii apart, and rows four.
    """

    nx: _Side = 3
    """Antennas along x, the way that the wires run: 1, 3 or 5."""
    ny: _Side = 3
    """Antennas along y: 1, 3 or 5."""
    dx: _Size | None = None
    """The spacing along x, in `unit`. Required unless `nx` is 1."""
    dy: _Size | None = None
    """The spacing along y, in `unit`. Required unless `ny` is 1."""
    load_ohm: float = Field(50.0, ge=0, le=1e9)
    """The resistance at each neighbour's feed, in ohms."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, count, spacing in (("nx", self.nx, "dx"), ("ny", self.ny, "dy")):
            if count % 2 == 0:
                raise FieldError(name, "Must be 1, 3 or 5, so that one antenna is at the centre")
            if count > 1:
                self.require([spacing], f"{name} above 1")
        return self


class YagiRequest(Request):
    """A dipole or a Yagi in free space. Wires lie along x, and the boom runs along +z."""

    unit: Unit
    """The unit of every length here. `m` and `mm` need `frequency_hz`."""
    frequency_hz: Frequency | None = None
    """The working frequency, in Hz."""
    wire_radius: Length | None = None
    """The radius of every wire, in `unit`. At most 0.02 wavelengths and a twentieth of the
    shortest wire. Default 0.002 wavelengths."""
    driven_length: Length | None = None
    """The full length of the driven dipole, which lies at z = 0, in `unit`. Every wire must be
    from 0.05 to 3 wavelengths long. Default 0.47 wavelengths."""
    reflector_length: _Size | None = None
    """The reflector's full length, in `unit`; 0 for none. Default 0.5 wavelengths if there are
    directors or a `reflector_spacing`, and otherwise none."""
    reflector_spacing: _Size | None = None
    """How far the reflector lies behind the dipole, in `unit`. Default 0.2 wavelengths."""
    directors: Annotated[int, Field(ge=0, le=10), WHOLE] = 0
    """How many directors lie in front of the dipole. With an explicit 0, their length and spacing
    may stay in the request, and bring the warning `unused_field` unless they are 0 too."""
    director_length: _Size | None = None
    """Each director's full length, in `unit`. Default 0.43 wavelengths."""
    director_spacing: _Size | None = None
    """From the dipole to the first director, and from each to the next, in `unit`. Every
    spacing along the boom is from four radii and 0.005 wavelengths up to 2 wavelengths. Default 0.2
    wavelengths."""
    fragment: FragmentSpec | None = None
    """The neighbours that the antenna couples to. Default: none."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.unit != "wavelength":
            self.require(["frequency_hz"], f"lengths in {self.unit}")
        if "directors" not in self.model_fields_set:
            self.refuse(self._sized("director_length", "director_spacing"), "no `directors`")
        return self

    @property
    def unused_fields(self) -> list[str]:
        """The sizes given for a part that the request itself leaves out."""
        names = ["reflector_spacing"] * (self.reflector_length == 0)
        return self._sized(*names, *["director_length", "director_spacing"] * (not self.directors))

    def _sized(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name)]


class WiresResult(Response):
    """One antenna's wires: the dipole, then any reflector, then the directors."""

    length: list[float]
    """In the request's unit."""
    z: list[float]
    """Along the boom, in the request's unit."""
    segments: list[int]
    """How many pieces each wire is cut into."""


class PlaneCutsResult(Response):
    """The gain in the two principal planes, each of which is symmetric about the boom."""

    theta_deg: list[float]
    """The angle from +z, in degrees."""
    e_plane_dbi: list[float]
    """In the x–z plane, in dBi. The floor is −300."""
    h_plane_dbi: list[float]
    """In the y–z plane, in dBi."""


class YagiResponse(Response):
    """The driven antenna's figures, with its neighbours in place."""

    impedance_ohm: ComplexNumber
    """At the feed, in ohms."""
    gain_dbi: float
    """Towards +z, in dBi, against the power accepted at the feed. What the neighbours' loads
    take counts as loss, and mismatch does not."""
    front_to_back_db: float
    """The gain towards +z over that towards −z, in dB."""
    efficiency: float
    """The share of the accepted power, from 0 to 1, that is radiated."""
    beamwidth_e_deg: float
    """The width in the x–z plane at half the power towards +z, in degrees; 360 if it never falls
    so far."""
    beamwidth_h_deg: float
    """The same in the y–z plane, in degrees."""
    cuts: PlaneCutsResult
    """The pattern in those planes."""
    wires: WiresResult
    """The antenna as it was solved, with the defaults filled in."""
    element: ReturnedElement
    """The pattern as an `array.element` for any other route. The field's square is the gain."""
    warnings: list[ResultWarning]
    """Anything that the caller should know."""
