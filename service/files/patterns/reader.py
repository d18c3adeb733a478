"""A pattern file as an `element`, and a zip of them as `elements`."""

import math

import numpy as np

from schemas.imports import ElementImportOptions
from service.convert.elements import write_table
from service.convert.values import write_complex
from service.files.archives import is_workbook, unpack
from service.files.marks import refuse_marked_formats
from service.files.patterns.field_samples import FieldSamples
from service.files.patterns.formats import find_format
from service.files.patterns.selection import choose_patterns, dominant_component, scalar_field
from service.files.patterns.sphere import to_sphere
from service.files.patterns.table_columns import is_pattern_header
from service.files.patterns.tables import read_pattern_table
from service.files.patterns.vector_sphere import to_vector_sphere
from service.files.reading import Reading, unreadable
from service.files.tables.rows import split_text
from service.files.tables.workbooks import split_workbook
from service.files.text.decoding import read_text
from service.files.text.lines import numbered_lines
from service.files.touchstone.marks import TOUCHSTONE_NAME
from service.limits.budget import Budget
from service.operation import Json
from solvers.model.elements import Table
from solvers.model.embedded import phase_centres
from solvers.model.sampled import Sampled

_LARGEST_PEAK = 1e9
_FEWER_POINTS = "Use coarser grids, or fewer files or frequencies."
_APART = 0.3  # wavelengths
# Of the peak. No solver writes more, and a request with every port's table must stay small.
_VECTOR_DIGITS = 10


def read_pattern(data: bytes, options: ElementImportOptions, budget: Budget) -> Json:
    reading = Reading(options)
    # Solvers export an array's S-matrix beside its ports' patterns.
    files = unpack(data, reading, budget, unwanted=TOUCHSTONE_NAME)
    reading.used("phase_origin")
    chosen = []
    for file in files:
        with reading.inside(file.name):
            patterns = read_far_fields(file.data, options, reading, budget)
            chosen.append(choose_patterns(patterns, options, reading))
            _check_same_frequencies(chosen[0], chosen[-1], options)
            if options.phase_origin == "array" and chosen[-1][0].unscaled is not None:
                reading.note("The field keeps the file's own scale, so that the ports compare.")
                chosen[-1] = [each.as_excited() for each in chosen[-1]]
    dominant = dominant_component([each for far_fields in chosen for each in far_fields])
    sampled = []
    points = 0
    for file, far_fields in zip(files, chosen, strict=True):
        with reading.inside(file.name):
            tables = []
            for pattern in far_fields:
                tables.append(_tables(pattern, options.component, dominant, reading, budget))
                _check_same_grid(tables[0][0], tables[-1][0], pattern)
                points += sum(each.values.size for each in tables[-1])
                budget.check("max_pattern_points", points, "body", _FEWER_POINTS)
        sampled.append(tables)
    if options.phase_origin is None and len(files) > 1:
        _warn_of_embedded_phases([tables[0] for tables in sampled], reading)
    elements = [_write_element(*each, options) for each in zip(sampled, chosen, strict=True)]
    found: Json = {"element": elements[0]} if len(elements) == 1 else {}
    if files[0].name is not None:
        found["elements"] = elements
    return reading.result(**found)


def _tables(
    pattern: FieldSamples, component: str, dominant: str | None, reading: Reading, budget: Budget
) -> tuple[Table, ...]:
    """Return the table of one component, or those of Eθ and Eφ."""
    is_both = component == "both"
    values = pattern.total if is_both else scalar_field(pattern, component, dominant, reading)
    if not 1 / _LARGEST_PEAK <= np.abs(values).max() <= _LARGEST_PEAK:
        cause = "The field's peak is not within ±180 dB. Check the unit or `component`."
        raise unreadable(int(pattern.lines[np.abs(values).argmax()]), cause)
    tables: tuple[Table, ...] = (
        to_vector_sphere(pattern, reading, budget)
        if is_both
        else (to_sphere(pattern, values, reading, budget),)
    )
    reading.note(f"The table has {len(tables[0].theta_deg)} θ by {len(tables[0].phi_deg)} φ.")
    return tables


def _check_same_frequencies(
    first: list[FieldSamples], other: list[FieldSamples], options: ElementImportOptions
) -> None:
    ours, theirs = ([each.frequency_hz for each in fields] for fields in (other, first))
    if options.frequencies == "all" and ours != theirs:
        cause = "Its frequencies are not those of the first file. Export every port at the same."
        raise unreadable(int(other[0].lines[0]), cause)


def _check_same_grid(first: Table, other: Table, pattern: FieldSamples) -> None:
    pairs = (first.theta_deg, other.theta_deg), (first.phi_deg, other.phi_deg)
    if not all(np.array_equal(*pair) for pair in pairs):
        cause = "This frequency has other angles than the first. Export all on one grid."
        raise unreadable(int(pattern.lines[0]), cause)


def _warn_of_embedded_phases(patterns: list[tuple[Table, ...]], reading: Reading) -> None:
    tables = [
        Sampled(
            parts[0].theta_deg, parts[0].phi_deg, np.stack([at.values for at in parts], -1)[None]
        )
        for parts in patterns
    ]
    centres = phase_centres(
        tables, np.zeros((len(tables), 3)), np.tile(np.eye(3), (len(tables), 1, 1))
    )
    if (spread := np.ptp(centres, axis=0).max()) > _APART:
        reading.warn(
            "phase_origin_assumed",
            f"The patterns' phases come from places up to {spread:.1f} wavelengths apart, as those "
            "of embedded patterns do, and the array would add the positions again. Set "
            "`phase_origin` to array, or else to element.",
        )


def _write_element(
    tables: list[tuple[Table, ...]], far_fields: list[FieldSamples], options: ElementImportOptions
) -> Json:
    """Return the `element` of the `tables` at each frequency."""
    element = write_table(tables[0][0])
    stacked = np.concatenate([[each.values for each in parts] for parts in tables], axis=1)
    if len(stacked) == 1:
        element["field"] = write_complex(stacked[0])
    else:
        del element["field"]
        decimals = _VECTOR_DIGITS - math.ceil(math.log10(np.abs(stacked).max()))
        element["field_theta"], element["field_phi"] = map(
            write_complex, stacked.round(decimals) + 0.0
        )
    if len(far_fields) > 1:
        element["frequencies_hz"] = [each.frequency_hz for each in far_fields]
    return element | ({"phase_origin": options.phase_origin} if options.phase_origin else {})


def read_far_fields(
    data: bytes, options: ElementImportOptions, reading: Reading, budget: Budget
) -> list[FieldSamples]:
    """Return every pattern in one file: all its frequencies, each with all its components."""
    if is_workbook(data):
        return read_pattern_table(split_workbook(data, reading, is_pattern_header, budget), reading)
    text = read_text(data, reading)
    lines = numbered_lines(text)
    if solver_format := find_format(lines):
        reading.format = solver_format.name
        return solver_format.read(lines, options, reading)
    refuse_marked_formats(lines)
    return read_pattern_table(split_text(text, reading), reading)
