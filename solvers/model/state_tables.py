"""A table of measured complex gains, and the states in it that are nearest to given values."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import spatial

from solvers.model.lazy import cached_property
from solvers.model.numerics import BoolArray, Complex, Integer, Real, blocks, squared

# In units of the strongest state: how far out a value is looked up, and how far apart the rows lie
# in one search tree.
_REACH = 4.0
_ROW_DISTANCE = 100.0
# Up to so many states in a row, a comparison with each of them is quicker than a search tree.
_MOST_COMPARED = 256
_WEAK = 0.25  # of a row's strongest state: a weaker one is no way to set a phase


@dataclass(frozen=True, eq=False)
class StateTable:
    """A column for each code, and one row for all channels or one for each."""

    states: Complex  # (1 or N, K)

    @property
    def count(self) -> int:
        return int(self.states.shape[1])

    def at(self, codes: Integer, channels: Integer) -> Complex:
        """Return the states of `codes` on `channels`. The two broadcast."""
        return self.states[channels % len(self.states), codes]

    def nearest(self, values: Real | Complex, channels: Integer, count: int = 1) -> Integer:
        """Return the codes (..., count) of the states nearest to `values` (...), nearest first."""
        points = np.empty((*values.shape, 3))
        scaled = values / self._peak
        scaled /= np.maximum(np.abs(scaled) / _REACH, 1)
        points[..., 0] = scaled.real
        points[..., 1] = scaled.imag
        rows = channels % len(self.states)
        count = min(count, self.count)
        if self.count <= _MOST_COMPARED:
            points[..., 2] = 1
            return self._nearest_by_comparison(points, rows, count)
        points[..., 2] = rows * _ROW_DISTANCE
        return np.asarray(self._tree.query(points, list(range(1, count + 1)))[1] % self.count)

    def _nearest_by_comparison(self, points: Real, rows: Integer, count: int) -> Integer:
        """Return the codes (..., count) for `points` (..., 3), which are (Re v, Im v, 1).

        |v − s|² − |v|² = −2 Re v Re s − 2 Im v Im s + |s|², so one product ranks all the states s
        of a row. `rows` broadcast to (...).
        """
        shape = points.shape[:-1]
        # The values along the last axis make one matrix, if they share a row.
        group_size = shape[-1] if rows.shape[-1] == 1 else 1
        groups = points.reshape(-1, group_size, 3)
        group_rows = np.broadcast_to(rows, shape).reshape(-1, group_size)[:, 0]
        codes = np.empty((len(groups), group_size, count), np.intp)
        for block in blocks(len(groups), group_size * self.count):
            distances = groups[block] @ self._distance_terms[group_rows[block]]
            if count == 1:
                codes[block] = distances.argmin(axis=-1, keepdims=True)
            else:
                codes[block] = distances.argsort(axis=-1)[..., :count]
        return codes.reshape(*shape, count)

    @cached_property
    def strongest(self) -> Complex:
        """Each row's state of most gain, (1 or N,)."""
        return self.at(np.abs(self.states).argmax(axis=1), np.arange(len(self.states)))

    @cached_property
    def rms(self) -> Real:
        """The RMS amplitude of each row's strong states, (1 or N,)."""
        strong = self._is_strong
        return np.asarray(np.sqrt((squared(self.states) * strong).sum(axis=1) / strong.sum(axis=1)))

    @cached_property
    def by_phase(self) -> "StateTable":
        """The table with unit amplitudes, in which the weak states lie out of reach."""
        return StateTable(np.where(self._is_strong, np.exp(1j * np.angle(self.states)), _REACH))

    @cached_property
    def by_amplitude(self) -> "StateTable":
        return StateTable(np.abs(self.states).astype(np.complex128))

    def step_amplitude(self, codes: Integer, channels: Integer, steps: Integer) -> Integer:
        """Return the codes so many `steps` stronger than `codes`, or else the last in that way."""
        order, ranks = self._amplitude_order
        rows = channels % len(self.states)
        return np.asarray(order[rows, np.clip(ranks[rows, codes] + steps, 0, self.count - 1)])

    @cached_property
    def phase_gaps_rad(self) -> Real:
        """The angles (1 or N, K) between each row's strong states, once round the circle."""
        angles = np.sort(np.angle(np.where(self._is_strong, self.states, self.strongest[:, None])))
        return np.diff(angles, append=angles[:, :1] + 2 * math.pi)

    @cached_property
    def phase_step_rad(self) -> float:
        """The mean angle between neighbours, apart from the widest gap."""
        spanned_rad = 2 * math.pi - float(self.phase_gaps_rad.max(axis=1).mean())
        return spanned_rad / (self.count - 1) if spanned_rad > 1e-9 else 2 * math.pi

    @cached_property
    def amplitude_step_nepers(self) -> float:
        """The median ratio between neighbouring amplitudes, or inf if all are the same."""
        amplitudes = np.maximum(np.sort(np.abs(self.states)), 1e-15 * self._peak)
        steps = np.diff(np.log(amplitudes))
        return float(np.median(steps[steps > 1e-9])) if (steps > 1e-9).any() else math.inf

    @cached_property
    def _peak(self) -> float:
        return float(np.abs(self.states).max())

    @cached_property
    def _is_strong(self) -> BoolArray:
        amplitudes = np.abs(self.states)
        return np.asarray(amplitudes >= _WEAK * amplitudes.max(axis=1, keepdims=True))

    @cached_property
    def _amplitude_order(self) -> tuple[Integer, Integer]:
        order = np.argsort(np.abs(self.states), kind="stable")
        return order, np.argsort(order)

    @cached_property
    def _distance_terms(self) -> Real:
        """−2 Re s, −2 Im s and |s|², (1 or N, 3, K), for the states s in units of the strongest."""
        scaled = self.states / self._peak
        return np.stack([-2 * scaled.real, -2 * scaled.imag, squared(scaled)], axis=1)

    @cached_property
    def _tree(self) -> spatial.KDTree:
        scaled = self.states.ravel() / self._peak
        rows = np.arange(len(self.states)).repeat(self.count) * _ROW_DISTANCE
        return spatial.KDTree(np.column_stack([scaled.real, scaled.imag, rows]))
