"""Options and responses of the routes that read a user's file."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.array import ReturnedArray, ReturnedElement, Unit
from schemas.base import Frequency, Request, Response, ResultWarning

Name = Annotated[str, Field(min_length=1, max_length=100)]


class TableOptions(Request):
    """What settles an ambiguous table."""

    encoding: Name | None = None
    """The text encoding, such as `cp1251`. Default: detected."""
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    """What separates the columns. Default: detected."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Default: detected."""
    sheet: Name | None = None
    """The name of the worksheet, where a workbook has several tables."""
    gain_unit: Literal["db", "linear"] | None = None
    """The unit of a gain column that names none; `linear` is a field amplitude."""
    phase_unit: Literal["deg", "rad"] | None = None
    """The unit of a phase column that names none. Default: degrees."""


class ArrayImportOptions(TableOptions):
    """How to read a layout."""

    unit: Unit | None = None
    """The unit of length, for a layout that names none."""
    x_column: Name | None = None
    """The column of x, by its header or its number from 1. Default: found by name or position."""
    y_column: Name | None = None
    """The column of y, likewise; `none` for a line."""
    z_column: Name | None = None
    """The column of z, likewise; `none` to flatten the array."""
    on_column: Name | None = None
    """The column that says whether an element works, likewise; `none` to keep them all."""
    gain_column: Name | None = None
    """The column of channel gains, likewise; `none` to leave it out."""
    phase_column: Name | None = None
    """The column of channel phases, likewise; `none` to leave it out."""


class ElementImportOptions(TableOptions):
    """How to read an element pattern."""

    component: Literal["total", "theta", "phi", "x", "y", "rhcp", "lhcp"] = "total"
    """The polarisation to take; `x` and `y` are Ludwig's third definition. `total` is the total
    gain with the phase of the dominant polarisation."""
    frequency_hz: Frequency | None = None
    """Which pattern to take from a file that has several: the one nearest this, in Hz."""


class ImportResponse(Response):
    format: str
    """The file's format: `text`, `xlsx`, `acoular`, `cst`, `ffd`, `nec` or `msi`."""
    notes: list[str]
    """How the file was read, for a person."""
    warnings: list[ResultWarning]
    """What had to be assumed or filled in."""


class ArrayImportResponse(ImportResponse):
    """A layout."""

    array: ReturnedArray
    """Ready to paste into any request."""


class ElementImportResponse(ImportResponse):
    """An element pattern."""

    element: ReturnedElement
    """Ready to paste as `array.element`. Where the file has gains, 20 log |field| is in dBi."""
