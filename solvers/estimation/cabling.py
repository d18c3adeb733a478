"""Channels that fit badly, and whether they carry another element's signal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Integer, Real, squared

# A channel is suspected if its own fit leaves this share of its power, and so many times the share
# that a good channel's leaves. Less would find milder faults, and blame more channels for noise.
_LEAST_SHARE = 0.01
_STANDS_OUT = 5.0
_GOOD_QUANTILE = 0.25
_MOST_SUSPECTS = 64
# Another element explains a channel if it leaves under this part of what its own element does.
_CLEARLY_BETTER = 0.25


@dataclass(frozen=True, eq=False)
class ChannelRows:
    """A row of data for each channel, which should be its gain times its element's template."""

    data: Complex  # (N, M)
    templates: Complex  # (N, M)
    is_used: BoolArray  # (N, M)

    @cached_property
    def shares(self) -> Real:
        """The share of each row's power (N,) that its own template leaves."""
        data = self.data * self.is_used
        templates = self.templates * self.is_used
        powers = squared(data).sum(axis=1)
        overlaps = squared(np.vecdot(templates, data))
        explained = overlaps / (squared(templates).sum(axis=1) + TINY_POWER)
        return np.asarray(np.maximum(powers - explained, 0) / (powers + TINY_POWER))

    def suspects(self, is_heard: BoolArray) -> Integer:
        """Return the channels that fit far worse than the good ones of those that are heard."""
        if not is_heard.any():
            return np.flatnonzero(is_heard)
        good_share = float(np.quantile(self.shares[is_heard], _GOOD_QUANTILE))
        is_suspect = is_heard & (self.shares > max(_LEAST_SHARE, _STANDS_OUT * good_share))
        worst_first = np.argsort(-self.shares, kind="stable")
        return worst_first[is_suspect[worst_first]][:_MOST_SUSPECTS]

    def carried(self, suspects: Integer) -> dict[int, int]:
        """Return the element that each of the `suspects` seems to carry, if they form a cycle.

        Two swapped cables are the shortest cycle. A single match may be chance, and a cycle hardly.
        """
        if len(suspects) < 2:
            return {}
        is_used = self.is_used[suspects]
        data = self.data[suspects] * is_used
        templates = self.templates[suspects]
        explained = squared(data @ templates.conj().T) / (
            is_used @ squared(templates).T + TINY_POWER
        )
        shares = 1 - explained / (squared(data).sum(axis=1, keepdims=True) + TINY_POWER)
        is_better = shares.min(axis=1) < _CLEARLY_BETTER * shares.diagonal()
        best = suspects[shares.argmin(axis=1)]
        matches = dict(zip(suspects[is_better].tolist(), best[is_better].tolist(), strict=True))
        return {each: matches[each] for each in sorted(matches) if _returns(matches.get, each)}


def _returns(following: Callable[[int], int | None], first: int) -> bool:
    """Whether the chain of matches from `first` leads back to it."""
    channel = following(first)
    for _ in range(_MOST_SUSPECTS):
        if channel is None or channel == first:
            break
        channel = following(channel)
    return channel == first
