"""Pattern tables: HFSS reports and plain ones, long or wide, as text or in a workbook."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from service.files.patterns.field_samples import FieldSamples, concatenate, from_components
from service.files.patterns.polarisation import BASES, ORTHOGONAL_SETS, with_ludwig_hands
from service.files.patterns.quantities import POWERS, Conditions, Quantity, split_conditions
from service.files.patterns.table_angles import read_angles
from service.files.patterns.table_columns import Columns, Trace, find_columns, is_pattern_header
from service.files.patterns.table_spellings import spelled_out
from service.files.reading import Reading, unreadable
from service.files.tables.gains import amplitude_reader, look_like_db, part_reader, phase_reader
from service.files.tables.rows import Sheet
from service.files.tables.structure import find_table
from service.files.tables.table import Table
from solvers.model.numerics import Complex, Integer, Real

_MAX_CUTS = 20_000  # traces times frequencies; each costs a tenth of a millisecond however short
_HALF_POWER = 0.5
_FULL_TURN_RAD = 6.2832  # rounded up, as a file may write it
_PART_NAMES = {"re": "real part", "im": "imaginary part", "phase": "phase"}


class _Guesses(NamedTuple):
    """The likely units of the columns that name none."""

    magnitude: str
    phase: str


def read_pattern_table(sheet: Sheet, reading: Reading) -> list[FieldSamples]:
    table = find_table(spelled_out(sheet), is_pattern_header, reading)
    columns = find_columns(table, reading)
    roles = _describe(columns)
    table.account_for_columns(roles, reading)
    numeric = roles.keys() - set(columns.variables)
    table = table.without_gaps(numeric, reading).with_decimal_mark(numeric, reading)
    table.warn_of_digit_strings(sorted(numeric - set(columns.axes.values())), reading)
    angle_columns = {axis: at for axis, at in columns.axes.items() if axis != "frequency"}
    axes = read_angles(table, angle_columns, reading)
    sweeps = _rows_by_sweep(table, columns, reading)
    if len(sweeps) * len(columns.traces) > _MAX_CUTS:
        raise unreadable(table.first_line, "The table has too many frequencies. Export fewer.")

    lines = np.array([row.line for row in table.rows])
    has_radians = all(table.unit(column) == "rad" for column in angle_columns.values())
    cuts = defaultdict(list)
    for conditions, trace in columns.traces.items():
        theta_deg, phi_deg = _angles(axes, conditions, len(lines), reading)
        guesses = _Guesses(
            _likely_unit(table, trace), _likely_phase_unit(table, trace, has_radians)
        )
        whole = _read_trace(table, trace, guesses, reading, (lines, theta_deg, phi_deg))
        for (swept_hz, setting), rows in sweeps.items():
            frequency_hz = swept_hz or conditions.frequency_hz
            label = " ".join(filter(None, [conditions.variables, setting]))
            cut = replace(whole[rows], frequency_hz=frequency_hz, label=label)
            cuts[frequency_hz, label].append(cut)
    return [concatenate(parts) for parts in cuts.values()]


def _describe(columns: Columns) -> dict[int, str]:
    roles = {column: axis for axis, column in columns.axes.items()}
    roles |= dict.fromkeys(columns.variables, "what tells the patterns apart")
    for conditions, trace in columns.traces.items():
        stated = (("θ", conditions.theta_deg, "theta"), ("φ", conditions.phi_deg, "phi"))
        where = "".join(
            f" at {symbol} = {angle_deg:g}°"
            for symbol, angle_deg, axis in stated
            if angle_deg is not None and axis not in columns.axes
        )
        for parts in trace.values():
            for column, quantity in parts.values():
                owner = "" if quantity.component == "total" else f" of {quantity.component}"
                roles[column] = f"the {_PART_NAMES.get(quantity.part, quantity.kind)}{owner}{where}"
    return roles


def _rows_by_sweep(
    table: Table, columns: Columns, reading: Reading
) -> dict[tuple[float, str], Integer]:
    """Return the rows of each frequency in Hz, 0 if none is given, and setting of the variables."""
    frequencies_hz = np.zeros(len(table.rows))
    if "frequency" in columns.axes:
        frequencies_hz = table.frequencies_hz(columns.axes["frequency"], reading)
    names = {column: table.header.cell(column) for column in columns.variables if table.header}
    sweeps = defaultdict(list)
    for index, (frequency_hz, row) in enumerate(
        zip(frequencies_hz.tolist(), table.rows, strict=True)
    ):
        setting = " ".join(f"{name}={row.cell(column)}" for column, name in names.items())
        sweeps[frequency_hz, setting].append(index)
    # HFSS can name the frequency among a row's other variables.
    return {
        (frequency_hz or _frequency_in(setting), setting): np.array(rows)
        for (frequency_hz, setting), rows in sweeps.items()
    }


def _frequency_in(setting: str) -> float:
    return ("freq='" in setting.lower() and split_conditions(setting)[0].frequency_hz) or 0.0


def _angles(
    axes: dict[str, Real], conditions: Conditions, count: int, reading: Reading
) -> tuple[Real, Real]:
    theta_deg = conditions.theta_deg
    if "theta" not in axes and theta_deg is None:
        reading.warn("extended_from_cuts", "No θ is given, so the cut was taken to lie at 90°.")
        theta_deg = 90
    fixed_theta, fixed_phi = (np.full(count, at or 0.0) for at in (theta_deg, conditions.phi_deg))
    return axes.get("theta", fixed_theta), axes.get("phi", fixed_phi)


def _read_trace(
    table: Table,
    trace: Trace,
    guesses: _Guesses,
    reading: Reading,
    places: tuple[Integer, Real, Real],
) -> FieldSamples:
    """Return the field in one set of columns. `places` are the rows' lines, θ and φ."""
    components = {
        name: _read_complex(table, parts, guesses, reading) for name, parts in trace.items()
    }
    total = components.pop("total", None)
    phased = {name for name in components if trace[name].keys() != {"magnitude"}}
    components |= with_ludwig_hands(*places[1:], {name: components[name] for name in phased})
    if total is None and not any(set(basis) <= components.keys() for basis in ORTHOGONAL_SETS):
        reading.warn(
            "polarization_assumed",
            f"The file has only the {' and '.join(components)} component of the field. It was "
            "taken for the whole.",
        )
    if any(set(basis) <= phased for basis in BASES):
        return from_components(*places, components, None if total is None else np.abs(total))
    if total is None:
        total = np.linalg.norm(list(components.values()), axis=0) + 0j
    elif not phased and trace["total"].keys() != {"magnitude"}:
        # Components with no phase of their own take the one that the table has.
        turn = np.exp(1j * np.angle(total))
        components = {name: values * turn for name, values in components.items()}
    return FieldSamples(*places, total, None, components)


def _likely_unit(table: Table, trace: Trace) -> str:
    """Return one unit for all the magnitudes that name none. Alone, a component may be all 0.

    Negative values are in dB. Otherwise a field, an amplitude, a column with one of HFSS's names
    and a pattern that lies between 0 and 1 are linear, and a gain is in dB.
    """
    entries = [parts["magnitude"] for parts in trace.values() if "magnitude" in parts]
    bare = [(at, quantity) for at, quantity in entries if not (quantity.unit or table.unit(at))]
    if not (bare := bare or entries):
        return "linear"
    values = np.concatenate([table.levels(column) for column, _ in bare])
    if look_like_db(values):
        return "db"
    # No antenna stays between 0 and 1 dB, and every normalised pattern between 0 and 1.
    is_normalised = values.max() <= 1 and values.min() < _HALF_POWER * values.max()
    quantity = bare[0][1]
    is_linear = is_normalised or quantity.is_hfss_name or quantity.kind in ("field", "amplitude")
    return "linear" if is_linear else "db"


def _likely_phase_unit(table: Table, trace: Trace, has_radians: bool) -> str:
    """Return rad if the directions are in radians, and no phase goes past one turn in them."""
    columns = [parts["phase"][0] for parts in trace.values() if "phase" in parts]
    fits = has_radians and all(np.abs(table.numbers(at)).max() <= _FULL_TURN_RAD for at in columns)
    return "rad" if fits else "deg"


def _read_complex(
    table: Table, parts: dict[str, tuple[int, Quantity]], guesses: _Guesses, reading: Reading
) -> Complex:
    phases_rad = np.zeros(len(table.rows))
    if "re" in parts:
        real, imaginary = (
            part_reader(table, column, quantity.unit)(table)
            for column, quantity in (parts["re"], parts["im"])
        )
        if "magnitude" not in parts:
            return real + 1j * imaginary
        phases_rad = np.arctan2(imaginary, real)
    elif "phase" in parts:
        column, quantity = parts["phase"]
        read_phases = phase_reader(table, column, reading, unit=quantity.unit, guess=guesses.phase)
        phases_rad = read_phases(table)
    column, quantity = parts["magnitude"]
    is_power = quantity.kind in POWERS
    read_amplitudes = amplitude_reader(
        table, column, reading, unit=quantity.unit, guess=guesses.magnitude, is_power=is_power
    )
    return np.asarray(read_amplitudes(table) * np.exp(1j * phases_rad))
