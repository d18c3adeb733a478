"""The uncertainty of gains and positions that were fitted to responses."""

import math

import numpy as np

from solvers.estimation.fit import DRAWS, PositionFit, complex_normals
from solvers.estimation.responses.alternation import Alternation
from solvers.estimation.robust import LEAST_NOISE
from solvers.model.numerics import TINY_FIELD, BoolArray, Complex, Integer, Real, squared

_LEAST_SPARE = 2  # entries beyond the unknowns, for the noise to be told
# A channel's own residuals are pooled with so many of the others'. More are steadier, and hide a
# noisy channel.
_POOLED_ENTRIES = 4.0


def draw_errors(
    fit: Alternation, is_outlier: BoolArray, bad_channels: Integer
) -> tuple[Complex | None, PositionFit | None]:
    """Return random errors (N, DRAWS) of the gains, and any positions with their own error.

    The errors in size and in phase are told apart, since arrival times have only the second.
    """
    random = np.random.default_rng(0)
    residuals = fit.residuals * np.exp(-1j * np.angle(fit.fitted))
    is_kept = fit.sees & ~is_outlier
    is_pooled = is_kept & fit.is_in_use
    spare = is_pooled.sum() - fit.unknown_count
    # All of a channel that does not fit counts against it, since any entry may be the true one.
    is_own = is_kept.copy()
    is_own[bad_channels] = fit.sees[bad_channels]
    freedoms = is_own.sum(axis=1) - 1
    size_variances = _variances(residuals.real * is_own, freedoms, is_pooled, spare)
    freedoms -= fit.coordinates
    phase_variances = _variances(residuals.imag * is_own, freedoms, is_pooled, spare)

    normals = _errors_in_white_noise(fit, is_kept, random) * math.sqrt(2)
    in_size = normals.real * np.sqrt(size_variances)[:, None]
    in_phase = normals.imag * np.sqrt(phase_variances)[:, None]
    errors = (in_size + 1j * in_phase) * np.exp(1j * np.angle(fit.gains))[:, None]
    positions = None
    if fit.equations is not None:
        move_errors = fit.equations.errors(phase_variances, random)
        turns = np.einsum("ni,nid->nd", fit.equations.mean_directions, move_errors)
        errors -= 2j * math.pi * turns * fit.gains[:, None]
        positions = fit.equations.result(fit.moves, move_errors)
    # Each coordinate is paid for by phases alone, and not by half of a complex entry.
    spare_phases = spare - fit.coordinates[fit.is_heard].sum() / 2
    return errors if spare_phases >= _LEAST_SPARE else None, positions


def _variances(residuals: Real, freedoms: Integer, is_pooled: BoolArray, spare: float) -> Real:
    """Return each channel's variance (N,), from its own `residuals` (N, S) and the pooled ones.

    `freedoms` (N,) are those of each row alone, and `spare` is that of all the pooled entries.
    """
    squares = np.square(residuals)
    own_freedoms = np.maximum(freedoms, 0.0)
    pooled_freedom = max(own_freedoms[is_pooled.any(axis=1)].sum(), 1)
    # The sources' factors take some freedom from every row.
    share = min(max(spare, 1) / pooled_freedom, 1)
    pooled_variance = squares[is_pooled].sum() / (share * pooled_freedom)
    totals = squares.sum(axis=1) + _POOLED_ENTRIES * pooled_variance
    return np.asarray(totals / (share * own_freedoms + _POOLED_ENTRIES))


def _errors_in_white_noise(
    fit: Alternation, is_kept: BoolArray, random: np.random.Generator
) -> Complex:
    """Return the gains' errors (N, DRAWS) under noise of the power 1.

    Each channel has its own, and shares those of the factors. With the singular values σᵢ and the
    left vectors uᵢ of the normalised |c a f|², the shared ones are Σ uᵢ zᵢ σᵢ / √(1 − σᵢ²).
    """
    powers = squared(fit.fitted) * is_kept
    by_channel = np.sqrt(powers.sum(axis=1)) + TINY_FIELD
    by_source = np.sqrt(powers.sum(axis=0)) + TINY_FIELD
    left, links, _ = np.linalg.svd(powers / by_source / by_channel[:, None], full_matrices=False)
    # The first singular vector is the factor that all the gains have in common.
    links = np.minimum(links[1:], 1 - 1e-12)
    shared = left[:, 1:] * (links / np.sqrt(1 - links**2))
    normals = complex_normals(random, len(powers), DRAWS)
    normals += shared @ complex_normals(random, len(links), DRAWS)
    informations = (squared(fit.templates) * is_kept).sum(axis=1)
    return np.asarray(normals / np.sqrt(informations + LEAST_NOISE)[:, None])
