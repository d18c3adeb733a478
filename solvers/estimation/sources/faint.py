"""Sources too faint for a mode of their own, which stand out of the sky around them.

The weak modes eₖ, of power λₖ, give a beam towards the response a the power

    p(a) = Σₖ λₖ |a·eₖ*|² / Σₖ |a·eₖ*|².

A source is a peak of p that stands far above a ring round it. So the threshold follows uneven noise
and a diffuse field, as a radar's detector follows clutter.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.estimation.sources.fit import Fit
from solvers.estimation.sources.search import CELLS_PER_CHANNEL, FALSE_ALARM
from solvers.estimation.sources.sector import Sector
from solvers.estimation.sources.steering import MAIN_LOBE, Steering, overlaps
from solvers.model.interference import Interference
from solvers.model.numerics import TINY_POWER, Complex, Real, energy

_SURVEYED_MODES = 8  # more would find fainter peaks, at the cost of a survey of the sky each
_LEAST_RISE = 0.05  # over the ring's median, even for an exact covariance
# Of the ring's own highest rise. More misses sources beside others, and less lists clutter.
_OVER_RING = 2.0
_LEAST_WEAK_SHARE = 0.5  # of a response; with less it belongs to the strong modes


@dataclass(frozen=True, eq=False)
class FaintSource:
    direction: Real  # (3,)
    power: float  # over the noise, in a channel whose response is 1


@dataclass(frozen=True, eq=False)
class _WeakModes:
    strong: Complex  # (r, n) the modes that the fitted sources account for
    modes: Complex  # (R, n) the others
    powers: Real  # (R,) over the noise

    def strongest_rows(self, count: int) -> Complex:
        """Return so many modes (K, n), with the amplitudes by which they pass the middle one."""
        excess = np.maximum(self.powers[:count] - np.median(self.powers), 0)
        return np.asarray(self.modes[:count] * np.sqrt(excess)[:, None])

    def shares(self, rows: Complex) -> Real:
        """Return the share (P,) of each of `rows` (P, n) that lies outside the strong modes."""
        return np.asarray(1 - overlaps(rows, self.strong).sum(axis=1))

    def beam_powers(self, rows: Complex) -> Real:
        """Return p (P,), which falls away where the strong modes hold a response."""
        shares = np.maximum(self.shares(rows), _LEAST_WEAK_SHARE)
        return np.asarray(overlaps(rows, self.modes) @ self.powers / shares)


def faint_sources(fit: Fit, received: Interference, strong_count: int) -> list[FaintSource]:
    """Return the sources beside those of `fit`, which accounts for so many of the modes."""
    steering = fit.steering
    modes = received.modes[:, steering.array.working]
    powers = received.powers[strong_count:] / fit.subspace.noise
    weak = _WeakModes(modes[:strong_count], modes[strong_count:], powers)
    surveyed = min(len(weak.modes), steering.affordable_surveys, _SURVEYED_MODES)
    if not (surveyed and steering.array.aperture.diameter):
        return []
    snapshots = max(fit.subspace.snapshots - strong_count, 1)
    chance = FALSE_ALARM / (CELLS_PER_CHANNEL * fit.subspace.channels)
    of_chance = special.gammainccinv(snapshots, chance) / special.gammainccinv(snapshots, 0.5)
    least_factor = max(float(of_chance), 1 + _LEAST_RISE)

    directions = steering.candidates(weak.strongest_rows(surveyed))
    rows = steering.rows(directions)
    heights = weak.beam_powers(rows)
    least = least_factor * powers.sum() / (fit.subspace.channels - strong_count)
    found: list[FaintSource] = []
    known = fit.rows
    for index in np.argsort(-heights, kind="stable").tolist():
        if heights[index] <= least or overlaps(rows[[index]], known).max(initial=0) > MAIN_LOBE:
            continue
        known = np.vstack([known, rows[index]])
        start = steering.turned_to(steering.nearest_alias(directions, rows, index))
        if source := _source_near(start, weak, least_factor):
            found.append(source)
    return found


def _source_near(start: Steering, weak: _WeakModes, least_factor: float) -> FaintSource | None:
    """Return the source at the peak of p beside the look of `start`, if that peak stands out."""
    direction, height = Sector(start, start.lobe_width_rad / 4).maximise(weak.beam_powers)
    ring = weak.beam_powers(start.turned_to(direction).rows_round_look())
    if not len(ring):
        return None
    around = float(np.median(ring))
    if height < least_factor * around or height - around < _OVER_RING * (ring.max() - around):
        return None
    row = start.rows(direction[None])
    size = energy(row) * float(weak.shares(row)[0])
    return FaintSource(direction, (height - around) / (size + TINY_POWER))
