"""The array: its geometry, its elements and the state of its channels."""

import itertools
from typing import Annotated, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from schemas.base import (
    ComplexMatrix,
    ComplexVector,
    Count,
    FieldError,
    Frequency,
    Index,
    Length,
    Request,
    Response,
    SidelobeLevel,
)

Unit = Literal["wavelength", "m", "mm"]
Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]

_ELEMENT_FIELDS = {
    "isotropic": ((), ()),
    "cosine": ((), ("exponent", "beamwidth_deg")),
    "dipole": ((), ("axis",)),
    "lobed": (("beamwidth_deg", "sidelobe_db"), ()),
    "table": (("theta_deg", "phi_deg", "field"), ()),
}
_NORMALS = ("normal_x", "normal_y", "normal_z")
_ARRAY_FIELDS = {
    "linear": (("nx", "dx"), ()),
    "rectangular": (("nx", "ny", "dx", "dy"), ()),
    "triangular": (("nx", "ny", "dx", "dy"), ()),
    "circular": (("count", "radius"), ()),
    "cylindrical": (("count", "radius", "ny", "dy"), ()),
    "custom": (("x",), ("y", "z", *_NORMALS)),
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

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_kind(self.kind, _ELEMENT_FIELDS)
        if self.exponent is not None:
            self.refuse(["beamwidth_deg"], "`exponent`")
        if self.theta_deg and self.phi_deg and self.field:
            _check_table(self.theta_deg, self.phi_deg, self.field)
        return self


def _check_table(theta_deg: list[float], phi_deg: list[float], field: ComplexMatrix) -> None:
    for name, angles in (("theta_deg", theta_deg), ("phi_deg", phi_deg)):
        if any(after - before < 1e-6 for before, after in itertools.pairwise(angles)):
            raise FieldError(name, "Angles must rise from each to the next")
    if len(theta_deg) < 2 or theta_deg[0] != 0 or not 5 <= theta_deg[-1] <= 180:
        raise FieldError("theta_deg", "Must start at 0 and end between 5 and 180")
    span_deg = phi_deg[-1] - phi_deg[0]
    if abs(phi_deg[0]) > 360 or (len(phi_deg) > 1 and not 180 <= span_deg <= 360):
        raise FieldError(
            "phi_deg", "Must start within ±360, and be one value or span from 180° to 360°"
        )
    if (field.rows, field.columns) != (len(phi_deg), len(theta_deg)):
        raise FieldError(
            "field", f"Needs {len(phi_deg)} rows (phi_deg) and {len(theta_deg)} columns (theta_deg)"
        )


class ArraySpec(Request):
    """An array. A flat one lies in the x–y plane and faces +z; elements count from 0, x fastest."""

    kind: Literal["linear", "rectangular", "triangular", "circular", "cylindrical", "custom"]
    """`linear` lies along x. Odd rows of a `triangular` lattice shift by +dx/2. `circular` runs
    from +x towards +y. `cylindrical` has its axis along y, and each ring runs from +z towards +x,
    facing outward."""
    unit: Unit
    """The unit of every length here. `m` and `mm` need `frequency_hz`."""
    nx: Count | None = None
    """Lattices: elements along x."""
    ny: Count | None = None
    """Planar lattices and cylinders: rows along y."""
    dx: Length | None = None
    """Lattices: the spacing along x, in `unit`."""
    dy: Length | None = None
    """Planar lattices and cylinders: the spacing of the rows, in `unit`."""
    count: Count | None = None
    """`circular` and `cylindrical`: elements in a ring."""
    radius: Length | None = None
    """`circular` and `cylindrical`: the ring's radius, in `unit`."""
    x: list[Coordinate] | None = None
    """`custom`: each element's x, in `unit`."""
    y: list[Coordinate] | None = None
    """`custom`: each element's y, in `unit`. Default 0."""
    z: list[Coordinate] | None = None
    """`custom`: each element's z, in `unit`. Default 0."""
    normal_x: list[Coordinate] | None = None
    """`custom`: x of the direction that each element faces, at any length. Default: all face +z."""
    normal_y: list[Coordinate] | None = None
    """`custom`: y of the same; 0 if only the other two are given."""
    normal_z: list[Coordinate] | None = None
    """`custom`: z of the same; 0 if only the other two are given."""
    element: ElementSpec | None = None
    """The pattern of every element. Default: isotropic."""
    elements: list[ElementSpec] | None = None
    """One pattern for each element, in place of `element`."""
    failed: list[Index] | None = None
    """Indices of dead or absent elements. Their weight is 0 and the others make up for them."""
    calibration: ComplexVector | None = None
    """Each channel's complex gain, linear, which the weights compensate. Default 1."""

    @property
    def element_count(self) -> int:
        return len(self.x) if self.x else (self.nx or self.count or 1) * (self.ny or 1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_kind(self.kind, _ARRAY_FIELDS)
        count = self.element_count
        if self.elements:
            self.refuse(["element"], "`elements`")
        lists = {name: getattr(self, name) for name in ("y", "z", *_NORMALS, "elements")}
        lists["calibration"] = self.calibration and self.calibration.re
        for name, values in lists.items():
            if values and len(values) != count:
                raise FieldError(name, f"Has {len(values)} entries for {count} elements")
        if self.failed and max(self.failed) >= count:
            raise FieldError(
                "failed", f"Index {max(self.failed)} is past the last element, {count - 1}"
            )
        return self


class ArrayRequest(Request):
    """The fields that place an array at a frequency."""

    array: ArraySpec
    """The array."""
    frequency_hz: Frequency | None = None
    """The working frequency in Hz, at which a length in wavelengths is meant. Required for
    lengths in `m` or `mm`, and for any band."""
    wave_speed_m_s: float = Field(299_792_458.0, ge=1e-3, le=1e9)
    """The speed of the wave in m/s. Default: light. Sonar and audio set their own."""

    @model_validator(mode="after")
    def _check_frequency(self) -> Self:
        if self.array.unit != "wavelength":
            self.require(["frequency_hz"], f"lengths in {self.array.unit}")
        return self


def _as_returned(spec: type[Request], name: str, **types: object) -> type[Response]:
    """Copy a request object for responses, where a client must survive a new `kind`."""
    fields: dict[str, Any] = {
        key: (
            types.get(key, field.annotation),
            Field(... if field.is_required() else None, description=field.description),
        )
        for key, field in spec.model_fields.items()
    }
    summary = f"The same JSON as `{spec.__name__}`, ready to paste into a request."
    return create_model(name, __base__=Response, __doc__=summary, **fields)


ReturnedElement: Any = _as_returned(ElementSpec, "ReturnedElement", kind=str, axis=str | None)
ReturnedArray: Any = _as_returned(
    ArraySpec,
    "ReturnedArray",
    kind=str,
    unit=str,
    element=ReturnedElement | None,
    elements=list[ReturnedElement] | None,
)
