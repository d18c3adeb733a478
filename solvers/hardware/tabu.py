"""Tabu search over yes-or-no moves, for the subset whose sum best cancels a residual."""

import numpy as np

from solvers.model.numerics import Mask, Real

_FORBIDDEN = 1e150


def best_flips(
    residuals: Real,
    changes: Real,
    gains: Real,
    slack: Real,
    grouping: Real,
    *,
    steps: int,
    good_enough: float,
) -> tuple[Mask, Real, int]:
    """Run B chains at once. Return each one's best flips (B, n), its score, and the steps taken.

    Flip i adds `changes` (B, n, D) to `residuals` (B, D) and `gains` (B, n) to `slack` (B,),
    which must not fall below zero. `grouping` (D, Q) sums squared residuals into groups, and
    the score is the worst group's.
    """
    chains, count, depth = changes.shape
    chain, diagonal = np.arange(chains), np.arange(count)
    # Flipping i and j adds sᵢ + sⱼ + 2 dᵢ·dⱼ to the squared residual. With s and 1 appended to
    # d, one matrix product gives that for every pair.
    left, right = np.ones((2, chains, count, depth + 2))
    left[:, :, :depth] = right[:, :, :depth] = np.sqrt(2) * changes
    lengths = np.square(changes).sum(axis=2)
    signs, free_from = np.ones((chains, count)), np.zeros((chains, count))
    residuals, slack = residuals.copy(), slack.copy()
    best_signs = signs.copy()
    best = np.where(slack >= 0, (np.square(residuals) @ grouping).max(axis=1), np.inf)
    tenure = max(1, min(count // 8, 4))

    step = 0
    while step < steps and best.min() > good_enough:
        singles = lengths + 2 * signs * (changes @ residuals[:, :, None])[:, :, 0]
        # No flip may spend over half of the slack, so that every pair is within it.
        singles[(free_from > step) | (2 * signs * gains < -np.maximum(slack, 0)[:, None])] = (
            _FORBIDDEN
        )
        left[:, :, depth] = right[:, :, depth + 1] = singles
        pairs = left @ right.transpose(0, 2, 1)
        pairs[:, diagonal, diagonal] = singles
        first, second = np.divmod(pairs.reshape(chains, -1).argmin(axis=1), count)
        step += 1
        for flip, applies in ((first, 1.0), (second, first != second)):
            sign = signs[chain, flip] * applies
            residuals += sign[:, None] * changes[chain, flip]
            slack += sign * gains[chain, flip]
            signs[chain, flip] -= 2 * sign
            free_from[chain, flip] = step + tenure + step % 3
            flipped = (np.sqrt(2) * signs[chain, flip])[:, None] * changes[chain, flip]
            left[chain, flip, :depth] = right[chain, flip, :depth] = flipped
        scores = (np.square(residuals) @ grouping).max(axis=1)
        better = (scores < best) & (slack >= 0)
        best[better], best_signs[better] = scores[better], signs[better]
    return best_signs < 0, best, step
