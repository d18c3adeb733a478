"""The snapshots of a recording that hold something other than the sources and their noise."""

import numpy as np

from solvers.model.interference import noise_edge
from solvers.model.numerics import ROUNDING_SHARE, TINY_POWER, BoolArray, Complex, squared

# A snapshot is a glitch if its power outside the sources' subspace is so many times the median.
# Gaussian noise in a single dimension gets there once in a billion snapshots.
_GLITCH_MEDIANS = 30.0
# That power must also be this share of its own, or of a typical snapshot's. Less is a strong pulse
# of a source itself, or too weak to matter.
_GLITCH_SHARE = 0.05
_CLEAR = 1.5  # a source's eigenvalue is so many times the most that noise should reach


def find_glitches(snapshots: Complex, sources: int) -> BoolArray:
    """Mark the glitches among `snapshots` (N, K) of so many `sources`, whose peak is 1.

    The subspace comes from the snapshots at unit length, so that no glitch can turn it. If the
    sources do not all stand clear in those, they may be pulses, and nothing is marked.
    """
    channels, count = snapshots.shape
    none = np.zeros(count, bool)
    if min(channels, count // 4) <= sources:
        return none
    levels = np.quantile(np.abs(snapshots), 0.75, axis=1, keepdims=True)
    balanced = snapshots / np.where(levels > ROUNDING_SHARE, levels, np.inf)
    powers = squared(balanced).sum(axis=0)
    units = balanced / np.sqrt(powers + TINY_POWER)
    vectors, strengths, _ = np.linalg.svd(units, full_matrices=False)
    noise = np.square(strengths[sources:]).sum() / (channels - sources)
    most_noise = noise * noise_edge(channels, count)
    if strengths[sources - 1] ** 2 <= _CLEAR * most_noise:
        return none
    outside = powers - squared(vectors[:, :sources].conj().T @ balanced).sum(axis=0)
    is_wild = outside > _GLITCH_MEDIANS * np.median(outside[powers > 0])
    return np.asarray(is_wild & (outside > _GLITCH_SHARE * np.maximum(powers, np.median(powers))))
