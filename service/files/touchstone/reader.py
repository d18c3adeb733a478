"""A Touchstone file as S-matrices, after the IBIS Open Forum's specification 2.1.

A file is read even if it lacks a part that the specification requires, with a warning if that
leaves its values in doubt.
"""

from dataclasses import dataclass

import numpy as np

from schemas.base import LARGEST_VALUE
from service.files.frequencies import HERTZ, MAX_FREQUENCY_HZ, nearest_frequency, show_frequency
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.gains import LARGEST_DB
from service.files.text.lines import Lines
from service.files.touchstone.contents import NOISE_NOTE, Contents, Rows, read_contents
from service.files.touchstone.parameters import to_matrices, to_scattering
from service.files.touchstone.records import count_ports, first_record, split_records, without_noise
from service.limits.budget import Budget
from solvers.model.numerics import Complex, Real


@dataclass(frozen=True, eq=False)
class Network:
    frequencies_hz: Real  # (F,)
    scattering: Complex  # (F, N, N), where [f, i, j] is the wave out of port i for one into j
    line: int  # where the data start


def read_touchstone(lines: Lines, reading: Reading, budget: Budget) -> Network:
    reading.format = "touchstone"
    contents = read_contents(lines, reading)
    if not contents.rows:
        raise unreadable(lines[-1][0], "The file has no network data.")
    ports = contents.count("number of ports") or _ports_in_rows(contents.rows)
    triangle = contents.word("matrix format", ("full", "lower", "upper"))
    records = _read_records(contents, ports, triangle, reading)
    budget.check("max_matrix_entries", len(records) * ports**2, "body", "Export fewer frequencies.")
    numbers = np.array([values for _, values in records])
    references_ohm = _references_ohm(contents, lines, ports, reading)
    with np.errstate(all="ignore"):  # what is not finite is refused below, by its line
        frequencies_hz = numbers[:, 0] * HERTZ[contents.options.unit]
        matrices = to_matrices(numbers[:, 1:], contents.options.form, ports, triangle)
        if ports == 2 and triangle == "full" and _is_by_column(contents, reading):
            matrices = matrices.transpose(0, 2, 1)
        scattering = _as_scattering(matrices, contents, references_ohm, reading)
        is_sound = (np.abs(scattering) <= LARGEST_VALUE).all(axis=(1, 2))
    is_sound &= (frequencies_hz >= 0) & (frequencies_hz <= MAX_FREQUENCY_HZ)
    if contents.options.form == "db":
        is_sound &= numbers[:, 1::2].max(axis=1) <= LARGEST_DB
    if not is_sound.all():
        cause = "The frequency is out of range, or its values give no finite S-matrix."
        raise unreadable(records[is_sound.argmin()][0], cause)
    return Network(frequencies_hz, scattering, records[0][0])


def scattering_at(network: Network, wanted_hz: float | None, reading: Reading) -> Complex:
    """Return the S-matrix (N, N) at the file's frequency that is nearest `wanted_hz`."""
    frequencies_hz = network.frequencies_hz.tolist()
    frequency_hz = nearest_frequency(frequencies_hz, wanted_hz, network.line, reading)
    reading.note(f"The S-matrix is for {show_frequency(frequency_hz)} Hz.")
    matrices = network.scattering[network.frequencies_hz == frequency_hz]
    if (matrices != matrices[0]).any():
        message = f"The frequency has {len(matrices)} sets of values, and the first was taken."
        reading.warn("rows_skipped", message)
    return np.array(matrices[0])


def _ports_in_rows(rows: Rows) -> int:
    record = first_record(rows)
    ports = count_ports(record)
    if ports is None:
        count = sum(len(values) for _, values in record) - 1
        cause = f"The first frequency has {count} values, up to line {record[-1][0]}"
        raise unreadable(rows[0][0], f"{cause}, and N ports need 2 N² of them.")
    return ports


def _read_records(contents: Contents, ports: int, triangle: str, reading: Reading) -> Rows:
    rows = contents.rows
    if ports == 2 and "version" not in contents.keywords:
        rows = without_noise(rows)
    if len(rows) < len(contents.rows):
        reading.note(NOISE_NOTE)
    entries = ports**2 if triangle == "full" else ports * (ports + 1) // 2
    records = split_records(rows, ports, 1 + 2 * entries)
    if contents.count("number of frequencies") not in (None, len(records)):
        line, promised = contents.keywords["number of frequencies"]
        raise unreadable(line, f"This promises {promised} frequencies, and {len(records)} follow.")
    return records


def _is_version_1(contents: Contents, reading: Reading) -> bool:
    _, version = contents.keywords.get("version", (0, "1"))
    if not version.startswith(("1", "2")):
        message = f"Version {quoted(version)} is not known, and was read as version 2."
        reading.warn("format_assumed", message)
    return version.startswith("1")


def _is_by_column(contents: Contents, reading: Reading) -> bool:
    """Whether a two-port's entries run 11, 21, 12, 22, as they always do in version 1."""
    if "two port data order" not in contents.keywords and not _is_version_1(contents, reading):
        reading.warn(
            "columns_assumed",
            "[Two-Port Data Order] is missing, and was taken as 21_12, as in version 1. If S12 "
            "comes before S21, add '[Two-Port Data Order] 12_21'.",
        )
    return contents.word("two port data order", ("21_12", "12_21")) == "21_12"


def _references_ohm(contents: Contents, lines: Lines, ports: int, reading: Reading) -> Real:
    """Return the ports' reference resistances (N,), and note them."""
    line, _ = contents.keywords.get("reference", lines[0])
    stated = contents.references_ohm or list(contents.options.resistances_ohm)
    # A solver that has not renormalised its ports may give the resistance as 0.
    are_own = stated == [0] and contents.options.parameter == "s"
    if len(stated) not in (1, ports) or (min(stated) <= 0 and not are_own):
        cause = f"Give one positive reference resistance, or one for each of the {ports} ports."
        raise unreadable(line, cause)
    if any(text.lower().startswith("! port impedance") for _, text in lines):
        against = "the port impedances in the file's comments"
    elif are_own:
        against = "the ports' own impedances, which the file does not give"
    else:
        against = f"{listed(f'{ohms:g}' for ohms in stated)} Ω"
    reading.note(f"There are {ports} ports, and the waves are defined against {against}.")
    return np.broadcast_to(stated, ports)


def _as_scattering(
    matrices: Complex, contents: Contents, references_ohm: Real, reading: Reading
) -> Complex:
    parameter = contents.options.parameter
    if _is_version_1(contents, reading):  # it has divided Z, Y, G and H by the references already
        references_ohm = np.ones(len(references_ohm))
    if parameter == "s":
        return matrices
    if parameter in "gh" and len(references_ohm) != 2:
        raise unreadable(contents.rows[0][0], "G and H parameters are for two ports only.")
    reading.note(f"The {parameter.upper()} parameters were converted to S.")
    try:
        return to_scattering(matrices, parameter, references_ohm)
    except np.linalg.LinAlgError:
        raise unreadable(contents.rows[0][0], "These parameters have no S-matrix.") from None
