"""How much room a pattern leaves to a mask."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import spatial

from solvers.analysis.lobes import BeamRegion
from solvers.model.numerics import FLOOR_DB, Real, scalar_db
from solvers.operators.power import PowerPattern
from solvers.spec.requirements import Requirement

# Margins are reported to this many decimals, so that a limit of 0 dB on the look itself is met.
_DECIMALS = 4
_BESIDE_LOBES = 0.75


@dataclass(frozen=True, eq=False)
class Margin:
    margin_db: float  # the least room to a limit, over the region and the band
    direction: Real  # (3,) where that is


def measure_margin(mask: Requirement, pattern: PowerPattern) -> Margin:
    """Return the margin at the refined peaks and along the edges of the mask's region."""
    probes, excess = mask.peaks(pattern)
    if not len(excess):
        return Margin(-FLOOR_DB, pattern.look.direction)
    worst = int(excess.argmax())
    return Margin(round(-scalar_db(excess[worst]), _DECIMALS) + 0.0, probes.directions[worst])


def wide_beam(masks: Sequence[Requirement]) -> BeamRegion | None:
    """Return the directions on or beside the masks' lower limits, where a peak is no sidelobe."""
    wide = [mask.region for mask in masks if mask.lower and len(mask.region.cover)]
    if not wide:
        return None
    aperture = wide[0].array.aperture
    sides = aperture.dimensions
    to_lobes = aperture.axes[:sides].T * (np.array(aperture.extents[:sides]) + 1)
    tree = spatial.KDTree(np.vstack([region.cover.directions for region in wide]) @ to_lobes)
    return lambda directions: np.asarray(tree.query(directions @ to_lobes)[0] < _BESIDE_LOBES)
