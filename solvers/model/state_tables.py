"""A table of measured complex gains, and the states in it that are nearest to given values."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import spatial

from solvers.model.numerics import BoolArray, Complex, Integer, Real, squared

# In units of the strongest state: how far out a value is looked up, and how far apart the rows lie
# in one search tree.
_REACH = 4.0
_ROW_DISTANCE = 100.0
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
        points[..., 2] = channels % len(self.states) * _ROW_DISTANCE
        ranks = list(range(1, min(count, self.count) + 1))
        return np.asarray(self._tree.query(points, ranks)[1] % self.count)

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
    def _tree(self) -> spatial.KDTree:
        scaled = self.states.ravel() / self._peak
        rows = np.arange(len(self.states)).repeat(self.count) * _ROW_DISTANCE
        return spatial.KDTree(np.column_stack([scaled.real, scaled.imag, rows]))
