"""A wideband problem on its design grid, which both methods start from."""

from dataclasses import dataclass

import numpy as np

from solvers.analysis.radiation_matrix import coupling_entries, rule_size
from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.effort import Effort
from solvers.model.lazy import cached_property
from solvers.model.look import Look
from solvers.model.memory import check_entries
from solvers.model.numerics import Complex, Real, phasors, squared

_MOST_NODES = 33
# What all the nodes may keep, and take to find.
_NODE_ENTRIES = 2**18
_NODE_PRODUCTS = 3e8
NARROWER = "Use a narrower band, or a smaller array."
SPANS = (1.0, -1.0, 1.5, -1.5, 0.0)  # of the squint, one for each start


@dataclass(frozen=True, eq=False)
class Scene:
    """The gain is followed at K frequencies. Radiated power is smoother, and needs only J."""

    array: Array
    look: Look
    band: Band
    count: int  # K
    loading: float  # white noise, as a share of one element's radiated power

    @cached_property
    def ratios(self) -> Real:
        return self.band.ratios(self.count)

    @cached_property
    def look_rows(self) -> Complex:
        """(K, N)"""
        check_entries(2 * self.count * (self.array.count + _MOST_NODES), "band", NARROWER)
        return self.array.rows(self.look.probes(self.ratios))

    @cached_property
    def node_count(self) -> int:
        """J: as many as are cheap to find and to keep, and three at the least."""
        array = self.array
        entries = coupling_entries(self.array)
        integrated = 0 if array.is_isotropic else rule_size(array, self.band.high)
        affordable = min(
            _NODE_ENTRIES / entries,
            _NODE_PRODUCTS / ((integrated + 1) * (entries + 200 * array.radiators.count)),
        )
        wanted = 9 + 4 * self.band.cycles(self.array.aperture.diameter)
        return min(self.count, max(3, int(min(affordable, wanted, _MOST_NODES))))

    @cached_property
    def nodes(self) -> Real:
        """(J,)"""
        if self.node_count == self.count:
            return self.ratios
        return np.linspace(self.band.low, self.band.high, self.node_count)

    @cached_property
    def blend(self) -> Real:
        """The map (K, J) from power at the nodes to power at every frequency."""
        hats = np.array(
            [np.interp(self.ratios, self.nodes, unit) for unit in np.eye(self.node_count)]
        )
        # The channels' level may vary faster than the nodes can follow, but it is known.
        levels, node_levels = (
            squared(np.atleast_2d(self.array.gains_at(frequencies))).sum(axis=1)
            for frequencies in (self.ratios, self.nodes)
        )
        return np.asarray(hats.T * levels[:, None] / node_levels)

    @cached_property
    def scale(self) -> Real:
        """Each channel's RMS gain (N,), or 1 if it has failed. Solvers work on weights × this."""
        power = squared(np.atleast_2d(self.array.gains_at(self.ratios))).mean(axis=0)
        return np.where(self.array.working, np.sqrt(power), 1.0)

    def starts(self, amplitudes: Real, effort: Effort) -> list[Complex]:
        """Return beams to descend from, jittered off the saddles that symmetry makes."""
        jitters = np.exp(0.05j * effort.generator().normal(size=(len(SPANS), len(amplitudes))))
        return list(jitters * [self._chirp(amplitudes, span) for span in SPANS])

    def _chirp(self, amplitudes: Real, span: float) -> Complex:
        """Return a beam spread over `span` of the squint; a negative span runs the other way.

        By stationary phase, each part of the aperture then serves one part of the band. On an
        even line this is a quadratic phase.
        """
        centre = self.band.low + self.band.width / 2
        row = self.array.look_row(self.look, centre)
        delays = self.array.group_delays(self.look, centre)
        strengths = amplitudes * np.abs(row)
        order = np.argsort(delays, kind="stable")
        offsets = span * self.band.width * (np.cumsum(strengths[order]) / strengths.sum() - 0.5)
        turns = np.zeros(len(order))
        turns[order[1:]] = np.cumsum(offsets[:-1] * np.diff(delays[order]))
        return np.asarray(amplitudes * phasors(-turns - np.angle(row) / (2 * np.pi)))
