"""Channels that fit badly, and whether they carry another element's signal."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from solvers.estimation.fit import Misfit
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Integer, Real, energy, squared

# A channel is suspected if its own fit leaves this share of its power, and so many times the share
# that a good channel's leaves. Less would find milder faults, and blame more channels for noise.
_LEAST_SHARE = 0.01
_STANDS_OUT = 5.0
_GOOD_QUANTILE = 0.25
_MOST_SUSPECTS = 64
# Another element explains a channel if it leaves under this part of what its own element does.
_CLEARLY_BETTER = 0.25
# Conjugated data still fit the two strongest sources, so they are tried even if a fit leaves only
# this share of the power. Less would try them on most good data too, in about twice the time.
_DOUBTFUL_SHARE = 0.002
# Of up to so many channels, a swap spoils the whole fit, and so every swap is tried.
_MOST_TRIED_CHANNELS = 8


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

    def shares_after(self, channel: int, turns: Complex) -> Real:
        """Return one channel's share (T,), with its template times each row of `turns` (T, M)."""
        data = self.data[channel] * self.is_used[channel]
        template = self.templates[channel] * self.is_used[channel]
        overlaps = squared(turns.conj() @ (data * template.conj()))
        return 1 - overlaps / (energy(data) * energy(template) + TINY_POWER)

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


def with_better_order(misfit: Misfit, rough_share: Callable[[Integer, bool], float]) -> Misfit:
    """Return `misfit` with any simple change to the data under which they fit far better.

    `rough_share` returns the share of the power that a quick fit leaves, with the channels' data in
    a given order, and conjugated or not.
    """
    assert misfit.channel_shares is not None
    is_spoiled = misfit.is_poor or len(misfit.channels) > 1
    if misfit.carried or not (is_spoiled or misfit.unexplained > _DOUBTFUL_SHARE):
        return misfit
    given = np.arange(len(misfit.channel_shares))
    most_share = _CLEARLY_BETTER * rough_share(given, False)
    if not is_spoiled:
        most_share = min(most_share, _CLEARLY_BETTER * misfit.unexplained)
    forms: list[Literal["conjugated", "reversed"]] = []
    if rough_share(given, True) < most_share:
        forms.append("conjugated")
    if rough_share(given[::-1], False) < most_share:
        forms.append("reversed")
    if forms or not is_spoiled or len(given) > _MOST_TRIED_CHANNELS:
        return replace(misfit, better_forms=tuple(forms))

    def swapped_share(pair: tuple[int, int]) -> float:
        order = given.copy()
        order[list(pair)] = pair[::-1]
        return rough_share(order, False)

    first, second = min(itertools.combinations(range(len(given)), 2), key=swapped_share)
    if swapped_share((first, second)) >= most_share:
        return misfit
    # The other faults were found against a fit that the swap had spoiled.
    carried = {first: second, second: first}
    return Misfit(0.0, misfit.outliers[:0], 0.0, misfit.channel_shares, carried=carried)


def _returns(following: Callable[[int], int | None], first: int) -> bool:
    """Whether the chain of matches from `first` leads back to it."""
    channel = following(first)
    for _ in range(_MOST_SUSPECTS):
        if channel is None or channel == first:
            break
        channel = following(channel)
    return channel == first
