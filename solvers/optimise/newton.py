"""Holding rows at zero with one continuous control: the phases alone, or the amplitudes alone."""

import numpy as np
from scipy.linalg import lapack

from solvers.model.controls import Controls
from solvers.model.numerics import (
    TINY_POWER,
    Complex,
    Real,
    energy,
    project_out,
    row_basis,
    strongest_modes,
)
from solvers.optimise.costs import EUCLIDEAN, Metric
from solvers.spec.constraints import Constraints

_MAX_STEPS = 40
_MAX_STEP_RAD = 0.5  # a longer step leaves the range in which the phases act linearly
_MAX_PINNINGS = 8
_WEAK_ROW = 0.1  # a row that random weights take to under this share of its limit is not stiff
EXACT = 1e-29  # leak over Σ|w|²: rounding error


def stiff_modes(
    constraints: Constraints, weights: Complex, metric: Metric = EUCLIDEAN
) -> tuple[Complex, Real]:
    """Return orthonormal rows (R, N) that the limits keep small, and how small (R,).

    The exact rows come first, with a scale of 0. A scale is a share of the norm of `weights`, and
    the rows act on the metric's coordinates.
    """
    basis = (
        constraints.basis if metric is EUCLIDEAN else row_basis(metric.whiten(constraints.basis))
    )
    if not len(constraints.compact_rows):
        return basis, np.zeros(len(basis))
    unit = abs(constraints.look_row @ weights) / metric.norm(weights)
    rows = metric.whiten(constraints.compact_rows)
    rows = rows[np.vecdot(rows, rows).real > (_WEAK_ROW * unit) ** 2]
    if not len(rows):
        return basis, np.zeros(len(basis))
    modes = strongest_modes(project_out(rows.conj(), basis).conj(), 1e-15)
    strengths = np.linalg.norm(modes, axis=1)
    stiff = strengths > unit
    # Weak modes are orthogonal only to the strongest's rounding error, which the QR mends.
    stacked = np.vstack([basis, modes[stiff] / strengths[stiff, None]])[: len(weights)]
    scales = np.append(np.zeros(len(basis)), unit / strengths[stiff])[: len(stacked)]
    return np.linalg.qr(stacked.T)[0].T, scales


def anchored(rows: Complex, look_row: Complex, weights: Complex) -> Complex:
    """Return rows (R, N) that are zero where `rows` give the same levels as with `weights`."""
    return np.asarray(rows - np.outer(rows @ weights / (look_row @ weights or 1), look_row))


def held_rows(constraints: Constraints, weights: Complex) -> Complex:
    """Return rows (R, N) that keep the nulls of `weights` while they are zero."""
    if not len(constraints.compact_rows):
        return constraints.basis
    modes, scales = stiff_modes(constraints, weights)
    return np.vstack(
        [modes[scales == 0], anchored(modes[scales > 0], constraints.look_row, weights)]
    )


def smallest_change(sensitivity: Complex, residual: Complex) -> Real:
    """Return the least real x (..., N) with sensitivity (R, N) @ x = −residual (..., R)."""
    jacobian = np.concatenate([sensitivity.real, sensitivity.imag])
    gram = jacobian @ jacobian.T
    # Symmetric problems make the Gram matrix singular; a trace of damping keeps it solvable.
    gram.flat[:: len(gram) + 1] += 1e-13 * gram.trace() + TINY_POWER
    wanted = np.concatenate([residual.real, residual.imag], axis=-1)
    if not len(gram):
        return np.zeros((*wanted.shape[:-1], jacobian.shape[1]))
    # Bare LAPACK, since NumPy's wrapper takes longer than so small a solve.
    return np.asarray(-lapack.dgesv(gram, wanted.T)[2].T @ jacobian)


def newton_phases(weights: Complex, rows: Complex, leak: float = EXACT) -> Complex | None:
    """Turn the phases of `weights` (N,) until ‖rows @ w‖² ≤ leak · Σ|w|², by Gauss-Newton steps.

    `rows` is (R, N). Return None if that is never reached.
    """
    enough = leak * energy(weights)
    floor = 1e6 * EXACT * energy(weights)
    last = np.inf
    for _ in range(_MAX_STEPS):
        residual = rows @ weights
        left = energy(residual)
        # Near rounding error, a step that gains little marks the floor.
        if left <= enough or (left > last / 4 and left < floor):
            return weights
        step = smallest_change(1j * rows * weights, residual)
        largest = np.abs(step).max()
        weights = weights * np.exp(1j * min(1, _MAX_STEP_RAD / max(largest, TINY_POWER)) * step)
        last = left
    return None


def restored(ideal: Complex, rounded: Complex, rows: Complex, controls: Controls) -> Complex:
    """Take the coarser control from `rounded`, and hold `rows` (R, N) at zero with the finer.

    That one starts from `ideal`. The weights (N,) have a peak of 1.
    """
    if controls.phase_step_rad > controls.amplitude_step_nepers:
        weights = restore_amplitudes(np.abs(ideal) * np.exp(1j * np.angle(rounded)), rows)
    else:
        start = np.abs(rounded) * np.exp(1j * np.angle(ideal))
        weights = start if (turned := newton_phases(start, rows)) is None else turned
    return np.asarray(weights / np.abs(weights).max())


def restore_amplitudes(weights: Complex, rows: Complex) -> Complex:
    """Return weights of the same phases that `rows` (R, N) map to zero, or as near as may be."""
    amplitudes = np.abs(weights)
    turns = np.exp(1j * np.angle(weights))
    sensitivity = rows * turns
    free = amplitudes > 0
    for _ in range(_MAX_PINNINGS):
        amplitudes = amplitudes + smallest_change(sensitivity * free, sensitivity @ amplitudes)
        negative = amplitudes < 0
        # An amplitude cannot pass zero: pin it there, and let the others make up for it.
        amplitudes[negative] = 0
        free = free & ~negative
        if not negative.any() and energy(sensitivity @ amplitudes) <= EXACT * energy(weights):
            break
    # With too little freedom, the only solution is no weights at all.
    return amplitudes * turns if amplitudes.max() > 1e-3 * np.abs(weights).max() else weights
