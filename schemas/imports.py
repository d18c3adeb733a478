"""Options and responses of the routes that read a user's file."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.array import ReturnedArray, ReturnedElement, Unit
from schemas.base import WHOLE, ComplexMatrix, Count, Frequency, Request, Response, ResultWarning

Name = Annotated[str, Field(min_length=1, max_length=100)]
Side = Annotated[int, Field(ge=1, le=10**15), WHOLE]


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
    """The unit of a gain column that names none. `linear` is a ratio of powers in a pattern's
    column that is called a gain or a directivity, and otherwise of amplitudes."""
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
    transpose: bool | None = None
    """Whether each row is a coordinate and each column an element. Default: only where the rows'
    labels or the table's shape show it."""


class ElementImportOptions(TableOptions):
    """How to read an element pattern."""

    component: Literal["total", "theta", "phi", "x", "y", "rhcp", "lhcp", "both"] = "total"
    """The polarisation to take; `x` and `y` are Ludwig's third definition. `total` is the total
    gain with the phase of the dominant polarisation. `both` keeps the vector field, as
    `field_theta` and `field_phi`."""
    frequencies: Literal["one", "all"] | None = None
    """`all` takes every frequency of the file, as a table with `frequencies_hz`. Default: one."""
    phase_origin: Literal["element", "array"] | None = None
    """`array` marks embedded patterns, whose phases all count from one origin."""
    frequency_hz: Frequency | None = None
    """Which pattern to take from a file that has several: the one nearest this, in Hz."""
    pattern_number: Count | None = None
    """Which pattern to take, from 1, among several that no frequency tells apart. Default: the
    first, with a warning."""
    clockwise: bool | None = None
    """Planet/MSI: whether horizontal angles turn clockwise seen from above, as compass bearings
    do, and so towards negative `az_deg`. Default: they are `az_deg`."""


class MatrixImportOptions(TableOptions):
    """How to read a matrix."""

    variable: Name | None = None
    """The name of the array to take from a .mat or .npz file that has several."""
    transpose: bool | None = None
    """Whether to exchange rows and columns, without conjugating. It comes before `reduce`."""
    frequency_hz: Annotated[float, Field(ge=0, le=1e15)] | None = None
    """Which S-matrix to take from a Touchstone file: the one nearest this, in Hz. A WAV file
    gives complex snapshots at this frequency, a row for each channel, with time as exp(+jωt)."""
    reduce: Literal["covariance"] | None = None
    """`covariance` turns a recording, with a row for each channel and a column for each snapshot,
    into the mean of x xᴴ over its snapshots."""
    pairs: bool | None = None
    """Whether real numbers are pairs of columns: a real part, and then its imaginary part.
    Default: only where the header says so."""
    bandwidth_hz: Frequency | None = None
    """The width of the band that a WAV file's snapshots hold, in Hz. There are about this many
    snapshots for each second. Default: a twentieth of `frequency_hz`."""
    dtype: Literal["complex64", "complex128", "float32", "float64", "int16", "ci16"] | None = None
    """Read the file as raw little-endian values of this type, row by row. `ci16` is pairs of 16-bit
    I and Q. It needs `rows` or `columns`."""
    rows: Side | None = None
    """With `dtype`: the number of rows in the file, before `transpose`."""
    columns: Side | None = None
    """With `dtype`: the number of columns in the file, before `transpose`. For interleaved
    channels, give their number here, and `transpose`."""
    index: Name | None = None
    """The slice to take from an array in a .npy, .npz or .mat file, such as `:,2,1` or `0:4,:,-1`.
    It counts from 0, as in NumPy, and comes before `transpose`."""


class StatesImportOptions(TableOptions):
    """How to read measured states."""

    frequency_hz: Frequency | None = None
    """Which measurement to take where there are several: the one nearest this, in Hz."""


class ImportResponse(Response):
    format: str
    """The file's format: `text`, `xlsx`, `acoular`, `cst`, `ffs`, `ffd`, `ffe`, `grasp`, `nec`,
    `msi`, `npy`, `npz`, `mat`, `touchstone`, `wav` or `raw`. For a zip, that of its files."""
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

    element: ReturnedElement | None = None
    """Ready to paste as `array.element`. Where the file has gains, 20 log |field| is in dBi. Left
    out for a zip of several files."""
    elements: list[ReturnedElement] | None = None
    """From a zip: one for each file, in the natural order of their names, ready to paste as
    `array.elements`."""


class MatrixImportResponse(ImportResponse):
    """A matrix."""

    matrix: ComplexMatrix
    """Ready to paste as `snapshots`, `covariance` or `array.scattering`.
    A vector comes as one column."""
    snapshot_count: int | None = None
    """With `reduce`: how many snapshots the covariance is the mean of."""


class StateColumnResult(Response):
    """A further column of a table of states, such as a register word or a voltage."""

    name: str
    """Its header."""
    values: list[str]
    """The cells as text, one for each entry of `states`, row by row."""


class StatesImportResponse(ImportResponse):
    """The measured states of a phase shifter or an attenuator."""

    states: ComplexMatrix
    """Ready to paste as `hardware.phase_states` or `hardware.attenuation_states`."""
    labels: list[str]
    """One for each code: the table's own code, or the file's name."""
    columns: list[StateColumnResult] | None = None
    """The table's other columns."""
