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
    """The text encoding, such as `cp1251`. Default: UTF-8, UTF-16, UTF-32, `cp1252` or `cp1251`, as
    detected. Another code page matters only if the headers are not ASCII."""
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    """What separates the columns. Default: detected, even if it is a mix of these."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. It is needed if every number could be read either way, as 1,250 can.
    Default: detected."""
    sheet: Name | None = None
    """Which table to read where there are several: a worksheet by its name, or a text's block
    between BEGIN and END by its name or its number from 1."""
    skip_incomplete_rows: bool | None = None
    """Whether to leave out, with a warning, the rows in which a value is empty or says N/A, NaN or
    the like. Later elements, states or rows then move up. Default: such a file is refused."""
    gain_unit: Literal["db", "linear"] | None = None
    """The unit of a gain column that names none. `linear` is a ratio of powers in a pattern's
    column that is called a gain or a directivity, or in any called a power, and otherwise of
    amplitudes. Default: guessed from the values, with a warning."""
    phase_unit: Literal["deg", "rad"] | None = None
    """The unit of a phase column that names none. Default, with a warning: degrees, or radians in a
    pattern whose directions are in radians and whose phases stay within one turn."""


class ArrayImportOptions(TableOptions):
    """How to read a layout."""

    unit: Unit | None = None
    """The unit of length, for a layout that names none. A unit in the file counts for more."""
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
    variable: Name | None = None
    """The array of positions in a .mat or .npz file, such as `pos` or a struct's field `array.pos`,
    or one array for each coordinate, such as `px,py,pz`. Default: the variables x, y and z, or else
    the only array."""
    index: Name | None = None
    """The slice to take from that array, such as `:,0:3`. It counts from 0, as in NumPy."""


class ElementImportOptions(TableOptions):
    """How to read an element pattern."""

    component: Literal["total", "theta", "phi", "x", "y", "rhcp", "lhcp", "both"] = "total"
    """The polarisation to take; `x` and `y` are Ludwig's third definition. `total` is the total
    gain with the phase of the dominant polarisation. `both` keeps the vector field, as
    `field_theta` and `field_phi`, rounded to ten digits of its peak. CST's copolar component is
    taken as `y`, which is its default polarisation vector, and GRASP's as `x`."""
    frequencies: Literal["one", "all"] | None = None
    """`all` takes every frequency of the file, as a table with `frequencies_hz`. Default: one."""
    phase_origin: Literal["element", "array"] | None = None
    """`array` marks embedded patterns, whose phases all count from one origin. The fields then keep
    the file's own scale, so that the ports' levels can be compared."""
    frequency_hz: Frequency | None = None
    """Which pattern to take from a file that has several: the one nearest this, in Hz."""
    pattern_number: Count | None = None
    """Which pattern to take, from 1, among several that no frequency tells apart, such as GRASP's
    repeated cuts or a parametric sweep. Default: the first, with a warning."""
    clockwise: bool | None = None
    """Planet/MSI: whether horizontal angles turn clockwise seen from above, as compass bearings
    do, and so towards negative `az_deg`. Default: they are `az_deg`."""


class MatrixImportOptions(TableOptions):
    """How to read a matrix."""

    variable: Name | None = None
    """The name of the array to take from a .mat or .npz file that has several. For a field of a
    struct, give its path, such as `data.x`."""
    transpose: bool | None = None
    """Whether to exchange rows and columns, without conjugating. It comes before `reduce`."""
    frequency_hz: Annotated[float, Field(ge=0, le=1e15)] | None = None
    """Which S-matrix to take from a Touchstone file: the one nearest this, in Hz. A WAV file
    gives complex snapshots at this frequency, a row for each channel, with time as exp(+jωt)."""
    reduce: Literal["covariance"] | None = None
    """`covariance` turns a recording, with a row for each channel and a column for each snapshot,
    into the mean of x xᴴ over its snapshots. If the file has a row for each snapshot, also give
    `transpose`. More rows than columns earn a warning."""
    pairs: bool | None = None
    """Whether real numbers are pairs of columns: a real part, and then its imaginary part.
    Default: only where the header says so. An even number of bare columns earns a warning."""
    bandwidth_hz: Frequency | None = None
    """The width of the band that a WAV file's snapshots hold, in Hz. There are about this many
    snapshots for each second. The band must lie between 0 Hz and half the sample rate. Default: a
    twentieth of `frequency_hz`."""
    dtype: Literal["complex64", "complex128", "float32", "float64", "int16", "ci16"] | None = None
    """Read the file as raw little-endian values of this type, row by row. `ci16` is pairs of 16-bit
    I and Q. Whole numbers are not scaled. It needs `rows` or `columns`."""
    rows: Side | None = None
    """With `dtype`: the number of rows in the file, before `transpose`, such as that of channels
    that follow one another."""
    columns: Side | None = None
    """With `dtype`: the number of columns in the file, before `transpose`. For interleaved
    channels, give their number here, and `transpose`. For a zip with a file for each channel, give
    1."""
    index: Name | None = None
    """The slice to take from an array in a .npy, .npz or .mat file, such as `:,2,1` or `0:4,:,-1`.
    An array of three or more axes needs it. It counts from 0, as in NumPy, even for MATLAB's files,
    and comes before `transpose`."""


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
