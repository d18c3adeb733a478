"""The M-algorithm: choose each element's state in turn, and keep the M most promising sequences.

A sequence with residual r ranks by rᵀ C⁻¹ r plus its states' penalties, where C is the covariance
of what the remaining elements can still add. On a sector this shapes the rounding error as a
sigma-delta modulator does, and reaches depths that flips cannot.
"""

import numpy as np

from solvers.model.numerics import Integer, Real

SURVIVORS = 1000  # M; more reach deeper, in proportionally more time
_TOLERATED = 0.3  # the residual, over its limit, that need not be cancelled in any one dimension


def best_sequences(residual: Real, changes: Real, penalties: Real) -> tuple[Integer, Real]:
    """Return the surviving choices (M, n) and their residuals (M, D).

    Choice k of element i adds `changes[i, k]` (n, K, D) to `residual` (D,). Its penalty (n, K) is
    −2 log of its prior probability, and may be infinite.
    """
    count, choices, depth = changes.shape
    priors = np.exp((penalties.min(axis=1, keepdims=True) - penalties) / 2)
    scaled = changes * np.sqrt(priors / priors.sum(axis=1, keepdims=True))[:, :, None]
    order = _order(scaled)
    covariances = (scaled.transpose(0, 2, 1) @ scaled)[order]
    remaining = np.cumsum(covariances[::-1], axis=0)[::-1] - covariances
    floor = _TOLERATED**2 + 1e-13 * np.trace(covariances.sum(axis=0))
    whitening = np.linalg.inv(np.linalg.cholesky(remaining + floor * np.eye(depth)))

    residuals = residual[None]
    spent = np.zeros(1)
    kept = []
    for element, whiten in zip(order, whitening, strict=True):
        before = residuals @ whiten.T
        added = changes[element] @ whiten.T
        totals = spent[:, None] + penalties[element]
        ranks = np.square(before).sum(axis=1)[:, None] + 2 * before @ added.T
        ranks = (ranks + np.square(added).sum(axis=1) + totals).ravel()
        best = np.argpartition(ranks, min(SURVIVORS, len(ranks) - 1))[:SURVIVORS]
        kept.append(best := best[np.isfinite(ranks[best])])
        residuals = residuals[best // choices] + changes[element, best % choices]
        spent = totals.ravel()[best]

    sequences = np.empty((len(residuals), count), np.intp)
    parents = np.arange(len(residuals))
    for element, best in zip(order[::-1], kept[::-1], strict=True):
        parents, sequences[:, element] = np.divmod(best[parents], choices)
    return sequences, residuals


def _order(scaled: Real) -> Integer:
    """Return the elements in the order to decide them, as a sorted QR decomposition would.

    The last are those that add least to what the later ones span, since they make fine steps.
    """
    strongest = np.square(scaled).sum(axis=2).argmax(axis=1)
    vectors = scaled[np.arange(len(scaled)), strongest]
    solved = vectors / _TOLERATED**2  # C⁻¹ v for each element, kept by Sherman and Morrison's rule
    is_placed = np.zeros(len(vectors), bool)
    order = []
    for _ in range(len(vectors)):
        sizes = np.maximum((solved * vectors).sum(axis=1), 0)
        order.append(element := int(np.where(is_placed, np.inf, sizes).argmin()))
        is_placed[element] = True
        solved -= np.outer(solved @ vectors[element], solved[element] / (1 + sizes[element]))
    return np.array(order[::-1])
