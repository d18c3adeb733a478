"""The array: its geometry, its elements and the state of its channels."""

import itertools
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, create_model, model_validator

from schemas.base import (
    VALIDATED_ONCE,
    ComplexMatrix,
    ComplexVector,
    Count,
    FieldError,
    Frequency,
    Index,
    Length,
    Request,
    Response,
)
from schemas.element import ElementSpec

Unit = Literal["wavelength", "m", "mm"]
Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]

_NORMALS = ("normal_x", "normal_y", "normal_z")
_FOR_EACH_ELEMENT = {"y", "z", *_NORMALS, "elements", "roll_deg", "calibration"}
_ARRAY_FIELDS = {
    "linear": (("nx", "dx"), ()),
    "rectangular": (("nx", "ny", "dx", "dy"), ()),
    "triangular": (("nx", "ny", "dx", "dy"), ()),
    "circular": (("count", "radius"), ()),
    "cylindrical": (("count", "radius", "ny", "dy"), ()),
    "custom": (("x",), ("y", "z", *_NORMALS)),
}


class SubarraysSpec(Request):
    """Tiles of `nx` by `ny` elements, counted x fastest, or else each element's `index`."""

    control: Literal["hybrid", "subarray", "element"]
    """`hybrid`: the elements steer and carry the taper, on `hardware`, and continuous subarray
    weights alone make the nulls and masks. `subarray`: all of a subarray's elements share one
    weight, on `hardware`. `element`: each element is free, and a subarray only shares a delay."""
    nx: Count | None = None
    """A tile's elements along x, or round a ring."""
    ny: Count | None = None
    """A tile's rows. Default 1."""
    index: list[Index] | None = None
    """Each element's subarray, from 0, in place of tiles."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.index:
            self.require(["nx"], "tiles, unless `index` is given")
            return self
        self.refuse(["nx", "ny"], "`index`")
        used = set(self.index)
        if len(used) <= max(used):
            empty = next(at for at in itertools.count() if at not in used)
            raise FieldError("index", f"Subarray {empty} has no element; number them from 0 up")
        return self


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
    roll_deg: list[Annotated[float, Field(ge=-1e6, le=1e6)]] | None = None
    """Turns each element about its own z, from x towards y, in degrees, before it is turned to its
    normal. Default 0."""
    scattering: ComplexMatrix | None = None
    """The S-matrix at `frequency_hz`, elements × elements, linear. The incident waves are the
    weights times `calibration`. A failed element is undriven, and still there."""
    coupling: Literal["embedded", "current", "voltage"] | None = None
    """Required with `scattering`. `embedded`: the patterns include the coupling. `current`: they
    do not, and the elements radiate (I − S)a, as dipoles do. `voltage`: (I + S)a, as slots do."""
    subarrays: SubarraysSpec | None = None
    """Groups of elements that share a weight or a delay."""

    @property
    def element_count(self) -> int:
        return len(self.x) if self.x else (self.nx or self.count or 1) * (self.ny or 1)

    @property
    def patterns(self) -> list[ElementSpec]:
        return self.elements or ([self.element] if self.element else [])

    @property
    def subarray_count(self) -> int:
        """The subarrays, or the elements if there are none."""
        tiles = self.subarrays
        if tiles and tiles.index:
            return max(tiles.index) + 1
        return self.element_count // ((tiles.nx or 1) * (tiles.ny or 1) if tiles else 1)

    @property
    def has_feed(self) -> bool:
        """Whether the subarrays have weights of their own."""
        return self.subarrays is not None and self.subarrays.control != "element"

    @property
    def shares_weights(self) -> bool:
        """Whether all of a subarray's elements have one weight."""
        return self.subarrays is not None and self.subarrays.control == "subarray"

    @property
    def channel_count(self) -> int:
        """The rows of a covariance: the subarrays if they have weights, and else the elements."""
        return self.subarray_count if self.has_feed else self.element_count

    def refuse_on_route(self, names: Collection[str], reason: str) -> None:
        """Refuse the fields `names` of the array, which a route cannot honour for `reason`."""
        for name in names:
            if name in self.model_fields_set:
                raise FieldError(f"array.{name}", f"{reason}; leave it out")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_kind(self.kind, _ARRAY_FIELDS)
        count = self.element_count
        if self.elements:
            self.refuse(["element"], "`elements`")
        for name in sorted(self.model_fields_set & _FOR_EACH_ELEMENT):
            given = getattr(self, name)
            if len(values := given.re if name == "calibration" else given) != count:
                raise FieldError(name, f"Has {len(values)} entries for {count} elements")
        if self.failed and max(self.failed) >= count:
            raise FieldError(
                "failed", f"Index {max(self.failed)} is past the last element, {count - 1}"
            )
        if self.scattering or self.coupling:
            self._check_coupling()
        if self.subarrays:
            self._check_subarrays(self.subarrays)
        if self.elements or self.element or self.roll_deg:
            self._check_patterns()
        return self

    def _check_coupling(self) -> None:
        self.require(["scattering", "coupling"], "a coupled array")
        matrix = self.scattering
        count = self.element_count
        if matrix and (matrix.rows, matrix.columns) != (count, count):
            raise FieldError(
                "scattering", f"Is {matrix.rows} × {matrix.columns}, for {count} elements"
            )
        if self.coupling != "embedded" and any(at.phase_origin == "array" for at in self.patterns):
            raise FieldError(
                "coupling",
                "Embedded patterns hold the coupling already, and would get it twice; "
                "use 'embedded'",
            )

    def _check_subarrays(self, subarrays: SubarraysSpec) -> None:
        if subarrays.index:
            if len(subarrays.index) != self.element_count:
                counts = f"{len(subarrays.index)} entries for {self.element_count} elements"
                raise FieldError("subarrays.index", f"Has {counts}")
            return
        if self.kind == "custom":
            raise FieldError("subarrays.nx", "Tiles need a lattice or rings; give `index` instead")
        sides = ("nx", subarrays.nx, self.nx or self.count), ("ny", subarrays.ny, self.ny)
        for name, tile, side in sides:
            if (side or 1) % (tile or 1):
                raise FieldError(
                    f"subarrays.{name}",
                    f"Tiles of {tile} do not divide the array's {side or 1}; change the tile, or "
                    "give `index`",
                )

    def _check_patterns(self) -> None:
        patterns = self.patterns
        if self.roll_deg and not any(each.is_vector or each.kind == "table" for each in patterns):
            self.refuse(["roll_deg"], "scalar elements that are the same all round")
        if self.element and self.element.phase_origin == "array" and self.element_count > 1:
            raise FieldError(
                "element.phase_origin",
                "An embedded pattern is one element's own; give one for each in `elements`",
            )
        tables = [(index, each) for index, each in enumerate(patterns) if each.kind == "table"]
        for index, table in tables:
            if table.frequencies_hz != tables[0][1].frequencies_hz:
                raise FieldError(
                    f"elements[{index}].frequencies_hz",
                    f"Must be the same as those of elements[{tables[0][0]}]",
                )
        # Dipoles were once scalar, and requests from then may still set them beside scalars.
        if any(each.is_vector and each.kind != "dipole" for each in patterns):
            for index, each in enumerate(patterns):
                if not each.is_vector:
                    raise FieldError(
                        f"elements[{index}].polarization",
                        "Required, since other elements are vector fields",
                    )


class AntennaChoice(Request):
    """The fields that name an antenna of the server's configuration."""

    antenna: str | None = None
    """A name from /v1/antennas, in place of `array`. The antenna's `hardware` and
    `channel_response` apply too, unless the request has its own."""
    also_failed: list[Index] | None = None
    """With `antenna`: indices of elements that have failed, besides those in its `failed`."""


def _make_array_optional(schema: dict[str, Any]) -> None:
    """A caller may leave `array` out, since the service fills it in from `antenna`."""
    schema["required"].remove("array")
    if not schema["required"]:
        del schema["required"]


class ArrayRequest(AntennaChoice):
    """The fields that place an array at a frequency."""

    model_config = ConfigDict(json_schema_extra=_make_array_optional)

    array: Annotated[ArraySpec, VALIDATED_ONCE]
    """The array. Required, unless `antenna` names one."""
    frequency_hz: Frequency | None = None
    """The working frequency in Hz, at which a length in wavelengths is meant. Required for
    lengths in `m` or `mm`, and for any band."""
    wave_speed_m_s: float = Field(299_792_458.0, ge=1e-3, le=1e9)
    """The speed of the wave in m/s. Default: light. Sonar and audio set their own."""

    @model_validator(mode="after")
    def _check_frequency(self) -> Self:
        if self.also_failed and self.antenna is None:
            raise FieldError("also_failed", "Needs `antenna`; with `array`, use array.failed")
        if self.array.unit != "wavelength":
            self.require(["frequency_hz"], f"lengths in {self.array.unit}")
        elif self.frequency_hz is None and any(at.frequencies_hz for at in self.array.patterns):
            self.require(["frequency_hz"], "element patterns that have `frequencies_hz`")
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


ReturnedElement: Any = _as_returned(
    ElementSpec,
    "ReturnedElement",
    kind=str,
    axis=str | None,
    polarization=str | None,
    phase_origin=str | None,
)
ReturnedSubarrays: Any = _as_returned(SubarraysSpec, "ReturnedSubarrays", control=str)
ReturnedArray: Any = _as_returned(
    ArraySpec,
    "ReturnedArray",
    kind=str,
    unit=str,
    coupling=str | None,
    subarrays=ReturnedSubarrays | None,
    element=ReturnedElement | None,
    elements=list[ReturnedElement] | None,
)
