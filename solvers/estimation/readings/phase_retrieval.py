"""Rough signals from the magnitudes of their sums, for a fit to start from.

The sums are U z, where U (K, R) has orthonormal columns, and the magnitudes are m = |U z|.
"""

import numpy as np

from solvers.estimation.fit import complex_normals
from solvers.model.numerics import ROUNDING_SHARE, TINY_POWER, Complex, Real, squared, unit_phasors
from solvers.model.pacing import paced

# The starts that are tried together: as many as make this many multiplications in a step, within
# these bounds. More find the signal from fewer readings, in proportionally more time.
_STEP_WORK = 2**21
_LEAST_STARTS = 4
_MOST_STARTS = 48
_REFLECTIONS = 150
_PROJECTIONS = 40
# Of the reflections. Nearer 1 they leave false minima sooner, and settle less in noise.
_RELAXATION = 0.9
# A magnitude is trusted less when it is off by more than so many median errors.
_TRUSTED_MEDIANS = 3.0
# No magnitude counts for more than so many medians at first. Of Rayleigh's, 0.2% are larger.
_MOST_MEDIANS = 3.0
_MIRROR_ROWS = 512  # the readings that the test for a mirror image looks at


def candidates(basis: Complex, magnitudes: Real, guess: Complex) -> tuple[Complex, Real]:
    """Return coordinates z (R, M) that roughly give `magnitudes` (K,), and their costs (M,).

    They come from a spectral start, from random ones and from the caller's `guess` (R,), which
    is the first. A cost is the mean of the errors' magnitudes, which outliers sway little.
    """
    count, rank = basis.shape
    starts = min(max(_STEP_WORK // (count * rank), _LEAST_STARTS), _MOST_STARTS)
    adjoint = basis.conj().T
    lengths = np.sqrt(squared(basis).sum(axis=1) + ROUNDING_SHARE)
    relative = magnitudes / lengths
    relative /= np.median(relative) + TINY_POWER
    coordinates = complex_normals(np.random.default_rng(0), rank, starts)
    coordinates[:, 0] = guess
    coordinates[:, 1] = _spectral_start(basis, relative)
    bounded = magnitudes * np.minimum(_MOST_MEDIANS / (relative + TINY_POWER), 1)
    sums = _reflected(basis, adjoint, bounded[:, None], basis @ coordinates)
    # Reflections wander, so the guess also gets a run that stays near it.
    sums = np.column_stack([magnitudes * unit_phasors(basis @ guess), sums])
    for _ in paced(range(_PROJECTIONS)):
        coordinates = adjoint @ sums
        sums = _towards(basis @ coordinates, magnitudes[:, None])
    return coordinates, np.abs(np.abs(basis @ coordinates) - magnitudes[:, None]).mean(axis=0)


def _spectral_start(basis: Complex, relative: Real) -> Complex:
    """Return the top eigenvector of Uᴴ diag(T) U, with T = (m² − 1) / (m² + ½).

    T is bounded, so an outlier counts little, and a weak reading tells most.
    """
    powers = np.square(relative)
    emphasis = (powers - 1) / (powers + 0.5)
    return np.asarray(np.linalg.eigh((basis.conj().T * emphasis) @ basis)[1][:, -1])


def _reflected(basis: Complex, adjoint: Complex, magnitudes: Real, sums: Complex) -> Complex:
    """Return `sums` (K, M) after Luke's relaxed averaged alternating reflections."""
    sums = magnitudes * unit_phasors(sums)
    for _ in paced(range(_REFLECTIONS)):
        measured = magnitudes * unit_phasors(sums)
        possible = basis @ (adjoint @ (2 * measured - sums))
        sums = _RELAXATION * (sums + possible - measured) + (1 - _RELAXATION) * measured
    return np.asarray(magnitudes * unit_phasors(sums))


def _towards(sums: Complex, magnitudes: Real) -> Complex:
    """Return `sums` (K, M) moved to the measured `magnitudes`, but less far to a wild one."""
    errors = magnitudes - np.abs(sums)
    trusted = _TRUSTED_MEDIANS * np.median(np.abs(errors), axis=0) + TINY_POWER
    return np.asarray(sums + unit_phasors(sums) * np.clip(errors, -trusted, trusted))


def has_mirror_image(basis: Complex) -> bool:
    """Whether every signal has a second one, its mirror image, with the same magnitudes.

    That is so if the conjugate of any sums is again possible, after a fixed turn of each. Then the
    projector H = U Uᴴ is real but for those turns, and so is every product HᵢⱼHⱼₖHₖᵢ.
    """
    rows = basis[np.random.default_rng(0).permutation(len(basis))[:_MIRROR_ROWS]]
    projector = rows @ rows.conj().T
    np.fill_diagonal(projector, 0)
    doubled = np.square(projector)
    sizes = np.abs(doubled)
    # Σ (HᵢⱼHⱼₖHₖᵢ)² reaches Σ |HᵢⱼHⱼₖHₖᵢ|² only if each product is real.
    aligned = np.vdot(doubled, doubled @ doubled).real
    return bool(aligned >= (1 - 1e-6) * np.vdot(sizes, sizes @ sizes))
