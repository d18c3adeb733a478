"""Measured states: a table, a zip of tables, or a zip with a Touchstone file for each state."""

from pathlib import PurePosixPath

import numpy as np

from schemas.imports import StatesImportOptions
from service.convert.values import write_complex
from service.files.archives import File, is_workbook, unpack
from service.files.reading import Reading, listed, quoted, unreadable, unreadable_body
from service.files.states.columns import is_states_header
from service.files.states.table import States, from_table
from service.files.tables.rows import split_text
from service.files.tables.structure import find_table
from service.files.tables.workbooks import split_workbook
from service.files.text.decoding import read_text
from service.files.text.lines import Lines, numbered_lines
from service.files.touchstone import is_touchstone, read_touchstone, scattering_at
from service.limits.budget import Budget
from service.operation import Json


def read_states(data: bytes, options: StatesImportOptions, budget: Budget) -> Json:
    reading = Reading(options)
    tables: dict[str, States] = {}
    networks: dict[str, dict[str, complex]] = {}  # by folder, and then by file
    for file in unpack(data, reading, budget):
        with reading.inside(file.name):
            found = _read_file(file, options, reading, budget)
            path = PurePosixPath(file.name or "")
        if isinstance(found, States):
            tables[str(path)] = found
        else:
            networks.setdefault(str(path.parent), {})[path.stem] = found
    if tables and networks:
        raise unreadable_body(
            f"The zip mixes Touchstone files with the tables {listed(map(quoted, tables))}. "
            "Send only one kind."
        )
    for folder, gains in networks.items():
        tables[folder] = States(np.array([list(gains.values())]), list(gains), {})
    states = _as_channels(tables, reading)
    channels, codes = states.gains.shape
    reading.note(f"There are {codes} states, for {channels if channels > 1 else 'all'} channels.")
    return reading.result(
        states=write_complex(states.gains),
        labels=states.labels,
        columns=[{"name": name, "values": cells} for name, cells in states.others.items()],
    )


def _read_file(
    file: File, options: StatesImportOptions, reading: Reading, budget: Budget
) -> States | complex:
    """Return a table's states, or the one state of a Touchstone file."""
    if is_workbook(file.data):
        sheet = split_workbook(file.data, reading, is_states_header, budget)
    elif not is_touchstone(lines := numbered_lines(text := read_text(file.data, reading))):
        sheet = split_text(text, reading)
    elif file.name is None:
        raise unreadable(1, "A Touchstone file holds one state. Zip one file for each state.")
    else:
        return _network_gain(lines, options, reading, budget)
    return from_table(find_table(sheet, is_states_header, reading), options, reading)


def _network_gain(
    lines: Lines, options: StatesImportOptions, reading: Reading, budget: Budget
) -> complex:
    network = read_touchstone(lines, reading, budget)
    ports = network.scattering.shape[1]
    if ports > 2:
        raise unreadable(network.line, f"A state has one or two ports, and this has {ports}.")
    reading.note(f"A state is S{ports}1.")
    return complex(scattering_at(network, options.frequency_hz, reading)[-1, 0])


def _as_channels(parts: dict[str, States], reading: Reading) -> States:
    """Stack the tables or folders, which must have the same states."""
    (first_name, first), *rest = parts.items()
    for name, part in rest:
        if part.labels != first.labels or part.others.keys() != first.others.keys():
            raise unreadable_body(
                f"{quoted(name)} has other states or columns than {quoted(first_name)}. Each "
                "table or folder in a zip is a channel, and all need the same."
            )
    if rest:
        reading.note(f"The channels are those of {listed(map(quoted, parts))}, in that order.")
    return States(
        np.vstack([part.gains for part in parts.values()]),
        first.labels,
        {
            name: [cell for at in parts.values() for cell in at.others[name]]
            for name in first.others
        },
    )
