"""Network parameters as S-matrices."""

import numpy as np

from service.files.tables.gains import from_db, from_polar
from solvers.model.numerics import Complex, Real

# For each port: 1 if the matrix takes its current and gives its voltage, and −1 for the reverse.
_PORT_SIGNS = {"z": (1,), "y": (-1,), "h": (1, -1), "g": (-1, 1)}


def to_matrices(numbers: Real, form: str, ports: int, triangle: str) -> Complex:
    """Return the matrices (F, N, N) whose entries stand row by row in pairs of `numbers` (F, 2K).

    If only the lower or upper `triangle` is given, the other is its mirror image.
    """
    first = numbers[:, 0::2]
    second = numbers[:, 1::2]
    if form == "ri":
        entries = first + 1j * second
    else:
        entries = from_polar(from_db(first) if form == "db" else first, second)
    if triangle == "full":
        return entries.reshape(-1, ports, ports)
    rows, columns = np.tril_indices(ports) if triangle == "lower" else np.triu_indices(ports)
    matrices = np.empty((len(entries), ports, ports), np.complex128)
    matrices[:, rows, columns] = entries
    matrices[:, columns, rows] = entries
    return matrices


def to_scattering(matrices: Complex, parameter: str, references_ohm: Real) -> Complex:
    """Return the S-matrices (F, N, N) of Z, Y, H or G `matrices`, for real references (N,).

    S = D (P + I)⁻¹ (P − I), where D holds the ports' signs d on its diagonal, and P is the matrix
    with row and column i each divided by √Rᵢ to the power dᵢ.
    """
    signs = np.broadcast_to(_PORT_SIGNS[parameter], len(references_ohm))
    scales = references_ohm ** (-signs / 2)
    normalised = matrices * np.outer(scales, scales)
    identity = np.eye(len(signs))
    unsigned = np.linalg.solve(normalised + identity, normalised - identity)
    return np.asarray(signs[:, None] * unsigned)
