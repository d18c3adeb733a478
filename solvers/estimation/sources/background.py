"""A diffuse field that fills the sky, or that surrounds the look.

Point sources can mimic such a field, but only so many and so close that none of them is true.
"""

from dataclasses import replace

import numpy as np

from solvers.estimation.sources.steering import Steering
from solvers.estimation.sources.subspace import Subspace
from solvers.model.interference import noise_edge
from solvers.model.numerics import Complex, squared

# A background fills these shares of the sky, or of a ring round the look. A wide jammer on one side
# of the look fills half of that ring, and is better fitted by sources.
_FILLED_SKY = 0.5
_FILLED_RING = 0.75
# Few snapshots hide a field from those tests, but its modes still rise from the noise with no step.
_LEAST_CONTINUUM = 1.5  # of the noise; a few weak sources give less
_OVER_BACKGROUND = 3.0  # the modes of a diffuse field stay under this many times its level


def over_background(subspace: Subspace, steering: Steering) -> Subspace:
    """Return `subspace` with the rank of the modes that stand clear of any such field."""
    if not (subspace.rank and subspace.is_noise_known):
        return subspace
    level = max(
        _diffuse_level(subspace, steering.rows_all_round(), _FILLED_SKY),
        _diffuse_level(subspace, steering.rows_round_look(), _FILLED_RING),
        subspace.continuum if subspace.continuum > _LEAST_CONTINUUM else 1,
    )
    if level <= 1:
        return subspace
    scatter = noise_edge(subspace.channels, subspace.snapshots)
    least = max(_OVER_BACKGROUND, scatter) * level
    rank = int((subspace.excess[: subspace.rank] + 1 > least).sum())
    return replace(subspace, rank=rank, background=level - 1)


def _diffuse_level(subspace: Subspace, unit_rows: Complex, share: float) -> float:
    """Return the power of a field that fills that `share` of `unit_rows` (P, n), or else 1.

    It fills a direction if the clear modes, and not the noise, bound Capon's spectrum there. The
    median of that spectrum is then its power.
    """
    shares = squared(unit_rows @ subspace.modes[: subspace.rank].conj().T)
    of_modes = shares @ (1 / (subspace.excess[: subspace.rank] + 1))
    of_noise = 1 - shares.sum(axis=1)
    if np.count_nonzero(of_modes > of_noise) <= share * len(unit_rows):
        return 1.0
    return 1 / float(np.median(of_modes + of_noise))
