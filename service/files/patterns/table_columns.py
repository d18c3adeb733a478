"""Which column of a pattern table holds what.

A long table repeats its directions for each frequency, or for each setting of the variables in the
columns before its values. A wide table names a cut or a frequency in each header. With no header,
φ may come before θ if the gains show it, by being the same at every φ on the axis.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from service.files.patterns.polarisation import BASES, CO_AND_CROSS, ORTHOGONAL_SETS
from service.files.patterns.quantities import (
    POWERS,
    Conditions,
    Quantity,
    read_quantity,
    split_conditions,
)
from service.files.patterns.table_angles import is_phi_first
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.gains import LARGEST_DB
from service.files.tables.headers import read_header
from service.files.tables.rows import Row
from service.files.tables.table import Table

_THETA_NAMES = {"theta", "θ", "zenith", "za"}
_PHI_NAMES = {"phi", "φ"}
_AZIMUTH_NAMES = {"az", "azimuth"}
_ANGLE_NAMES = {"angle", "deg", "degrees"}
_FREQUENCY_NAMES = {"f", "freq", "frequency"}
_AXIS_NAMES = _THETA_NAMES | _PHI_NAMES | _AZIMUTH_NAMES | _ANGLE_NAMES
_BY_POSITION = {2: "theta gain", 3: "theta gain phase", 4: "theta phi gain phase"}
_KINDS = (*POWERS, "field", "amplitude", "level", "loss")
_FORMS = "angle, gain and phase; or theta, phi, gain and phase"

# The columns of one cut or pattern, and their meanings, by component and then by part.
Trace = dict[str, dict[str, tuple[int, Quantity]]]


@dataclass(frozen=True)
class Columns:
    axes: dict[str, int]  # any of theta, phi and frequency
    traces: dict[Conditions, Trace]  # one in a long table, and several in a wide one
    variables: list[int]  # those of a parametric sweep, which repeats the directions


def is_pattern_header(row: Row) -> bool:
    return any(_axis_name(read_header(cell).name) in _AXIS_NAMES for cell in row.cells)


def _axis_name(name: str) -> str:
    """Return "theta" for "theta angle" too."""
    return name.removesuffix(" angle").removeprefix("angle ")


def find_columns(table: Table, reading: Reading) -> Columns:
    defaults = _titled_conditions(table)
    if table.header is None:
        axes, quantities = _by_position(table, reading)
    else:
        axes = _find_axes(table)
        headers = {at: table.header.cell(at) for at in table.filled_columns()}
        for column in axes.values():
            defaults = split_conditions(headers.pop(column))[0].over(defaults)
        quantities = {
            column: quantity
            for column, header in headers.items()
            if (quantity := read_quantity(header)) and table.has_numbers(column)
        }
    traces: dict[Conditions, Trace] = defaultdict(lambda: defaultdict(dict))
    for column, quantity in sorted(quantities.items(), key=lambda at: _precedence(at[1])):
        parts = traces[quantity.conditions.over(defaults)][quantity.component]
        rival, taken = parts.setdefault(quantity.part, (column, quantity))
        if (
            rival != column
            and _precedence(taken) == _precedence(quantity)
            and taken.unit == quantity.unit
        ):
            table.only([rival, column])
    in_order = sorted(traces.items(), key=lambda entry: min(columns_of(entry[1])))
    usable = {conditions: _usable(trace, table) for conditions, trace in in_order}
    if not any(usable.values()):
        names = listed(map(quoted, table.header.cells if table.header else ()))
        cause = (
            f"No column is a gain, an amplitude or a field. The headers are {names}. Call one "
            "'Gain (dB)' or 'Amplitude'. Name each of several cuts as in 'Gain (dB) phi=90'."
        )
        raise unreadable(table.first_line, cause)
    traces = {conditions: trace for conditions, trace in usable.items() if trace}
    return Columns(axes, traces, _swept_columns(table, axes, min(quantities)))


def _precedence(quantity: Quantity) -> tuple[str, int]:
    return quantity.rank, _KINDS.index(quantity.kind)


def _swept_columns(table: Table, axes: dict[str, int], first_value: int) -> list[int]:
    """Return the other columns before the values, if each setting has its own set of directions."""
    others = [at for at in table.filled_columns() if at < first_value and at not in axes.values()]
    others = [at for at in others if 1 < len(set(table.cells(at))) <= len(table.rows) / 2]
    if not others or table.header is None:
        return []
    places = {tuple(map(row.cell, axes.values())) for row in table.rows}
    settings = {tuple(map(row.cell, others)) for row in table.rows}
    return others if len(places) * len(settings) == len(table.rows) else []


def columns_of(trace: Trace) -> list[int]:
    return [column for parts in trace.values() for column, _ in parts.values()]


def _titled_conditions(table: Table) -> Conditions:
    """Return what a title states, as in "Phi = 90", unless the titles state several values."""
    stated = [split_conditions(title)[0] for title in table.titles if "=" in title or ":" in title]
    conditions = Conditions()
    for name in ("frequency_hz", "theta_deg", "phi_deg"):
        values = {getattr(entry, name) for entry in stated} - {None}
        conditions = replace(conditions, **{name: values.pop()}) if len(values) == 1 else conditions
    return conditions


def _find_axes(table: Table) -> dict[str, int]:
    def named(names: set[str]) -> list[int]:
        return [at for at in table.filled_columns() if _axis_name(table.name(at)) in names]

    if named({"el", "elev", "elevation"}):
        cause = "Programs count elevation in different ways. Give the pattern in theta and phi."
        raise unreadable(table.first_line, cause)
    theta = named(_THETA_NAMES)
    phi = named(_PHI_NAMES)
    if theta:
        phi = phi or named(_AZIMUTH_NAMES)
    else:
        theta = named(_AZIMUTH_NAMES) or named(_ANGLE_NAMES)[:1]
    if not theta and not phi:
        names = listed(map(quoted, table.header.cells if table.header else ()))
        cause = f"No column is called theta, phi or angle. The headers are {names}."
        raise unreadable(table.first_line, cause)
    found = {"theta": theta, "phi": phi, "frequency": named(_FREQUENCY_NAMES)}
    return {axis: at for axis, fits in found.items() if (at := table.only(fits)) is not None}


def _by_position(table: Table, reading: Reading) -> tuple[dict[str, int], dict[int, Quantity]]:
    numeric = table.numeric_columns()
    if len(numeric) not in _BY_POSITION:
        raise unreadable(
            table.first_line,
            f"This is no solver's format that is known, and a table with {len(numeric)} number "
            f"columns needs a header. With none, the columns are {_FORMS}. A grid needs "
            "theta\\phi in its corner.",
        )
    roles = _BY_POSITION[len(numeric)]
    # One cut names each angle once, or an end twice. A grid names them all again and again.
    if len(numeric) == 3 and 2 * len(set(table.cells(numeric[0]))) <= len(table.rows):
        roles = "theta phi gain"
    if "phi" in roles:
        table = table.without_gaps(numeric, reading).with_decimal_mark(numeric, reading)
        first, second, gain = numeric[:3]
        gains = np.clip(table.levels(gain), -LARGEST_DB, LARGEST_DB)
        if is_phi_first(table.numbers(first), table.numbers(second), gains):
            roles = roles.replace("theta phi", "phi theta")
    columns = dict(zip(roles.split(), numeric, strict=True))
    quantities = {columns.pop("gain"): Quantity()}
    if "phase" in columns:
        quantities[columns.pop("phase")] = Quantity("phase")
    return columns, quantities


def _usable(trace: Trace, table: Table) -> Trace:
    """Return the columns that the field is made from. The others repeat them, or lack a partner."""
    trace = {name: _without_repeats(parts, table) for name, parts in trace.items()}
    total = trace.pop("total", {})
    if total.keys() - {"phase"}:  # no `component` could choose these
        trace = {name: parts for name, parts in trace.items() if name not in CO_AND_CROSS}
    sized = {name: parts for name, parts in trace.items() if parts.keys() != {"phase"}}
    phased = [name for name, parts in sized.items() if parts.keys() != {"magnitude"}]
    whole = next((basis for basis in BASES if set(basis) <= set(phased)), None)
    if whole:
        sized = {name: sized[name] for name in whole}
    elif not total.keys() - {"phase"}:
        # With no total to give the amplitude, components of unlike bases must not be summed.
        basis = max(ORTHOGONAL_SETS, key=lambda basis: len(sized.keys() & set(basis)))
        sized = {name: parts for name, parts in sized.items() if name in basis}
    if len(sized) == 1 and total.keys() == {"phase"}:  # as in "GainTheta, Phase"
        return {name: total | parts for name, parts in sized.items()}
    if phased and total.keys() - {"magnitude"}:
        total = {part: entry for part, entry in total.items() if part != "phase"}
    if total.keys() == {"magnitude"} and not phased:  # the phase of any component will do
        total |= next((parts for parts in trace.values() if parts.keys() == {"phase"}), {})
    return sized | ({"total": total} if total.keys() - {"phase"} else {})


def _without_repeats(
    parts: dict[str, tuple[int, Quantity]], table: Table
) -> dict[str, tuple[int, Quantity]]:
    if ("re" in parts) != ("im" in parts):
        column, _ = parts.get("re") or parts["im"]
        cause = f"The {table.label(column)} is half of a complex number. Export both parts."
        raise unreadable(table.first_line, cause)
    if "re" not in parts:
        return parts
    has_gain = "magnitude" in parts and parts["magnitude"][1].kind in POWERS
    return {part: parts[part] for part in ("re", "im", *["magnitude"] * has_gain)}
