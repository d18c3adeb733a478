"""A wideband problem on its design grid, which both methods start from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.model.array import Array
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real, phasors, squared
from solvers.wideband.coupling import coupling_cost_s, coupling_entries
from solvers.wideband.sweep import Sweep

_MOST_NODES = 33
SPANS = (1.0, -1.0, 1.5, -1.5, 0.0)  # of the squint, one for each start


@dataclass(frozen=True, eq=False)
class Scene:
    """The gain is followed at K frequencies. Radiated power is smoother, and needs only J."""

    array: Array
    look: Real
    sweep: Sweep
    count: int  # K
    loading: float  # white noise, as a share of one element's radiated power

    @cached_property
    def ratios(self) -> Real:
        return self.sweep.ratios(self.count)

    @cached_property
    def look_rows(self) -> Complex:
        """(K, N)"""
        return self.array.rows(np.tile(self.look, (self.count, 1)), self.ratios)

    @cached_property
    def node_count(self) -> int:
        """J: as many as are cheap to find and to keep, and three at the least."""
        by_time = 0.1 / coupling_cost_s(self.array, self.sweep.band.high)
        by_size = 2**18 / coupling_entries(self.array)
        wanted = 9 + 4 * self.sweep.cycles(self.array.aperture.diameter)
        return min(self.count, max(3, int(min(by_time, by_size, wanted, _MOST_NODES))))

    @cached_property
    def nodes(self) -> Real:
        """(J,)"""
        if self.node_count == self.count:
            return self.ratios
        return np.linspace(self.sweep.band.low, self.sweep.band.high, self.node_count)

    @cached_property
    def blend(self) -> Real:
        """The map (K, J) from power at the nodes to power at every frequency."""
        hats = np.array([np.interp(self.ratios, self.nodes, at) for at in np.eye(self.node_count)])
        # The channels' level may vary faster than the nodes can follow, but it is known.
        levels, node_levels = (
            squared(np.atleast_2d(self.array.gains_at(at))).sum(axis=1)
            for at in (self.ratios, self.nodes)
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
        centre, step = self.sweep.band.low + self.sweep.width / 2, 1e-7
        row, beside = (self.array.row(self.look, ratio) for ratio in (centre, centre + step))
        delays = np.angle(beside * row.conj()) / (2 * np.pi * step)
        strengths = amplitudes * np.abs(row)
        order = np.argsort(delays, kind="stable")
        offsets = span * self.sweep.width * (np.cumsum(strengths[order]) / strengths.sum() - 0.5)
        turns = np.zeros(len(order))
        turns[order[1:]] = np.cumsum(offsets[:-1] * np.diff(delays[order]))
        return np.asarray(amplitudes * phasors(-turns - np.angle(row) / (2 * np.pi)))
