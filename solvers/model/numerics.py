"""Array types and the few numerical tools that every solver shares."""

import math
import sys
from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Real = NDArray[np.float64]
Single = NDArray[np.float32]
Complex = NDArray[np.complex128]
Integer = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
Values = TypeVar("Values", bound=Real | Complex)

FLOOR_DB = -300.0
# These stand in for zero in a denominator or a logarithm.
TINY_FIELD = 1e-100
TINY_POWER = TINY_FIELD**2
FLOOR_POWER = 10 ** (FLOOR_DB / 10)
ROUNDING_SHARE = 1e-12  # a value under this share of the largest beside it is rounding error
TIE_SHARE = 1e-9  # values that differ by under this share, after some arithmetic, are the same
HALF_POWER = math.sqrt(0.5)  # as a ratio of fields
# Blocks of this many numbers stay in a core's own cache.
BLOCK_SIZE = 32_768
_LARGE_BLOCK_SIZE = 4 * BLOCK_SIZE
_LEAST_BY_GRAM = 9e-7  # a Gram matrix is quicker than a QR, and loses the modes that are weaker


def phasors(turns: Real) -> Complex:
    """Return exp(j 2π · turns)."""
    if turns.size < 150:
        return np.asarray(np.exp(2j * np.pi * turns))
    # The half-angle form is as exact, and NumPy vectorises tan where it does not sin or cos.
    tangent = np.tan(np.pi * turns)
    scale = 2.0 / (1.0 + tangent * tangent)
    result = np.empty(turns.shape, np.complex128)
    np.subtract(scale, 1.0, out=result.real)
    np.multiply(scale, tangent, out=result.imag)
    return result


def powers(base: Complex, count: int) -> Complex:
    """Return base⁰ … base^(count − 1) as (count, ...), by doubling."""
    result = np.empty((count, *base.shape), np.complex128)
    result[0] = 1
    result[1:2] = base
    last = 1
    while last < count - 1:
        more = min(last, count - 1 - last)
        np.multiply(result[1 : more + 1], result[last], out=result[last + 1 : last + more + 1])
        last += more
    return result


def squared(values: Real | Complex) -> Real:
    """Return |values|²."""
    return np.square(np.abs(values))


def over_components(powers: Real) -> Real:
    """Return the sum of `powers` (C, ...) over the first axis, which mostly has one entry."""
    total: Real = powers[0] if len(powers) == 1 else powers.sum(axis=0)
    return total


def energy(values: Complex) -> float:
    """Return Σ|values|²."""
    return float(np.vdot(values, values).real)


def at_unit_peak(values: Complex, among: BoolArray | None = None) -> Complex:
    """Return data of any scale, divided by the largest magnitude `among` its rows, if any."""
    peak = float(np.abs(values if among is None else values[among]).max())
    return values / max(peak, sys.float_info.min)


def power_at(row: Complex, weights: Complex) -> float:
    """Return |row @ weights|², held above zero so that it can divide."""
    return max(float(abs(row @ weights)) ** 2, TINY_POWER)


def to_db(power_ratio: Real) -> Real:
    """Return power ratios in dB, held within ±300."""
    return 10.0 * np.log10(np.minimum(np.maximum(power_ratio, FLOOR_POWER), 1 / FLOOR_POWER))


def scalar_db(power_ratio: float) -> float:
    """Return one power ratio in dB, held within ±300."""
    return 10 * math.log10(min(max(power_ratio, FLOOR_POWER), 1 / FLOOR_POWER))


def blocks(count: int, width: int, *, at_least: int = 1) -> list[slice]:
    """Split `count` rows of `width` numbers, so that memory never grows as count × width."""
    size = max(at_least, BLOCK_SIZE // width)
    return [slice(start, start + size) for start in range(0, count, size)]


def in_blocks(rows: Callable[[slice], Values], count: int, width: int) -> Values:
    """Return all `count` `rows` of `width` numbers, whose temporaries are too large at once."""
    if count * width <= _LARGE_BLOCK_SIZE:
        return rows(slice(None))
    size = max(_LARGE_BLOCK_SIZE // width, 1)
    return cast(
        Values,
        np.concatenate([rows(slice(first, first + size)) for first in range(0, count, size)]),
    )


def row_basis(rows: Complex) -> Complex:
    """Return orthonormal rows (R, N) that span the non-zero `rows` (K, N)."""
    if not len(rows):
        return rows
    if len(rows) < min(rows.shape[1], 48):
        # A few distinct nulls are the usual case, and bare LAPACK takes a third of the time.
        packed, reflectors = lapack.zgeqrf(rows.T)[:2]
        # Each row's part that lies outside those before it, against its whole length.
        pairs = zip(packed.diagonal().tolist(), np.vecdot(rows, rows).tolist(), strict=True)
        if all(abs(part) ** 2 > 1e-6 * whole.real for part, whole in pairs):
            return np.asarray(lapack.zungqr(packed, reflectors)[0].T)
    # An SVD, not the normal equations: repeated nulls make those singular.
    unit_rows = rows / np.sqrt(squared(rows).sum(axis=1, keepdims=True))
    _, strengths, basis = np.linalg.svd(unit_rows, full_matrices=False)
    return np.asarray(basis[strengths > 1e-12 * strengths[0]])


def project_out(weights: Complex, basis: Complex) -> Complex:
    """Return the weights nearest to `weights` (..., N) that `basis` (R, N) maps to zero.

    w = w₀ − Uᴴ U w₀, where the rows of U are orthonormal.
    """
    return weights - (weights @ basis.T) @ basis.conj()


def unit_phasors(values: Complex) -> Complex:
    """Return values / |values|, and 1 where a value is 0."""
    shifted = values + TINY_FIELD
    return np.asarray(shifted / np.abs(shifted))


def strongest_modes(rows: Complex, negligible: float) -> Complex:
    """Return orthogonal rows (R, N), strongest first, with the Gram matrix of `rows` (K, N).

    They are Σ Vᴴ of the SVD, without the singular values under `negligible` of the largest.
    """
    if negligible >= _LEAST_BY_GRAM and len(rows) <= rows.shape[1]:
        squares, mixing = np.linalg.eigh(rows @ rows.conj().T)
        is_kept = squares > negligible**2 * squares.max(initial=0)
        return np.asarray(mixing[:, is_kept][:, ::-1].conj().T @ rows)
    # QR first: the SVD then works on a small square, and no long basis is ever formed.
    triangle = np.asarray(np.linalg.qr(rows.T, mode="r"))
    mixing, strengths, _ = np.linalg.svd(triangle.T, full_matrices=False)
    return np.asarray(mixing[:, strengths > negligible * strengths.max(initial=0)].conj().T @ rows)
