"""A tournament over yes-or-no moves, for the subset whose sum best cancels a residual.

Small groups of moves list all their sums. Lists then meet in pairs, and only the shortest
combined sums go on to the next round, as in Wagner's generalised birthday algorithm. Each round
shrinks the sums, so the last one reaches depths that no local search could find.
"""

from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import TINY_POWER, BoolArray, Real
from solvers.optimise.states.tabu import Score

# More of any of these reaches deeper nulls. The time grows as the square of the survivors.
_MAX_GROUPS = 16
_MAX_GROUP_SIZE = 10
_SURVIVORS = 1536


@dataclass(frozen=True, eq=False)
class _Entrants:
    flips: BoolArray  # (K, n) over the moves that this list covers
    sums: Real  # (K, D) with this list's share of the residual
    slack: Real  # (K,) with its share of the gain that may be spent


def group_count(moves: int) -> int:
    """Return a power of two that leaves at least 6 moves in each group."""
    return min(1 << max((moves // 6).bit_length() - 1, 0), _MAX_GROUPS)


def capacity(moves: int) -> int:
    """Return how many of `moves` one tournament can take."""
    return min(moves, _MAX_GROUP_SIZE * group_count(moves))


def winning_flips(
    residual: Real, changes: Real, gains: Real, slack: float, score: Score
) -> tuple[BoolArray, float]:
    """Return the best flips (n,) and their score. The arguments are one chain of `best_flips`."""
    groups = np.array_split(np.arange(len(changes)), group_count(len(changes)))
    # Each group aims at the middle of its own sums, where they are densest, and takes an equal
    # share of what is then left over.
    residual_share = (residual + changes.sum(axis=0) / 2) / len(groups)
    slack_share = (slack + gains.sum() / 2) / len(groups)
    lists = []
    for group in groups:
        flips = np.arange(1 << len(group))[:, None] >> np.arange(len(group)) & 1
        sums = (flips - 0.5) @ changes[group]
        spent = (flips - 0.5) @ gains[group]
        lists.append(_Entrants(flips == 1, sums + residual_share, spent + slack_share))
    while len(lists) > 1:
        lists = [_meet(*pair) for pair in zip(lists[::2], lists[1::2], strict=True)]
    scores = np.where(lists[0].slack >= 0, score(lists[0].sums), np.inf)
    return lists[0].flips[scores.argmin()], float(scores.min())


def _meet(first: _Entrants, second: _Entrants) -> _Entrants:
    scale = 1 / max(np.abs(first.sums).max(), np.abs(second.sums).max(), TINY_POWER)
    left = first.sums * scale
    right = second.sums * scale
    # |a + b|² for every pair from one product. Single precision is enough to rank them.
    left = np.column_stack([2 * left, np.square(left).sum(axis=1), np.ones(len(left))])
    right = np.column_stack([right, np.ones(len(right)), np.square(right).sum(axis=1)])
    lengths = (left.astype(np.float32) @ right.astype(np.float32).T).ravel()
    # A sample gives the length under which a few times the survivors lie, without a full sort.
    stride = 1 + 2 * (len(lengths) // 200_000)
    sample = lengths[::stride]
    rank = min(4 * _SURVIVORS // stride, len(sample) - 1)
    pairs = np.flatnonzero(lengths <= np.partition(sample, rank)[rank])[: 16 * _SURVIVORS]
    rows, columns = np.divmod(pairs, len(right))
    slack = first.slack[rows] + second.slack[columns]
    kept = np.lexsort((lengths[pairs], slack < 0))[:_SURVIVORS]
    rows = rows[kept]
    columns = columns[kept]
    flips = np.concatenate([first.flips[rows], second.flips[columns]], axis=1)
    return _Entrants(flips, first.sums[rows] + second.sums[columns], slack[kept])
