"""Touchstone's rows of numbers, grouped into a record for each frequency."""

import itertools
import math

from service.files.reading import unreadable
from service.files.touchstone.contents import Rows

_NOISE_VALUES = 5


def first_record(rows: Rows) -> Rows:
    """Return the rows of the first frequency. In version 1, only a first row has an odd length."""
    return [rows[0], *itertools.takewhile(lambda row: len(row[1]) % 2 == 0, rows[1:])]


def count_ports(record: Rows) -> int | None:
    """Return N if the rows hold a frequency and 2 N² values. Version 1 does not state it."""
    count = sum(len(values) for _, values in record)
    ports = math.isqrt(count // 2)
    return ports if ports > 0 and count == 1 + 2 * ports**2 else None


def without_noise(rows: Rows) -> Rows:
    """Return a two-port's rows without its noise parameters, which stand last in version 1.

    They have five values in a row, and begin at a frequency that the network data have reached.
    """
    frequency = -math.inf
    pending = 0  # values that the present record still lacks
    for index, (_, values) in enumerate(rows):
        if pending <= 0:
            has_fallen = values[0] <= frequency
            if has_fallen and len(values) == _NOISE_VALUES:
                _check_noise(rows[index:])
                return rows[:index]
            frequency = values[0]
            pending = 1 + 2 * 2**2
        pending -= len(values)
    return rows


def _check_noise(rows: Rows) -> None:
    for line, values in rows:
        if len(values) != _NOISE_VALUES:
            cause = f"Noise parameters began on line {rows[0][0]}, and have five values in a row."
            raise unreadable(line, cause)


def split_records(rows: Rows, ports: int, size: int) -> Rows:
    """Return the first line and the `size` numbers of each frequency."""
    records: Rows = []
    for line, values in rows:
        if records and len(records[-1][1]) < size:
            records[-1][1].extend(values)
        else:
            records.append((line, list(values)))
    for line, values in records:
        if len(values) != size:
            cause = f"The frequency that starts here lacks the {size - 1} values of {ports} ports."
            raise unreadable(line, cause)
    return records
