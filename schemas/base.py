"""What every request and response model has in common."""

import itertools
from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_core import CoreSchema

LARGEST_VALUE = 1e100  # whose square, summed over any array, is still finite

Polarization = Literal["total", "x", "y", "theta", "phi", "rhcp", "lhcp"]
Component = Literal["total", "x", "y", "theta", "phi", "rhcp", "lhcp", "cross"]


class FieldError(ValueError):
    """A broken rule between fields, naming the one to mend relative to its model."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def check_frequencies_rise(field: str, frequencies_hz: list[float]) -> None:
    if any(after <= before for before, after in itertools.pairwise(frequencies_hz)):
        raise FieldError(field, "Must rise from each to the next")


def check_angles_rise(field: str, angles_deg: list[float], least_step_deg: float = 1e-6) -> None:
    if any(after - before < least_step_deg for before, after in itertools.pairwise(angles_deg)):
        raise FieldError(field, "Angles must rise from each to the next")


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _not_positive(level_db: float) -> float:
    if level_db > 0:
        raise ValueError(
            f"Levels are in dB against the look direction, so they are negative: use {-level_db:g}"
        )
    return level_db


def _unless_validated(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    return value if isinstance(value, BaseModel) else validate(value)


# For a field that a named antenna fills. Pydantic would run the model's own checks on it again.
VALIDATED_ONCE = WrapValidator(_unless_validated)
# Some JSON writers print every number as a float. Put it last, after the constraints.
WHOLE = BeforeValidator(_whole)
Count = Annotated[int, Field(ge=1), WHOLE]
Index = Annotated[int, Field(ge=0), WHOLE]
Length = Annotated[float, Field(ge=1e-9, le=1e12)]
Frequency = Annotated[float, Field(ge=1e-3, le=1e15)]
Level = Annotated[float, Field(ge=-300), AfterValidator(_not_positive)]
SidelobeLevel = Annotated[float, Field(ge=-150), AfterValidator(_not_positive)]


def _stop_at_first_bad_entry(schema: object) -> None:
    """Keep a list of a million bad values from becoming a million errors."""
    if not isinstance(schema, dict):
        return
    if schema.get("type") == "list":
        schema["fail_fast"] = True
    for inner in (schema.get("schema"), *schema.get("fields", {}).values()):
        _stop_at_first_bad_entry(inner)


class Request(BaseModel):
    """Unknown fields, NaN and numbers in quotes are refused. Null and [] mean "not set"."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        frozen=True,
        use_attribute_docstrings=True,
    )
    _field_names: ClassVar[frozenset[str]]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls._field_names = frozenset(cls.model_fields)

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[BaseModel], handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        schema = handler(source)
        _stop_at_first_bad_entry(schema)
        return schema

    @model_validator(mode="before")
    @classmethod
    def _drop_unset(cls, given: Any) -> Any:
        if not isinstance(given, dict) or (None not in given.values() and [] not in given.values()):
            return given
        return {
            name: value
            for name, value in given.items()
            if value not in (None, []) or name not in cls._field_names
        }

    def require(self, names: Collection[str], because: str) -> None:
        """Refuse the request unless all of `names` are set. `because` names what needs them."""
        for name in names:
            if name not in self.model_fields_set:
                raise FieldError(name, f"Required for {because}")

    def refuse(self, names: Collection[str], because: str) -> None:
        """Refuse the request if any of `names` is set, since `because` would ignore it."""
        for name in names:
            if name in self.model_fields_set:
                raise FieldError(name, f"Has no effect with {because}; leave it out")

    def check_kind(
        self, kind: str, table: Mapping[str, tuple[tuple[str, ...], tuple[str, ...]]]
    ) -> None:
        """Check a flat object against `table`, each kind's required and optional fields."""
        required, optional = table[kind]
        self.require(required, f"kind '{kind}'")
        for name in sorted(self.model_fields_set.difference(required, optional)):
            if any(name in others[0] or name in others[1] for others in table.values()):
                self.refuse([name], f"kind '{kind}'")


class Response(BaseModel):
    """Only documents and tests use these: the service writes its arrays out directly."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True)


class AntennaDigestField(Response):
    antenna_digest: str | None = None
    """With `antenna`: the SHA-256 of its file, in hexadecimal. Only at the top of a response."""


class ComplexVector(Request):
    """Complex numbers, as two lists of equal length."""

    re: list[float]
    """Real parts."""
    im: list[float]
    """Imaginary parts."""

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if len(self.re) != len(self.im):
            raise FieldError("im", f"Has {len(self.im)} values, but re has {len(self.re)}")
        for name, part in (("re", self.re), ("im", self.im)):
            if max(part) > LARGEST_VALUE or min(part) < -LARGEST_VALUE:
                raise FieldError(name, "Values must lie within ±1e100")
        return self


class ComplexMatrix(ComplexVector):
    """A complex matrix, flat, row by row."""

    rows: Count
    """Number of rows."""
    columns: Count
    """Number of columns."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if len(self.re) != self.rows * self.columns:
            raise FieldError(
                "re", f"Has {len(self.re)} values, but rows × columns is {self.rows * self.columns}"
            )
        return self


class ComplexNumber(Request):
    """One complex number."""

    re: float = Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE)
    """Real part."""
    im: float = Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE)
    """Imaginary part."""


class ResultWarning(Response):
    """Something that the caller should know about a result."""

    code: str
    """A stable name, such as `target_missed`, `grating_lobe` or `high_gain_loss`."""
    message: str
    """What happened and what may help, for a person."""
