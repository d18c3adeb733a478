"""A layout file, or a zip of them, as an `array`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.imports import ArrayImportOptions
from service.convert.values import write_complex
from service.files.archives import File, is_workbook, unpack
from service.files.layouts.acoular import read_acoular
from service.files.layouts.arrays import is_array_file, read_array_table
from service.files.layouts.channels import read_calibration, read_working
from service.files.layouts.columns import AXES, find_columns, is_layout_header
from service.files.layouts.layout import Layout, join_layouts
from service.files.layouts.lengths import length_unit
from service.files.layouts.orientation import transposed_table
from service.files.marks import refuse_marked_formats
from service.files.reading import Reading, unreadable_body
from service.files.tables.missing import complete_rows
from service.files.tables.rows import split_text
from service.files.tables.structure import find_table
from service.files.tables.table import Table
from service.files.tables.units import METRES
from service.files.tables.workbooks import split_workbook
from service.files.text.decoding import read_text
from service.files.text.lines import numbered_lines
from service.files.text.numbers import LARGEST
from service.limits.budget import Budget
from service.operation import Json

_DATA_LINE = re.compile(rb"\n[^\n#%!/0-9]*+[0-9]")
_OTHER_ROWS = 200  # titles and a header come on top of the elements' own rows
_EARTH_RADII_M = (6.35e6, 6.39e6)  # from the poles to the highest ground


def read_layout(data: bytes, options: ArrayImportOptions, budget: Budget) -> Json:
    reading = Reading(options)
    layouts = []
    count = 0
    # An .npz file is a zip too.
    files = [File(None, data)] if is_array_file(data) else unpack(data, reading, budget)
    for file in files:
        with reading.inside(file.name):
            layouts.append(_read_file(file.data, options, reading, budget))
        count += len(layouts[-1].working)
        _check_count(count, budget)
    layout = join_layouts(layouts)
    if options.unit == layout.unit:
        reading.used("unit")
    _check_places(layout, reading)
    array: Json = {"kind": "custom", "unit": layout.unit, **layout.columns}
    if not layout.working.all():
        array["failed"] = np.flatnonzero(~layout.working).tolist()
    if layout.calibration is not None:
        array["calibration"] = write_complex(layout.calibration)
    reading.note(f"There are {count} elements, of which {(~layout.working).sum()} are off.")
    return reading.result(array=array)


def check_row_count(data: bytes, budget: Budget) -> None:
    """Refuse a text with far too many rows of numbers, before any of it is split."""
    if data.count(b"\n") > budget.limits.max_elements and b"<" not in data[:200]:
        _check_count(len(_DATA_LINE.findall(data)) - _OTHER_ROWS, budget)


def _check_count(count: int, budget: Budget) -> None:
    budget.check("max_elements", count, "body", "Import a part of the array.")


def _read_file(
    data: bytes, options: ArrayImportOptions, reading: Reading, budget: Budget
) -> Layout:
    if is_array_file(data):
        return _from_table(read_array_table(data, options, reading, budget), options, reading)
    is_header = partial(is_layout_header, options=options)
    if is_workbook(data):
        sheet = split_workbook(data, reading, is_header, budget)
    elif (text := read_text(data, reading)).lstrip().startswith("<"):
        return read_acoular(text, reading)
    else:
        refuse_marked_formats(numbered_lines(text))
        sheet = split_text(text, reading)
    _check_count(sum(not row.is_comment for row in sheet.rows) - _OTHER_ROWS, budget)
    table = transposed_table(sheet, options, reading) or find_table(sheet, is_header, reading)
    return _from_table(table, options, reading)


def _from_table(table: Table, options: ArrayImportOptions, reading: Reading) -> Layout:
    columns = find_columns(table, options, reading)
    numeric = [column for role, column in columns.items() if role != "on"]
    axes = {axis: columns[axis] for axis in AXES if axis in columns}
    placing = axes | {role: at for role, at in columns.items() if role.startswith("normal")}
    table = _without_gaps(table, columns, reading).with_decimal_mark(numeric, reading)
    table.warn_of_digit_strings(numeric, reading)
    values = {role: table.numbers(column) for role, column in placing.items()}
    unit, scales = length_unit(table, axes, options, reading)
    values |= {axis: values[axis] * scale for axis, scale in scales.items()}
    working = np.ones(len(table.rows), bool)
    if "on" in columns:
        working = read_working(table, columns["on"])
    if "gain" not in columns and "phase" not in columns:
        return Layout(unit, values, working)
    return Layout(unit, values, working, read_calibration(table, columns, working, reading))


def _without_gaps(table: Table, columns: dict[str, int], reading: Reading) -> Table:
    """An element that is off needs no gain or phase, and keeps its place without them."""
    if "on" not in columns:
        return table.without_gaps(columns.values(), reading)
    always = [column for role, column in columns.items() if role not in ("gain", "phase")]
    table = table.without_gaps(always, reading)
    states = list(zip(table.rows, read_working(table, columns["on"]), strict=True))
    live = (row for row, works in states if works)
    complete = set(map(id, complete_rows(live, columns.values(), reading)))
    return replace(table, rows=[row for row, works in states if not works or id(row) in complete])


def _check_places(layout: Layout, reading: Reading) -> None:
    places = np.array([layout.columns[axis] for axis in AXES if axis in layout.columns])
    if np.abs(places).max() > LARGEST:
        element = np.abs(places).max(axis=0).argmax()
        raise unreadable_body(f"Element {element} lies over {LARGEST:g} {layout.unit} away.")
    places = places[:, layout.working]
    if twins := places.shape[1] - np.unique(places, axis=1).shape[1]:
        reading.warn("coincident_elements", f"{twins} working elements lie on top of another.")
    radii_m = np.linalg.norm(places, axis=0) * METRES.get(layout.unit, 0)
    if len(places) == len(AXES) and (np.digitize(radii_m, _EARTH_RADII_M) == 1).all():
        reading.warn(
            "earth_centred",
            "The positions look Earth-centred (ITRF or ECEF), so +z points along the Earth's axis "
            "and not to the zenith. Convert them to east, north and up for local directions.",
        )
