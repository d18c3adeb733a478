"""Tabu search over yes-or-no moves, for the subset whose sum best cancels a residual."""

import math
from collections.abc import Callable

import numpy as np

from solvers.model.numerics import BoolArray, Real

# From residuals (B, D) to the worst power over its limit, (B,).
Score = Callable[[Real], Real]

_FORBIDDEN = 1e150


def best_flips(
    residuals: Real,
    changes: Real,
    gains: Real,
    slack: Real,
    score: Score,
    *,
    steps: int,
    good_enough: float,
) -> tuple[BoolArray, Real, int]:
    """Run B chains at once. Return each one's best flips (B, n), its score, and the steps taken.

    Flip i adds `changes` (B, n, D) to `residuals` (B, D) and `gains` (B, n) to `slack` (B,),
    which must not fall below zero. The moves lower the residuals' norm, and `score` picks the best
    state on the way.
    """
    chains, count, depth = changes.shape
    # What each flip would do now, to the residual and then to the slack. Taking it reverses that.
    moves = np.concatenate([changes, gains[:, :, None]], axis=2)
    states = np.concatenate([residuals, slack[:, None]], axis=1)
    residuals = states[:, :depth]
    slack = states[:, depth]
    # Flipping i and j adds sᵢ + sⱼ + 2 dᵢ·dⱼ to the squared residual. With s and 1 appended to
    # d, one matrix product gives that for every pair.
    left, right = factors = np.ones((2, chains, count, depth + 2))
    factors[..., :depth] = math.sqrt(2) * changes
    lengths = np.vecdot(changes, changes)
    chain = np.arange(chains)[:, None]
    flipped, best_flipped = np.zeros((2, chains, count), bool)
    free_from = np.zeros((chains, count), np.intp)
    tenure = max(1, min(count // 8, 4))
    best = np.where(slack >= 0.0, score(residuals), np.inf)

    step = 0
    while step < steps and best.min() > good_enough:
        singles = lengths + 2.0 * (moves[:, :, :depth] @ residuals[:, :, None])[:, :, 0]
        # No flip may spend over half of the slack, so that every pair is within it.
        is_dear = moves[:, :, depth] < -0.5 * np.maximum(slack, 0.0)[:, None]
        singles[(free_from > step) | is_dear] = _FORBIDDEN
        left[:, :, depth] = right[:, :, depth + 1] = singles
        pairs = (left @ right.mT).reshape(chains, -1)
        pairs[:, :: count + 1] = singles
        first, second = chosen = np.divmod(pairs.argmin(axis=1), count)
        pair = chain, np.array(chosen).T
        taken = moves[pair]
        states += taken[:, 0] + np.where((first != second)[:, None], taken[:, 1], 0)
        step += 1
        moves[pair] = -taken
        flipped[pair] = ~flipped[pair]
        left[*pair, :depth] = right[*pair, :depth] = -math.sqrt(2) * taken[:, :, :depth]
        free_from[pair] = step + tenure + step % 3
        scores = score(residuals)
        better = (scores < best) & (slack >= 0.0)
        np.copyto(best, scores, where=better)
        np.copyto(best_flipped, flipped, where=better[:, None])
    return best_flipped, best, step
