"""The field that errors scatter: how strong it is, and over what distance it changes.

It is E(d) = Σ εₙ tₙ(d), where tₙ is an element's term in the pattern and εₙ its relative error.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.channel_errors import ChannelErrors
from solvers.model.lazy import cached_property
from solvers.model.levels import squared_level
from solvers.model.numerics import TINY_FIELD, TINY_POWER, Complex, Real, blocks, energy, squared
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.operators.power import PowerPattern

# Over this level, −14 dB, the errors at the look cancel enough of those at a probe to count.
STRONG_LEVEL = 0.2
_LEAST_DEVIATION = 1e-20  # far under the lowest level that is reported
_RMS_OVER_LENGTH = 1 / math.sqrt(12)  # of the positions across a uniform aperture


@dataclass(frozen=True, eq=False)
class ScatteredField:
    pattern: PowerPattern  # whose channels are the elements
    errors: ChannelErrors

    def terms(self, probes: Probes) -> Complex:
        """Return tₙ (C, M, N). The powers of the C components add."""
        return self.pattern.array.component_rows(probes) * self.pattern.weights

    @cached_property
    def look_terms(self) -> Complex:
        """tₙ / |F| (C, N) at the look."""
        terms = self.terms(self.pattern.look.probes())[:, 0]
        return terms / math.sqrt(self.pattern.reference())

    @cached_property
    def shares(self) -> Real:
        """Each element's share (N,) of the power that is scattered towards the look."""
        powers = squared(self.look_terms).sum(axis=0)
        return np.asarray(powers / max(powers.sum(), TINY_POWER))

    @cached_property
    def look_spread(self) -> float:
        """The `spreads` towards the look."""
        return math.sqrt(energy(self.look_terms) / 2)

    @property
    def look_deviation(self) -> float:
        """The RMS of each part of E there, real or imaginary, over |F(look)|."""
        return max(math.sqrt(self.errors.scatter) * self.look_spread, _LEAST_DEVIATION)

    def spreads(self, probes: Probes) -> Real:
        """Return √(Σ|tₙ|² / 2) / |F(look)| (M,): each part of E, for errors of unit variance."""
        references, which = self.pattern.look.references(probes)
        look_powers = self.pattern.at(references)[which]
        return np.sqrt(squared_level(self.pattern.incoherent(probes), look_powers) / 2)

    def level_spreads(self, probes: Probes, levels: Real) -> Real:
        """Return the same for the `levels` (M,) themselves, which count against a built look.

        Near the look, the errors change the field and its reference alike.
        """
        spreads = self.spreads(probes)
        strong = np.flatnonzero(levels > np.maximum(STRONG_LEVEL, spreads))
        for block in paced(blocks(len(strong), self.pattern.array.count, at_least=16)):
            index = strong[block]
            spreads[index] = levels[index] * self._relative_spreads(probes[index])
        return np.maximum(spreads, TINY_FIELD)

    def _relative_spreads(self, probes: Probes) -> Real:
        """Return the RMS change of ln|F / F(look)|, which is Re Σ εₙ (tₙ / F − the look's)."""
        references, which = self.pattern.look.references(probes)
        slopes = log_slopes(self.terms(probes)) - log_slopes(self.terms(references))[which]
        in_phase = self.errors.in_phase_share
        variances = in_phase * np.square(slopes.real) + (1 - in_phase) * np.square(slopes.imag)
        return np.asarray(np.sqrt(variances.sum(axis=1)))

    def coordinates(self, probes: Probes) -> Real:
        """Return places (M, K) between which E has a correlation of about exp(−distance² / 2).

        The look is their origin. An element's phase is linear in the wave vector and in the
        frequency, so the distance is the RMS, over the elements, of the change in that phase.
        """
        look = self.pattern.look.direction
        ratios = np.broadcast_to(probes.ratios, len(probes))
        offsets = np.column_stack([(probes.directions - look) * ratios[:, None], ratios - 1])
        axes = self._narrowband_axes if probes.is_at_reference else self._wideband_axes
        return np.asarray(offsets @ axes)

    @cached_property
    def direction_scale(self) -> float:
        """The same distance for a radian, by what tells directions of one wave vector apart.

        That is displacements, elements that differ, and a sphere that is near.
        """
        array = self.pattern.array
        has_one_pattern = array.shared_element is not None and self.pattern.range == math.inf
        length = 0.0 if has_one_pattern else self.pattern.resolution.added_length
        return max(2 * math.pi * _RMS_OVER_LENGTH * length, float(self.errors.position > 0))

    @cached_property
    def _narrowband_axes(self) -> Real:
        return self._axes(np.zeros(self.pattern.array.count))

    @cached_property
    def _wideband_axes(self) -> Real:
        return self._axes(self.pattern.array.group_delays(self.pattern.look, 1.0))

    def _axes(self, delays: Real) -> Real:
        """Return the square root (4, 4) of the covariance of 2π (position, delay)."""
        features = 2 * np.pi * np.column_stack([self.pattern.array.positions, delays])
        features -= self.shares @ features
        variances, axes = np.linalg.eigh((features.T * self.shares) @ features)
        return np.asarray(axes * np.sqrt(np.maximum(variances, 0)))


def log_slopes(terms: Complex) -> Complex:
    """Return ∂ ln|F| / ∂εₙ (M, N) from `terms` (C, M, N): tₙ / F, for one component."""
    fields = terms.sum(axis=2, keepdims=True)
    powers = np.maximum(squared(fields).sum(axis=0), TINY_POWER)
    return np.asarray((terms * fields.conj()).sum(axis=0) / powers)
