"""Measured states: a table, a zip of tables, or a zip with a file for each state."""

from collections.abc import Iterable
from pathlib import PurePosixPath

import numpy as np

from schemas.imports import StatesImportOptions
from service.convert.values import write_complex
from service.files.archives import File, is_workbook, unpack
from service.files.marks import refuse_pattern_formats, refuse_unread_formats
from service.files.reading import Reading, listed, quoted, unreadable, unreadable_body
from service.files.states.columns import is_states_header
from service.files.states.names import in_order, is_calibration_standard, odd_names
from service.files.states.table import States, from_table
from service.files.tables.rows import split_text
from service.files.tables.structure import find_table
from service.files.tables.workbooks import split_workbook
from service.files.text.decoding import read_text
from service.files.text.lines import Lines, numbered_lines
from service.files.touchstone.marks import (
    TOUCHSTONE_NAME,
    has_touchstone_marks,
    resembles_touchstone,
)
from service.files.touchstone.reader import read_touchstone, scattering_at
from service.limits.budget import Budget
from service.operation import Json


def read_states(data: bytes, options: StatesImportOptions, budget: Budget) -> Json:
    reading = Reading(options)
    files = {PurePosixPath(file.name or ""): file for file in unpack(data, reading, budget)}
    odd = odd_names(list(files))
    usual_suffixes = {path.suffix.lower() for path in files if path not in odd}
    skipped = [path for path in odd if path.suffix.lower() not in usual_suffixes]
    tables: dict[str, States] = {}
    singles: dict[PurePosixPath, complex] = {}  # of the files that hold one state each
    for path in (path for path in files if path not in skipped):
        with reading.inside(files[path].name):
            found = _read_file(files[path], options, reading, budget)
        if isinstance(found, States):
            tables[str(path)] = found
        elif path in odd and is_calibration_standard(path):
            skipped.append(path)
        else:
            singles[path] = found
    _warn_of_odd_files(skipped, [path for path in odd if path not in skipped], reading)
    if tables and singles:
        raise unreadable_body(
            f"The zip mixes files of one state each with the tables {_listed(tables)}. "
            "Send only one kind."
        )
    states = _as_channels(tables or _by_folder(singles), reading)
    channels, codes = states.gains.shape
    reading.note(f"There are {codes} states, for {channels if channels > 1 else 'all'} channels.")
    return reading.result(
        states=write_complex(states.gains),
        labels=states.labels,
        columns=[{"name": name, "values": cells} for name, cells in states.others.items()],
    )


def _listed(paths: Iterable[object]) -> str:
    return listed(quoted(str(path)) for path in paths)


def _warn_of_odd_files(
    skipped: list[PurePosixPath], kept: list[PurePosixPath], reading: Reading
) -> None:
    if skipped:
        reading.warn(
            "files_skipped",
            f"These files are not named like the others, and were left out: {_listed(skipped)}. "
            "If one is a state, number it like them.",
        )
    if kept:
        reading.warn(
            "files_assumed",
            f"These files are not named like the others, but were read: {_listed(kept)}. Remove "
            "any that is no state or channel.",
        )


def _by_folder(singles: dict[PurePosixPath, complex]) -> dict[str, States]:
    """Return the states of each folder, labelled by their files' names."""
    folders: dict[str, dict[str, complex]] = {}
    for path, gain in singles.items():
        gains = folders.setdefault(str(path.parent), {})
        if path.stem in gains:
            raise unreadable_body(f"Two files hold the state {quoted(path.stem)}. Remove one.")
        gains[path.stem] = gain
    channels = {}
    for folder, gains in folders.items():
        labels = in_order(list(gains))
        channels[folder] = States(np.array([[gains[label] for label in labels]]), labels, {})
    return channels


def _read_file(
    file: File, options: StatesImportOptions, reading: Reading, budget: Budget
) -> States | complex:
    """Return a table's states, or the one state in a network analyser's file."""
    if is_workbook(file.data):
        sheet = split_workbook(file.data, reading, is_states_header, budget)
    else:
        text = read_text(file.data, reading)
        lines = numbered_lines(text)
        refuse_unread_formats(lines)
        if file.name is None and has_touchstone_marks(lines):
            raise unreadable(1, "A Touchstone file holds one state. Zip one file for each state.")
        if file.name is not None and lines and _is_network(file.name, lines):
            return _network_gain(lines, options, reading, budget)
        refuse_pattern_formats(lines)
        sheet = split_text(text, reading)
    states = from_table(find_table(sheet, is_states_header, reading), options, reading)
    if file.name is not None and states.gains.size == 1 and not states.has_codes:
        return complex(states.gains[0, 0])
    return states


def _is_network(name: str, lines: Lines) -> bool:
    if TOUCHSTONE_NAME.search(name) or has_touchstone_marks(lines):
        return True
    return resembles_touchstone(lines, wants_frequency=False)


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
