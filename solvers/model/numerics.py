"""Array types and the few numerical tools that every solver shares."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Integer = NDArray[np.intp]
Mask = NDArray[np.bool_]

FLOOR_DB = -300.0
_FLOOR_POWER = 10 ** (FLOOR_DB / 10)
# Blocks of this many numbers stay in a core's own cache.
_BLOCK_SIZE = 32_768


def phasors(turns: Real) -> Complex:
    """Return exp(j 2π · turns)."""
    if turns.size < 150:
        return np.asarray(np.exp(2j * np.pi * turns))
    # The half-angle form is as exact, and NumPy vectorises tan where it does not sin or cos.
    tangent = np.tan(np.pi * turns)
    scale = 2 / (1 + tangent * tangent)
    result = np.empty(turns.shape, np.complex128)
    np.subtract(scale, 1, out=result.real)
    np.multiply(scale, tangent, out=result.imag)
    return result


def powers(base: Complex, count: int) -> Complex:
    """Return base⁰ … base^(count − 1) as (count, M), by doubling."""
    result = np.empty((count, len(base)), np.complex128)
    result[0] = 1
    done = 1
    while done < count:
        more = min(done, count - done)
        np.multiply(result[:more], base, out=result[done : done + more])
        base = base * base
        done += more
    return result


def squared(values: Real | Complex) -> Real:
    """Return |values|²."""
    return np.square(np.abs(values))


def energy(values: Complex) -> float:
    """Return Σ|values|²."""
    return float(np.vdot(values, values).real)


def to_db(power_ratio: Real) -> Real:
    """Return power ratios in dB, held within ±300."""
    return 10 * np.log10(np.minimum(np.maximum(power_ratio, _FLOOR_POWER), 1 / _FLOOR_POWER))


def scalar_db(power_ratio: float) -> float:
    """Return one power ratio in dB, held within ±300."""
    return 10 * math.log10(min(max(power_ratio, _FLOOR_POWER), 1 / _FLOOR_POWER))


def blocks(count: int, width: int, *, at_least: int = 1) -> Iterator[slice]:
    """Split `count` rows of `width` numbers, so that memory never grows as count × width."""
    size = max(at_least, _BLOCK_SIZE // width)
    for start in range(0, count, size):
        yield slice(start, start + size)


def row_basis(rows: Complex) -> Complex:
    """Return orthonormal rows (R, N) that span the non-zero `rows` (K, N)."""
    if not len(rows):
        return rows
    if len(rows) < min(rows.shape[1], 16):
        # A few distinct nulls are the usual case, and bare LAPACK takes a third of the time.
        packed, reflectors = lapack.zgeqrf(rows.T)[:2]
        lengths = np.abs(packed.diagonal()).tolist()
        if min(lengths) > 1e-3 * max(lengths):
            return np.asarray(lapack.zungqr(packed, reflectors)[0].T)
    # An SVD, not the normal equations: repeated nulls make those singular.
    unit_rows = rows / np.sqrt(squared(rows).sum(axis=1, keepdims=True))
    _, strengths, basis = np.linalg.svd(unit_rows, full_matrices=False)
    return np.asarray(basis[strengths > 1e-12 * strengths[0]])


def project_out(weights: Complex, basis: Complex) -> Complex:
    """Return the weights nearest to `weights` (..., N) that orthonormal `basis` maps to zero."""
    return weights - (weights @ basis.T) @ basis.conj()
