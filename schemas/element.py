"""One element's pattern."""

from typing import Literal, Self

from pydantic import Field, model_validator

from schemas.base import (
    ComplexMatrix,
    FieldError,
    Frequency,
    Request,
    SidelobeLevel,
    check_angles_rise,
    check_frequencies_rise,
)

_TABLE_FIELDS = ("field", "field_theta", "field_phi")
_ELEMENT_FIELDS = {
    "isotropic": ((), ("polarization",)),
    "cosine": ((), ("exponent", "beamwidth_deg", "polarization")),
    "dipole": ((), ("axis",)),
    "lobed": (("beamwidth_deg", "sidelobe_db"), ("polarization",)),
    "table": (
        ("theta_deg", "phi_deg"),
        (*_TABLE_FIELDS, "polarization", "frequencies_hz", "phase_origin"),
    ),
}


class ElementSpec(Request):
    """One element's far-field pattern, in its own frame, where it faces +z."""

    kind: Literal["isotropic", "cosine", "dipole", "lobed", "table"]
    """`cosine` radiates into the front half-space only. `dipole` is half a wavelength long.
    `lobed` has a set beamwidth and sidelobe level. `table` is a sampled field."""
    exponent: float | None = Field(None, ge=0, le=100)
    """`cosine`: q in the field cos^q θ. Default 1, unless `beamwidth_deg` is given."""
    beamwidth_deg: float | None = Field(None, ge=10, le=179)
    """`cosine` and `lobed`: the full half-power width, in degrees."""
    sidelobe_db: SidelobeLevel | None = None
    """`lobed`: the first sidelobe, in dB against the peak."""
    axis: Literal["x", "y", "z"] | None = None
    """`dipole`: the axis that the wire lies along. Default `x`."""
    theta_deg: list[float] | None = None
    """`table`: angles from +z in degrees, rising from 0. Past the last, the field is zero."""
    phi_deg: list[float] | None = None
    """`table`: angles from +x in degrees, rising and going round the circle. One value stands
    for a pattern that is the same at every φ."""
    field: ComplexMatrix | None = None
    """`table`: the complex field, linear, with a row for each φ and a column for each θ."""
    field_theta: ComplexMatrix | None = None
    """`table`: the field's component along θ̂, laid out as `field` and in its place."""
    field_phi: ComplexMatrix | None = None
    """`table`: the component along φ̂, with `field_theta`."""
    polarization: Literal["x", "y", "rhcp", "lhcp"] | None = None
    """Makes a scalar pattern a vector field of this polarisation, in the element's own frame. `x`
    and `y` are Ludwig's third definition. A `dipole` is a vector field already."""
    frequencies_hz: list[Frequency] | None = Field(None, max_length=1024)
    """`table`: the frequencies of a pattern that changes with them, in Hz, rising. The rows of
    each frequency follow those of the one before, and the field is linear in between."""
    phase_origin: Literal["element", "array"] | None = None
    """`table`: where its phase is counted from. `array` is for an embedded pattern, whose phase
    already holds the element's position. Default `element`."""

    @property
    def is_vector(self) -> bool:
        return self.kind == "dipole" or bool(self.polarization or self.field_theta)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_kind(self.kind, _ELEMENT_FIELDS)
        if self.exponent is not None:
            self.refuse(["beamwidth_deg"], "`exponent`")
        if self.theta_deg and self.phi_deg:
            _check_angles(self.theta_deg, self.phi_deg)
            self._check_fields(len(self.phi_deg), len(self.theta_deg))
        return self

    def _check_fields(self, rows: int, columns: int) -> None:
        if self.field_theta or self.field_phi:
            self.require(["field_theta", "field_phi"], "a table of both components")
            self.refuse(["field", "polarization"], "`field_theta` and `field_phi`")
        else:
            self.require(["field"], "kind 'table'")
        each = "phi_deg"
        if self.frequencies_hz:
            check_frequencies_rise("frequencies_hz", self.frequencies_hz)
            rows = rows * len(self.frequencies_hz)
            each = "frequencies_hz × phi_deg"
        for name in _TABLE_FIELDS:
            if (field := getattr(self, name)) and (field.rows, field.columns) != (rows, columns):
                raise FieldError(
                    name, f"Needs {rows} rows ({each}) and {columns} columns (theta_deg)"
                )


def _check_angles(theta_deg: list[float], phi_deg: list[float]) -> None:
    for name, angles in (("theta_deg", theta_deg), ("phi_deg", phi_deg)):
        check_angles_rise(name, angles)
    if len(theta_deg) < 2 or theta_deg[0] != 0 or not 5 <= theta_deg[-1] <= 180:
        raise FieldError("theta_deg", "Must start at 0 and end between 5 and 180")
    span_deg = phi_deg[-1] - phi_deg[0]
    if abs(phi_deg[0]) > 360 or (len(phi_deg) > 1 and not 180 <= span_deg <= 360):
        raise FieldError(
            "phi_deg", "Must start within ±360, and be one value or span from 180° to 360°"
        )
